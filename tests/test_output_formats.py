import csv
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge_ocr import Box, Line, Page, Word
from edge_ocr.formats import results
from edge_ocr.formats.atomic import open_atomically

from .support.pictures import page, save
from .support.processes import BIN, run


@pytest.fixture
def label(tmp_path):
    return save(tmp_path / 'a "b"; c.png', page("Salt & pepper\nLOT 4711"))


def test_tsv_has_tesseracts_columns(label):
    rows = list(csv.DictReader(run("read", label, label, "--format", "tsv").stdout.splitlines(), delimiter="\t"))
    assert " ".join(rows[0]) == "level page_num block_num par_num line_num word_num left top width height conf text"
    assert "".join(row["level"] for row in rows) == "1234555455" * 2
    assert [rows[-1][key] for key in ("page_num", "line_num", "word_num", "text")] == ["2", "2", "2", "4711"]


def test_hocr_tools_accept_the_hocr(label, tmp_path):
    assert run("read", label, "--format", "hocr", "--output", tmp_path / "a.hocr").stdout == ""
    check, lines = (
        subprocess.run([BIN / tool, tmp_path / "a.hocr"], capture_output=True, text=True, check=True)
        for tool in ("hocr-check", "hocr-lines")
    )
    assert "ok 1" in check.stdout + check.stderr and "not ok" not in check.stdout + check.stderr
    assert lines.stdout == "Salt & pepper\nLOT 4711\n"


@given(st.text("<>&\"'\t\n\x00;a]", min_size=1))
def test_text_stays_text(text):
    box = Box(0, 0, 9, 9)
    result = Page(9, 9, (Line(text, 1, box, (Word(text, 1, box),)),), source=text)
    assert [row.count("\t") for row in results.render(result, "tsv").split("\n")] == [11] * 5 + [0]
    tree = ElementTree.fromstring(
        (results.head("hocr") + results.render(result, "hocr") + results.tail("hocr")).encode()
    )
    assert tree.find(".//*[@class='ocrx_word']").text == text.translate(dict.fromkeys(b"\t\n\0", "\ufffd"))


def test_interrupted_output_leaves_the_old_file(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), open_atomically(tmp_path / "out") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
