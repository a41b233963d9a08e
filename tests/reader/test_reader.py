"""The Python API, with the shipped models."""

from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest

from edge_ocr import EdgeOcrError, Page, Reader, UsageError
from edge_ocr.page import Box, Line
from tools.simulation import pictures
from tools.simulation.pictures import PROSE, page, write

TEXT = "\n".join(PROSE)


def test_path_bytes_and_arrays_give_the_same_text(reader, tmp_path):
    image = page("LOT 4711")
    path = pictures.save(tmp_path / "a.png", image)
    forms = [path, str(path), path.read_bytes(), image, np.dstack([image] * 3), image / 255, image.astype(np.uint16)]
    assert [reader.read(form).text for form in forms] == ["LOT 4711"] * len(forms)


def test_word_boxes_lie_on_their_words(reader):
    blank = np.full((200, 600), 240, np.uint8)
    first, second = write(blank, "Pressure", 50, 60, 40), write(blank, "high", 240, 60, 40)
    words = reader.read(np.minimum(first, second)).lines[0].words
    assert [word.text for word in words] == ["Pressure", "high"]
    for word, image in zip(words, (first, second), strict=True):
        x, y, width, height = cv2.boundingRect((image < 128).astype(np.uint8))
        assert np.allclose(word.box, (x, y, x + width, y + height), atol=13)
        assert 0.5 < word.confidence <= 1


@pytest.mark.parametrize(("ink", "paper"), [(20, 240), (240, 20), (110, 150)])
def test_either_polarity_and_low_contrast(reader, ink, paper):
    assert reader.read(page(TEXT, ink=ink, paper=paper)).text == TEXT


def test_light_and_dark_text_in_one_frame(reader):
    image = np.vstack([page("Dark on light", shape=(110, 400)), page("Light on dark", 28, 240, 30, (110, 400))])
    assert reader.read(image).text == "Dark on light\nLight on dark"


def test_accents_and_symbols(reader):
    text = "¿Cuándo llegó el señor Müller?\nTotal: 12,50 € für 3 Stück"
    assert reader.read(page(text, 32)).text == text


@pytest.mark.parametrize("quarter_turns", [1, 2, 3])
def test_turned_page_is_read_with_boxes_in_the_input(reader, quarter_turns):
    image = np.rot90(page(TEXT), quarter_turns)
    result = reader.read(image)
    assert (result.text, result.rotation) == (TEXT, 90 * quarter_turns)
    ink = image < 128
    for x0, y0, x1, y1 in (line.box for line in result.lines):
        ink[y0:y1, x0:x1] = False
    assert ink.sum() < 0.03 * (image < 128).sum()


@pytest.mark.parametrize("degrees", [-15, -6, 3, 15])
def test_skew(reader, degrees):
    assert reader.read(pictures.turned(np.pad(page(TEXT), 120, mode="edge"), degrees)).text == TEXT


@pytest.mark.parametrize("size", [11, 20, 64, 200, 690])  # capitals of 8 to 500 pixels
def test_sizes(reader, size):
    assert reader.read(page("GATE 42", size)).text == "GATE 42"


def test_shadow_across_the_page(reader):
    image = page(TEXT)
    shade = 0.7 + 0.3 * np.tanh((np.arange(image.shape[1]) - 300) / 12)
    assert reader.read((image * shade).astype(np.uint8)).text == TEXT


def test_ruled_table_is_read_row_by_row(reader):
    rows = [("Coffee", "2", "7.80"), ("Bread", "12", "3.25"), ("Butter", "4", "10.40")]
    image = np.full((200, 620), 240, np.uint8)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            cv2.rectangle(image, (10 + 200 * column, 20 + 50 * row), (210 + 200 * column, 70 + 50 * row), 20, 2)
            image = write(image, cell, 25 + 200 * column, 28 + 50 * row)
    assert reader.read(image).text == "\n".join(map(" ".join, rows))


def test_columns_are_read_one_after_the_other(reader):
    right = PROSE[::-1]
    image = np.hstack([page(TEXT, 20), page("\n".join(right), 20)])
    assert reader.read(image).text.split("\n") == PROSE + right


def test_line_longer_than_a_strip(reader):
    text = " ".join(PROSE)
    assert reader.read(page(text, 24)).text == text


@pytest.mark.parametrize("kind", pictures.TEXTLESS)
def test_frames_without_text_give_none(reader, kind):
    assert [reader.read(pictures.textless(kind, seed)).text for seed in range(3)] == [""] * 3


@pytest.mark.parametrize("shape", [(1, 1), (1, 900), (900, 1), (7, 5), (3, 4, 3)])
@pytest.mark.parametrize("layout", ["page", "line"])
def test_slivers_give_no_text(reader, shape, layout):
    assert reader.read(np.full(shape, 200, np.uint8), layout=layout).text == ""


@pytest.mark.parametrize("text", ["-12.5", "0.07", "88888", "-1", "1234.5"])
@pytest.mark.parametrize(("ink", "ground"), [(40, 190), (230, 20)])
def test_seven_segments_with_sign_and_point(reader, text, ink, ground):
    image = pictures.noisy(pictures.display(text, ink=ink, ground=ground))
    assert reader.read(image, layout="line", charset="digits").text == text


def test_charset_bars_other_characters(reader):
    text = reader.read(page("Room 1O5 B"), charset="digits").text
    assert "105" in text and set(text) <= set("0123456789.-,: ")


def test_threads_may_share_a_reader(reader):
    texts = [f"Parcel {number}" for number in range(4710, 4722)]
    with ThreadPoolExecutor(4) as pool:
        assert [result.text for result in pool.map(reader.read, map(page, texts))] == texts


def test_page_survives_json(reader):
    result = reader.read(page(TEXT)).to_dict()
    assert result["lines"] and Page.from_dict(result).to_dict() == result


def test_a_pages_confidence_is_written_the_same_after_its_lines_were_rounded():
    lines = tuple(Line("a", confidence, Box(0, 0, 1, 1), ()) for confidence in (0.90004, 0.90004, 0.90014))
    written = Page(1, 1, lines).to_dict()
    assert Page.from_dict(written).to_dict() == written


def test_wrong_arguments_are_named(reader):
    with pytest.raises(EdgeOcrError, match="NumPy array"):
        reader.read(12)
    with pytest.raises(EdgeOcrError, match=r"shape \(5,\)"):
        reader.read(np.zeros(5))
    with pytest.raises(UsageError, match="layout"):
        Reader(layout="word")
    with pytest.raises(UsageError, match="can't read 'Ж'"):
        Reader(charset="12Ж")
