"""Displays and counters that are easily misread, with the shipped models."""

import cv2
import numpy as np
import pytest

from edge_ocr import Reader
from tools.simulation import pictures
from tools.simulation.instruments import drum_positions, lcd, photographed

GROUND = 175
LETTERS = {"E": "adefg", "H": "bcefg", "t": "defg", "L": "def", "P": "abefg", "n": "ceg", "o": "cdeg", "d": "bcdeg"}


@pytest.fixture(scope="module")
def read():
    reader = Reader(layout="number")
    return lambda image, layout=None, **options: reader.read(photographed(image), layout=layout, **options)


def small(image, size, top):
    """A display's digits at `size`, on glass that is as high as before."""
    shrunk = cv2.resize(image, None, fx=size, fy=size, interpolation=cv2.INTER_AREA)
    return np.pad(shrunk, ((top, len(image) - len(shrunk) - top), (0, 0)), constant_values=GROUND)


@pytest.mark.parametrize("text", ["21.4", "-8.5", "103.7"])
@pytest.mark.parametrize("top", [12, 50])
def test_a_unit_in_segments_is_no_digit(read, text, top):
    letter = cv2.circle(lcd([set("adef")]), (9, 16), 7, 35, -1)
    assert read(np.hstack([lcd(text)[:, :-14], small(letter, 0.45, top)])).value == float(text)


@pytest.mark.parametrize("text", ["26.3", "580"])
def test_the_top_of_a_second_row_is_ignored(read, text):
    assert read(np.vstack([lcd(text)[:98], lcd("472")[10:42]])).value == float(text)


@pytest.mark.parametrize(("code", "text"), [("1.8.0", "053172"), ("2.8.1", "00648.9")])
def test_a_register_code_is_no_part_of_the_value(read, code, text):
    assert read(np.hstack([small(lcd(code), 0.5, 44), lcd(text)])).value == float(text)


@pytest.mark.parametrize("text", ["-0.7", "-6", "2.5"])
@pytest.mark.parametrize("empty", [(0, 400), (400, 0)])
def test_a_short_number_at_one_end_of_its_window(read, text, empty):
    assert read(np.pad(lcd(text), ((0, 0), empty), constant_values=GROUND)).value == float(text)


@pytest.mark.parametrize("text", ["609.2", "52.18", "1.06", "98.5", "82.50", "596.2"])
def test_upside_down_segments_are_read_rightly_or_refused(read, text):
    assert read(lcd(text)).value == float(text)
    assert read(lcd(text)[::-1, ::-1]).value in (float(text), None)


def test_an_upside_down_number_is_not_misread_if_no_window_is_found(read, monkeypatch):
    monkeypatch.setattr("edge_ocr.vision.windows.segment", lambda *_: [])
    assert read(lcd("609.2")[::-1, ::-1]).value in (609.2, None)


@pytest.mark.parametrize("text", ["20481937", "5306", "771.25"])
def test_print_with_wide_margins(read, text):
    assert read(pictures.page(text, 40)).value == float(text)


@pytest.mark.parametrize("text", ["25", "16", "1200", "869"])
def test_numbers_that_read_either_way_up_are_taken_as_they_stand(read, text):
    assert read(lcd(text)).value == int(text)


@pytest.mark.parametrize("text", ["47", "308", "1296"])
def test_glowing_digits_on_a_dark_panel_in_a_photo(read, text):
    digits = cv2.resize(lcd(text.rjust(4), ink=255, ground=0, ghost=0.1), None, fx=0.5, fy=0.5)
    panel = pictures.write(np.pad(digits, ((70, 130), (40, 40))), "Voltek  PM40", 20, 14, 24, 150)
    glow = cv2.add(panel, cv2.GaussianBlur(panel, (0, 0), 4))
    photo = np.pad(np.dstack([panel // 3, panel // 3, glow]) // 8 * 7 + 15, ((90, 130), (260, 180), (0, 0)))
    assert read(np.where(photo == 0, 200, photo).astype(np.uint8)).value == int(text)


def downward_counter(count):
    """The next digit comes from above."""
    columns = []
    for position in drum_positions(count, 5):
        strip = np.full((300, 46), 225, np.uint8)
        for row in range(4):
            strip = pictures.write(strip, str(int(position + 2 - row) % 10), 6, 30 + 56 * row, 52, 25)
        top = round(137 - 56 * (position % 1))
        columns += [strip[top : top + 70], np.full((70, 5), 40, np.uint8)]
    return np.hstack([columns[-1], *columns])


@pytest.mark.parametrize("before", [3051, 742, 18266, 5329])
def test_drums_that_roll_downwards(read, before):
    values = [read(downward_counter(before + roll)).value for roll in np.arange(0, 1.01, 0.1)]
    assert set(values) - {None} == {before, before + 1}
    assert values.count(None) <= 3


@pytest.mark.parametrize("word", ["EHtL", "Pt", "End", "Hot"])
def test_words_in_seven_segments_as_a_line(read, word):
    image = lcd([set(LETTERS[letter]) for letter in word])
    assert read(image, "line").text == word
    assert set(read(image, "line", charset="digits").text) <= set("0123456789.,-:+ ")
