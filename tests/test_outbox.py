import resource
import signal
import sqlite3

import pytest

from edge_ocr import EdgeOcrError
from edge_ocr.mqtt.outbox import Outbox


@pytest.fixture
def path(tmp_path):
    return tmp_path / "test.sqlite"


def fill(outbox, payloads):
    for payload in payloads:
        outbox.add("topic", payload)
    outbox.commit()
    return outbox


def drain(outbox):
    payloads = []
    while row := outbox.first():
        payloads.append(row[2])
        outbox.delivered(row)
    outbox.close()
    return payloads


def test_undelivered_readings_come_back_in_order(path):
    outbox = fill(Outbox(path, 10), "abc")
    outbox.delivered(outbox.first())
    outbox.remember("seq", 3)
    outbox.close()
    outbox = Outbox(path, 10)
    assert (outbox.recall("seq"), drain(fill(outbox, "d"))) == (3, ["b", "c", "d"])
    assert drain(Outbox(path, 10)) == []


def test_full_outbox_drops_the_oldest_and_says_so(path, caplog):
    outbox = fill(Outbox(path, 2), "abcde")
    assert (outbox.dropped, drain(outbox)) == (3, ["d", "e"])
    assert "outbox is full" in caplog.text


def test_nothing_is_written_while_nothing_changes(path):
    outbox = fill(Outbox(path, 10), "a")
    before = path.stat().st_mtime_ns, path.read_bytes()
    outbox.remember("epoch", outbox.epoch)
    outbox.commit()
    outbox.close()
    assert (path.stat().st_mtime_ns, path.read_bytes()) == before


def test_corrupt_file_is_set_aside(path):
    path.write_bytes(b"junk" * 999)
    fill(Outbox(path, 10), "a").close()
    assert [file.read_bytes() for file in path.parent.glob("*.corrupt-*")] == [b"junk" * 999]
    assert drain(Outbox(path, 10)) == ["a"]


def test_full_disk_does_not_stop_readings_and_they_are_saved_later(path):
    outbox = fill(Outbox(path, 10), "a")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, limits[1]))
    try:
        fill(outbox, ["b" * 500_000])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    outbox.delivered(outbox.first())
    assert outbox.problem and outbox.first()[2][0] == "b"
    outbox.close()
    assert drain(Outbox(path, 10)) == ["b" * 500_000]


def test_two_daemons_cannot_share_a_file(path):
    first = Outbox(path, 10)
    with pytest.raises(EdgeOcrError, match="in use by another daemon"):
        Outbox(path, 10)
    first.close()


def test_file_of_a_later_release_is_left_alone(path):
    sqlite3.connect(path).execute("PRAGMA user_version = 99").connection.close()
    before = path.read_bytes()
    with pytest.raises(EdgeOcrError, match="format version 99"):
        Outbox(path, 10)
    assert path.read_bytes() == before
