"""Finding text in camera frames, with the shipped locator."""

import json
import math
import shutil

import cv2
import numpy as np
import pytest

from edge_ocr import Reader, UsageError
from edge_ocr.config.loading import load_config
from edge_ocr.inference.model_file import open_model
from edge_ocr.vision import text_maps
from edge_ocr.vision.bands import Band, overlaps
from tools.simulation import pictures
from tools.simulation.pictures import PROSE, page, write
from tools.simulation.processes import run

BOLD = "DejaVuSans-Bold.ttf"


@pytest.fixture(scope="module")
def net():
    return Reader(locator="net")


def coloured(grey, ink, ground):
    """A grey picture of black on white, in other colours."""
    share = grey[..., None] / 255
    return (share * ground + (1 - share) * np.array(ink)).astype(np.uint8)


def pasted(image, sign, centre, degrees=0):
    """A copy of the image with the sign on it, turned anticlockwise."""
    middle = np.array(sign.shape[1::-1]) / 2
    matrix = cv2.getRotationMatrix2D(middle, degrees, 1)
    matrix[:, 2] += centre - middle
    return cv2.warpAffine(sign, matrix, image.shape[1::-1], image.copy(), borderMode=cv2.BORDER_TRANSPARENT)


def hedge(seed=0):
    return coloured(pictures.textless("leaves", seed), (10, 30, 10), (120, 255, 170))


def test_signs_in_a_busy_frame_are_read_each_at_its_own_angle(reader):
    image = hedge()
    signs = [("Garden centre", (200, 110), 18, (150, 40, 20)), ("Exit 27", (470, 330), -35, (20, 20, 170))]
    for text, centre, degrees, ground in signs:
        image = pasted(image, coloured(page(text, 30, 0, 255, name=BOLD), (255, 255, 255), ground), centre, degrees)
    lines = reader.read(pictures.noisy(image)).lines
    assert [line.text for line in lines] == ["Garden centre", "Exit 27"]
    for line, (_, centre, _, _) in zip(lines, signs, strict=True):
        assert np.allclose(np.reshape(line.box, (2, 2)).mean(axis=0), centre, atol=15)


@pytest.mark.parametrize("degrees", [30, -40, 90, -90])
def test_slanted_or_turned_line_beside_level_ones(reader, degrees):
    level = "Goods received\nChecked and counted\nStore in a dry place"
    image = pasted(page(level, 22, shape=(300, 560)), page("Pallet 3096", 22), (440, 150), degrees)
    result = reader.read(image)
    assert sorted(line.text for line in result.lines) == sorted([*level.split("\n"), "Pallet 3096"])
    assert result.rotation == 0


@pytest.mark.parametrize(("ink", "ground"), [((40, 40, 250), (60, 150, 30)), ((250, 130, 60), (20, 100, 208))])
def test_text_that_differs_only_in_hue(reader, tmp_path, ink, ground):
    image = coloured(page("Platform 6\nTrains to the coast", 32, 0, 255, name=BOLD), ink, ground)
    assert np.ptp(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)) <= 6
    for form in (image, pictures.save(tmp_path / "sign.png", image)):
        assert reader.read(form).text == "Platform 6\nTrains to the coast"


def test_light_value_in_a_dark_box(reader):
    image = page("Pump station\n\nPressure", 24, shape=(200, 400))
    image[92:128, 150:236] = 25
    assert reader.read(write(image, "608.4", 154, 95, 24, 250, BOLD)).text == "Pump station\nPressure 608.4"


def test_lone_digits_in_a_table(reader):
    rows = [("Room", "Beds", "Free"), ("North", "8", "0"), ("South", "0", "3"), ("Attic", "2", "9")]
    image = np.full((190, 400), 250, np.uint8)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            cv2.rectangle(image, (20 + 120 * column, 20 + 36 * row), (140 + 120 * column, 56 + 36 * row), 20, 1)
            image = write(image, cell, 30 + 120 * column + 85 * cell.isdigit(), 27 + 36 * row, 18)
    assert reader.read(image).text == "\n".join(map(" ".join, rows))


@pytest.mark.parametrize("quarter_turns", range(4))
def test_the_network_reads_a_turned_page(net, quarter_turns):
    result = net.read(np.rot90(page("\n".join(PROSE), 22), quarter_turns))
    assert (result.text.split("\n"), result.rotation) == (PROSE, 90 * quarter_turns)


@pytest.mark.parametrize("size", [12, 60, 400])
def test_the_network_finds_any_size(net, size):
    assert net.read(page("GATE 42", size)).text == "GATE 42"


@pytest.mark.parametrize("shape", [(1, 1), (1, 900), (900, 1), (7, 5), (3, 4, 3), (33, 451, 3)])
def test_the_network_finds_nothing_in_slivers(net, shape):
    assert net.read(np.full(shape, 200, np.uint8)).text == ""


@pytest.mark.parametrize("text", ["", "LOT 4711", "\n".join(PROSE * 3)])
def test_flat_pages_do_without_the_network(text, monkeypatch):
    monkeypatch.setattr(text_maps, "tiled", lambda *_: pytest.fail("the network ran"))
    assert Reader().read(page(text, 18)).text == text


@pytest.mark.parametrize("kind", ["photographed", "fine print", "receipt"])
def test_pages_that_are_no_plain_scans_get_both_locators(reader, kind):
    prose = page("\n".join(PROSE * 3), 11 if kind == "fine print" else 20, shape=(560, 900))
    image = pasted(prose, page("Pallet 3096", 40), (740, 280), 40)
    if kind == "photographed":
        image = (image * np.linspace(0.5, 1, image.shape[1])).astype(np.uint8)
    assert "Pallet 3096" in reader.read(image, extract="receipt" if kind == "receipt" else None).text
    assert "Pallet 3096" not in Reader(locator="opencv").read(image).text


def test_the_command_reads_a_receipt_as_thoroughly_as_the_library(tmp_path):
    prose = page("\n".join(PROSE * 3), 20, shape=(560, 900))
    file = pictures.save(tmp_path / "receipt.png", pasted(prose, page("Pallet 3096", 40), (740, 280), 40))
    result = json.loads(run("read", file, "--extract", "receipt", "--format", "json").stdout)
    assert "Pallet 3096" in result["text"] and "total" in result["fields"]


def test_opencv_alone_sees_no_colour():
    reader, sign = Reader(locator="opencv"), page("Platform 6", 32, 0, 255)
    assert reader.read(coloured(sign, (40, 40, 250), (60, 150, 30))).text == ""
    assert reader.read(coloured(sign, (40, 40, 250), (200, 250, 200))).text == "Platform 6"


@pytest.mark.parametrize("shape", [(4, 4), (64, 96), (65, 97), (333, 250)])
def test_tiles_cover_an_image_once(shape):
    image = np.random.default_rng(0).integers(0, 255, (*shape, 3), np.uint8)

    def corners(part):
        return np.pad(part[::4, ::4], ((0, 16 - len(part) // 4), (0, 24 - part.shape[1] // 4), (0, 0)))

    assert np.array_equal(text_maps.tiled(image, corners, (64, 96)), image[::4, ::4])


@pytest.mark.parametrize(
    ("shape", "tile"), [((80, 142), (80, 142)), ((720, 960), (376, 342)), ((720, 1280), (376, 448))]
)
def test_tiles_are_no_larger_than_the_picture_needs(shape, tile):
    assert text_maps.least_tile(shape, (384, 448)) == tile


def test_crossing_bands_share_only_their_crossing():
    level, upright = Band(100, 50, 200, 10), Band(150, 100, 200, 10, math.pi / 2)
    assert np.allclose(overlaps([level, upright], [level, upright]), [[2000, 100], [100, 2000]], atol=1)


def test_a_config_takes_a_locator_beside_it(tmp_path):
    shutil.copy(open_model("locator").path, tmp_path / "mine.tflite")
    for name, wanted in (("net", "net"), ("mine.tflite", str(tmp_path / "mine.tflite"))):
        (tmp_path / "a.toml").write_text(f'[camera]\nsource = "0"\n[reader]\nlocator = {json.dumps(name)}\n')
        assert load_config(tmp_path / "a.toml", {}).reader.locator == wanted
        assert Reader(locator=wanted).read(page("LOT 4711")).text == "LOT 4711"


def test_wrong_locators_are_named():
    with pytest.raises(UsageError, match="nett is no file.*auto, opencv, net"):
        Reader(locator="nett")
    with pytest.raises(UsageError, match="is a dial model"):
        Reader(locator=open_model("dial").path)
