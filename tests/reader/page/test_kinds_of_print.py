"""Kinds of print that are easily misread with confidence, with the shipped models."""

import cv2
import numpy as np
import pytest

from edge_ocr.inference import ctc
from edge_ocr.reader.page import second_look
from edge_ocr.reader.recognition import RecognizedLine
from edge_ocr.vision.bands import Band
from tools.simulation import pictures
from tools.simulation.pictures import font, noisy, page, write

MONO = "DejaVuSansMono.ttf"
FACES = ["DejaVuSans.ttf", "DejaVuSerif.ttf", "DejaVuSans-Bold.ttf", MONO]
DOTS = {  # five columns of seven dots, the top one in the lowest bit
    "0": "3e5149453e", "1": "00427f4000", "2": "4261514946", "4": "1814127f10", "6": "3c4a494930", "7": "0171090503",
    "9": "064949291e", ".": "0060600000", "/": "2010080402", "L": "7f40404040", "T": "01017f0101", " ": "0000000000",
}  # fmt: skip


def table(rows, gap, border=1, name="DejaVuSans.ttf"):
    """Figures stand `gap` pixels from their cell's right border."""
    image = np.full((40 * len(rows) + 40, 130 * len(rows[0]) + 40), 248, np.uint8)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            x, y = 20 + 130 * column, 20 + 40 * row
            cv2.rectangle(image, (x, y), (x + 130, y + 40), 20, border)
            left = x + 130 - gap - font(20, name).getlength(cell) if column else x + 10
            image = write(image, cell, left, y + 8, 20, name=name)
    return image


def test_minus_signs_in_a_table(reader):
    rows = [("Store", "Day", "Night"), ("Fish", "−18", "−2"), ("Milk", "4", "−6"), ("Ice", "−9.5", "−21.75")]
    assert reader.read(table(rows, 12)).text == "\n".join(map(" ".join, rows)).replace("−", "-")


@pytest.mark.parametrize("name", FACES)
@pytest.mark.parametrize("border", [1, 2])
def test_figures_that_touch_their_cells_border(reader, border, name):
    rows = [("Week", "12", "13"), ("Pipes", "5280", "710"), ("Taps", "396", "2040"), ("Caps", "1875", "60")]
    assert reader.read(table(rows, 0, border, name)).text == "\n".join(map(" ".join, rows))


@pytest.mark.parametrize("digits", ["5170326", "9141"])
def test_digits_in_boxes(reader, digits):
    image = page("Meter number", 22, shape=(150, 360))
    for index, digit in enumerate(digits):
        cv2.rectangle(image, (22 + 36 * index, 66), (58 + 36 * index, 108), 20, 1)
        image = write(image, digit, 32 + 36 * index, 72, 26)
    assert reader.read(image).text == f"Meter number\n{digits}"


@pytest.mark.parametrize("name", FACES)
def test_underlines_through_the_tails(reader, name):
    lines = ["Supply and payment", "happy young puppy", "Price 3,905.10"]
    image = page("\n".join(lines), 26, name=name)
    for row, line in enumerate(lines):
        image[53 + 38 * row : 55 + 38 * row, 26 : 26 + int(font(26, name).getlength(line))] = 20
    assert reader.read(image).text.split("\n") == lines


@pytest.mark.parametrize("size", [18, 22, 26])
def test_a_line_without_tall_letters_keeps_its_dots_and_its_case(reader, size):
    text = "Notice\nsaving money is easy\nour prices go up soon"
    assert reader.read(page(text, size)).text == text


@pytest.mark.parametrize(("text", "expected"), [("1O.50", "10.50"), ("1,2O5.10", "1,205.10"), ("O.O1", "O.O1")])
def test_an_unsure_letter_in_an_amount_is_a_zero(text, expected):
    alphabet = "0125O.,"
    chances = np.eye(len(alphabet) + 1, dtype=np.float32)[[alphabet.index(each) + 1 for each in text]] + 1e-6
    chances[:, 1] += 0.4 * chances[:, 5]
    [[word]] = ctc.decode([np.log(chances)], alphabet)
    assert word.text == expected


@pytest.mark.parametrize("name", FACES)
@pytest.mark.parametrize("size", [20, 28, 40])
def test_the_zeros_of_a_plain_number_are_not_letters(reader, name, size):
    texts = ["Bay 50099", "Batch 62000", "Gate 6100", "Room 20600", "Invoice 23600", "Parcel 104"]
    assert [reader.read(page(text, size, name=name)).text for text in texts] == texts


def test_marked_zeros_are_told_from_the_letter(reader):
    text = "Unit: 3O0F-0O8T\nCode: H0OP05"
    assert reader.read(page(text, 28, name=MONO)).text == text


@pytest.mark.parametrize(
    "text",
    [
        "Proszę zamknąć żółte drzwi",
        "Měřič vody u čerpadla",
        "Bejárat a felső szintről",
        "Giriş yasağı kaldırıldı",
        "Blåbær og fløde på lager",
        "Intrare și ieșire",
        "TÜR SCHLIESSEN",
        "ÉCOLE FERMÉE",
        "WYJŚCIE AWARYJNE",
        "Room of 18 m² and 45 m³",
        "Take ½ tablet, see § 12",
    ],
)
def test_european_letters_and_signs(reader, text):
    assert reader.read(page(text, 30)).text == text


@pytest.mark.parametrize("size", [18, 24, 32, 44])
def test_capitals_keep_small_dots_and_accents(reader, size):
    text = "Änderung der Preise\nÜbergang zum Gleis\nGRÜNE TONNE\nENTRÉE PRINCIPALE"
    assert reader.read(page(text, size)).text == text


@pytest.mark.parametrize(
    "text", ["ВХОД\nЗАКРЫТО\nОПАСНОСТЬ", "Продукты и напитки", "ΕΙΣΟΔΟΣ\nΓΡΑΦΕΙΟ", "Προσοχή σκύλος"]
)
def test_other_scripts_are_unsure(reader, text):
    assert all(line.confidence < 0.6 for line in reader.read(page(text, 30)).lines)
    lines = reader.read(page(f"{text}\nOpen daily", 30)).lines
    assert [line.text for line in lines if line.confidence >= 0.6] == ["Open daily"]


def test_inkjet_dots(reader):
    lines, image = ["07/12/29", "LT 6419.02"], np.full((170, 400), 190, np.uint8)
    for row, line in enumerate(lines):
        for index, character in enumerate(line):
            columns = np.frombuffer(bytes.fromhex(DOTS[character]), np.uint8)[:, None]
            for x, y in np.argwhere(np.unpackbits(columns, axis=1, bitorder="little")).tolist():
                cv2.circle(image, (40 + 30 * index + 5 * x, 40 + 55 * row + 5 * y), 1, 30, -1, cv2.LINE_AA)
    assert reader.read(noisy(cv2.blur(image, (2, 2)))).text.split("\n") == lines


@pytest.mark.parametrize("tones", [{}, {"ink": 240, "ground": 15}])
def test_a_clock_of_segments(reader, tones):
    image = pictures.panel("2114", digits=5, **tones)[100:260]
    for y in (68, 92):
        cv2.circle(image, (344, y), 4, tones.get("ink", 40), -1, cv2.LINE_AA)
    assert reader.read(noisy(image)).text == "21:14"


def test_small_print_in_a_long_screenshot(reader):
    numbers = [str(number) for number in np.random.default_rng(0).integers(10_000, 100_000, 14)]
    cards = [write(page("Order sent", 40, shape=(280, 720)), number, 40, 220, 13, 100) for number in numbers]
    assert reader.read(np.vstack(cards)).text.split("\n")[1::2] == numbers


@pytest.mark.parametrize(
    ("part", "unsure"),
    [(np.s_[:], []), (np.s_[:, 38:], [0]), (np.s_[:, :-38], [-1]), (np.s_[37:], [0, -1]), (np.s_[27:-28, 24:-24], [])],
    ids=["whole", "left", "right", "top", "tight"],
)
def test_words_cut_by_the_edge_are_unsure(reader, part, unsure):
    [line] = reader.read(page("8036 4598")[part]).lines
    assert [word.confidence < 0.6 for word in (line.words[0], line.words[-1])] == [0 in unsure, -1 in unsure]


@pytest.mark.parametrize(("words", "expected"), [(2, "runstwice"), (20, "runs twice")])
def test_a_long_line_needs_more_of_a_lead_to_keep_its_first_look(words, expected):
    def look(text, confidence):
        tokens = (ctc.Token(text, confidence, 0, 1), *[ctc.Token("pressure", 1.0, 0, 1)] * words)
        return RecognizedLine(Band(0, 0, 100, 10), tokens, 100, 1)

    assert second_look._settled(look("runstwice", 0.85), [look("runs twice", 0.65)]).tokens[0].text == expected
