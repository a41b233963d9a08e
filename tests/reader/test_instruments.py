"""The layouts `number` and `dial`, with the shipped models: the right value, or none."""

import json

import cv2
import numpy as np
import pytest

from edge_ocr import Page, Reader
from tools.simulation import pictures
from tools.simulation.geared_meter import counter_box, geared_meter
from tools.simulation.instruments import WINDOW, counter, dial, lcd, photographed, water_meter
from tools.simulation.processes import run


@pytest.fixture(scope="module")
def read():
    reader = Reader(layout="number")
    return lambda image, layout=None: reader.read(photographed(image), layout=layout)


@pytest.mark.parametrize("text", ["1.111", "111", "11.1", "1171", "0.11", "90.56", "7", "88", "238476.5"])
def test_seven_segments_even_if_mostly_ones(read, text):
    assert read(lcd(text)).value == read(lcd(text, ink=240, ground=20)).value == float(text)


@pytest.mark.parametrize("ghost", [0, 0.1, 0.25])
@pytest.mark.parametrize("cells", [1, 2, 4])
def test_blank_display(read, cells, ghost):
    page = read(lcd(" " * cells, ghost=ghost))
    assert (page.value, page.refused, page.text) == (None, "blank", "")


@pytest.mark.parametrize("text", ["  31.7", " 742", "10.41"])
def test_ghost_segments_are_not_lit(read, text):
    assert read(lcd(text, ghost=0.2)).value == float(text)


@pytest.mark.parametrize("text", ["E1", "E04", "Err", "F3", "H1", "---", "8.8.8.8", "8888"])
def test_fault_codes_and_the_test_pattern_are_shown_and_refused(read, text):
    page = read(lcd(text))
    assert (page.value, page.refused, page.text) == (None, "not_a_number", text)


@pytest.mark.parametrize("raised", [False, True])
@pytest.mark.parametrize("text", ["19.6", "702.35"])
def test_small_decimals(read, text, raised):
    assert read(lcd(text, small=len(text.split(".")[1]), raised=raised)).value == float(text)


@pytest.mark.parametrize("unit", ["kWh", "°C", "%", "bar", "V"])
def test_units_in_the_box_are_ignored(read, unit):
    assert read(lcd("57.09", unit=unit)).value == 57.09


@pytest.mark.parametrize("text", ["-  3.8", "- 26.4", "-51"])
def test_minus_in_a_cell_of_its_own(read, text):
    assert read(lcd(text)).value == float(text.replace(" ", ""))


@pytest.mark.parametrize("cells", [[set("ab"), *"30.4"], ["2", set("cd"), *"0.4"], [*"57", set("af"), "6"], [*"2 04"]])
def test_partly_lit_digits_are_refused(read, cells):
    page = read(lcd(cells))
    assert (page.value, page.refused) == (None, "incomplete")


@pytest.mark.parametrize(
    ("draw", "shown", "box"),
    [
        (lcd, "8052", np.s_[:, 42:]),
        (lcd, "3058", np.s_[:, :204]),
        (lcd, "7390", np.s_[44:]),
        (counter, 84736, np.s_[:, 32:]),
    ],
    ids=["left", "right", "top", "drum"],
)
def test_digits_cut_by_the_box_are_refused(read, draw, shown, box):
    assert (read(draw(shown)).value, read(draw(shown)[box]).value) == (int(shown), None)


@pytest.mark.parametrize("text", ["-20.75", "1,234.50", "$ 18.90", "12,5 kg"])
def test_printed_figures(read, text):
    wanted = {"-20.75": -20.75, "1,234.50": 1234.5, "$ 18.90": 18.9, "12,5 kg": 12.5}[text]
    assert read(pictures.page(text, 44)[30:-30]).value == wanted


def test_dot_matrix(read):
    solid = pictures.page("4062.7", 13, name="DejaVuSansMono.ttf")[11:-9] < 150
    dot = cv2.circle(np.zeros((7, 7), np.uint8), (3, 3), 3, 1, -1)
    assert read((190 - 150 * np.kron(solid, dot)).astype(np.uint8)).value == 4062.7


@pytest.mark.parametrize("tones", [{}, {"ink": 235, "ground": 30, "divider": 200}, {"divider": 120}])
@pytest.mark.parametrize("count", [4736, 10117, 92850])
def test_dividers_between_drums_are_not_ones(read, count, tones):
    page = read(counter(count, **tones))
    assert (page.value, page.text) == (count, f"{count:05}")


@pytest.mark.parametrize("before", [199, 5329, 999, 47, 89999])
def test_rolling_drums_give_the_count_before_or_after(read, before):
    values = [read(counter(before + roll)).value for roll in np.arange(0, 1.01, 0.1)]
    assert set(values) - {None} == {before, before + 1} and values.count(None) <= 2


@pytest.mark.parametrize("before", [199, 5329, 999, 47, 89999])
def test_position_follows_the_roll(read, before):
    rolls = np.arange(0, 1.01, 0.1)
    pages = [read(counter(before + roll)) for roll in rolls]
    errors = [abs(page.position - before - roll) for page, roll in zip(pages, rolls, strict=True) if page.value]
    assert len(errors) >= 9 and max(errors) < 0.2


def test_a_last_drum_is_not_taken_to_carry_while_the_next_stands_still(read):
    """The foot of an 8 above the head of a 9 is much like the foot of a 9 above a 0."""
    left, top, right, bottom = counter_box(6)
    rolls = np.arange(0.2, 0.9, 0.04)
    values = [read(geared_meter(99988 + roll, 6)[top:bottom, left:right]).value for roll in rolls]
    assert set(values) - {None} == {99988, 99989}
    assert values.count(None) <= 6, "only a drum that is about halfway may be refused"


@pytest.mark.parametrize("degrees", [0, 7, -9])
def test_loose_box(read, degrees):
    x0, y0, x1, y1 = WINDOW
    box = np.s_[y0 - 48 : y1 + 45, x0 - 45 : x1 + 55]
    assert read(water_meter(counter(2047), degrees)[box]).value == 2047
    assert read(water_meter(cv2.resize(lcd("536.8"), (x1 - x0, y1 - y0)), degrees)[box]).value == 536.8


@pytest.mark.parametrize(("degrees", "rotation"), [(0, 0), (25, 0), (90, 90), (160, 180), (-70, 270)])
def test_whole_instrument_at_any_angle(read, degrees, rotation):
    page = read(water_meter(counter(943), degrees))
    assert (page.value, page.text, page.rotation) == (943, "00943", rotation)


def test_the_box_and_the_proposal_are_where_the_counter_is(read):
    image = water_meter(counter(943))
    assert np.abs(np.subtract(read(image).lines[0].box, WINDOW)).max() < 25
    x0, y0, x1, y1 = Reader().windows(image)[0]
    assert read(image[y0:y1, x0:x1]).value == 943


@pytest.mark.parametrize("face", [np.full((70, 266), 170, np.uint8), cv2.blur(counter(943), (61, 61))])
def test_the_serial_number_does_not_stand_in_for_a_reading(read, face):
    meter = water_meter(face)
    assert read(meter).value is None
    assert read(meter[96:142, 272:430]).value == 20481937, "the serial number itself is legible"


@pytest.mark.parametrize("kind", pictures.TEXTLESS)
def test_pictures_of_nothing_give_no_value(read, kind):
    for seed, shape in enumerate([(480, 640), (60, 240), (90, 90)]):
        image = pictures.textless(kind, seed, shape)
        assert read(image).value is None and read(image, "dial").value is None


@pytest.mark.parametrize("shape", [(1, 1), (1, 900), (900, 1), (3, 3, 3), (2500, 40, 3)])
def test_odd_sizes_are_refused(shape):
    for layout in ("number", "dial"):
        assert Reader(layout=layout).read(np.full(shape, 128, np.uint8)).refused == "blank"


@pytest.mark.parametrize("pointer", [(40, 40, 200), (30, 30, 30)])
def test_dial_all_the_way_round(read, pointer):
    for value in np.arange(0, 10, 0.7):
        assert abs((read(dial(value, pointer=pointer), "dial").value - value + 5) % 10 - 5) <= 0.15


def test_dial_without_a_pointer(read):
    assert read(dial(None), "dial").value is None
    assert read(dial(3), "dial").value == pytest.approx(3, abs=0.15)


def test_a_model_for_text_that_the_user_chose_still_reads_numbers():
    reader = Reader("glyph", layout="number")
    assert reader.read(pictures.page("4711", 40)).value == 4711
    assert reader.read(pictures.page("OPEN", 40)).refused == "not_a_number"


def test_command_gives_value_and_refusal(tmp_path):
    files = [pictures.save(tmp_path / f"{text}.png", lcd(text)) for text in ("20.5", "E1")]
    rows = list(map(json.loads, run("read", *files, "--layout", "number", "--format", "json").stdout.splitlines()))
    assert [(row["text"], row["value"], row["refused"]) for row in rows] == [
        ("20.5", 20.5, None),
        ("E1", None, "not_a_number"),
    ]
    assert Page.from_dict(rows[0]).value == 20.5
