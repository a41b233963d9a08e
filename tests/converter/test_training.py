"""The generator, and tiny training runs through the real command."""

import json

import cv2
import numpy as np
import pytest
from edge_ocr_converter.alphabet import ALPHABET
from edge_ocr_converter.examples import REPLAY
from edge_ocr_converter.generate.common import debian_packages
from edge_ocr_converter.generate.common.rng import Rng
from edge_ocr_converter.generate.lines import line_kinds, texts
from edge_ocr_converter.training.batches.line_batches import LineBatchSource
from edge_ocr_converter.training.batches.located_lines import labelled_band

from edge_ocr import EdgeOcrError, Reader
from edge_ocr.formats.labelled import Label
from edge_ocr.inference.accelerators import Network
from edge_ocr.inference.model_file import open_model
from edge_ocr.inference.runtime import Backend
from edge_ocr.vision.bands import Band
from tests.support.digits import folder_per_class
from tools.simulation.pictures import page, save
from tools.simulation.processes import run

WEIGHTS = REPLAY.parent


def model_command(*arguments):
    done = run(*arguments, program="edge-ocr-model", timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.mark.parametrize("kind", line_kinds.KINDS)
def test_generator_is_seeded_and_keeps_to_the_alphabet(kind):
    for seed in range(15):
        first, again = line_kinds.draw(Rng(seed), kind), line_kinds.draw(Rng(seed), kind)
        assert first.text == again.text and np.array_equal(first.image, again.image)
        assert len(first.image) == 32 and set(first.text) <= set(ALPHABET) and (kind != "empty" or not first.text)


def test_a_plate_may_draw_its_ones_as_strokes_only_among_digits():
    assert texts.with_plain_ones("B1 6314-1A1") == "B1 63I4-1A1"


def word(text, left, right, top=40):
    return Label(text, corners=((left, top), (right, top), (right, top + 24), (left, top + 24)))


def test_a_located_line_is_labelled_with_its_words_in_order():
    words = [word("exit", 110, 180), word("Fire", 20, 100), word("door", 20, 100, top=70)]
    label = labelled_band(Band(100, 52, 160, 20), words)
    assert label.text == "Fire exit" and label.corners[0][0] < 20 and label.corners[2][0] > 180


@pytest.mark.parametrize(
    ("band", "text"),
    [(Band(80, 52, 120, 20), "exit"), (Band(130, 52, 220, 20), "exit"), (Band(100, 52, 160, 20), "###")],
    ids=["cuts a word", "may hold another", "unreadable"],
)
def test_a_located_line_gets_no_label_that_may_be_wrong(band, text):
    assert labelled_band(band, [word("Fire", 20, 100), word(text, 110, 180)]) is None


def test_missing_font_names_its_package(tmp_path, monkeypatch):
    monkeypatch.setattr(debian_packages, "SHARE", tmp_path)
    with pytest.raises(EdgeOcrError, match="needs the package fonts-hack"):
        debian_packages.find("fonts-hack", "fonts", "Hack*.ttf")


def crops(folder, draw, count):
    folder.mkdir()
    for text in map(str, np.random.default_rng(0).integers(1000, 10_000, count)):
        save(folder / f"{text}.png", draw(text))
        (folder / f"{text}.gt.txt").write_text(text)
    return folder


def test_tiny_line_model_trains_resumes_converts_and_reads(tmp_path):
    data, output = crops(tmp_path / "data", page, 120), tmp_path / "run"
    options = "--output", output, "--data", data, "--real-share", 0.95, "--width", 48, "--strips", 2, "--rate", 0.01
    model_command("train", *options, "--steps", 10)
    model_command("train", *options, "--steps", 300, "--resume")
    assert [json.loads(row)["step"] for row in (output / "history.jsonl").read_text().splitlines()] == [10, 300]
    model_command("convert", output, "--output", tmp_path / "a.tflite", "--data", data, "--max-loss", 0.05)
    assert Reader(tmp_path / "a.tflite", layout="line").read(page("2064")).text == "2064"


def line_plan(output, **options):
    from edge_ocr_converter.training.plan import Plan

    return Plan(output, (), 1, None, 0, 128, 1, 0.003, 0, "page", **{"resume": False, "init": None, **options})


def test_a_separable_network_keeps_the_other_layers_and_converts(tmp_path):
    from edge_ocr_converter.export.convert import Job, convert
    from edge_ocr_converter.networks.files import load_network
    from edge_ocr_converter.training.recipes import LineRecipe

    earlier, recipe = load_network(WEIGHTS / "page.keras"), LineRecipe(line_plan(tmp_path, separable=True))
    network = recipe.build()
    network.set_weights(recipe.starting_weights(earlier))
    assert np.array_equal(network.get_layer("column").kernel, earlier.get_layer("column").kernel)
    assert network.count_params() < 0.6 * earlier.count_params()
    network.save(tmp_path / "model.keras")
    convert(Job(tmp_path, tmp_path / "a.tflite", precision="fp16", max_loss=1), print)
    converted = Network(open_model(tmp_path / "a.tflite"), Backend(), None)
    strip = LineBatchSource(0, 1, mix="page").batch(0).strips
    assert converted.narrower and np.allclose(converted(strip), network(strip), atol=0.05)


def test_a_teacher_costs_nothing_to_the_network_that_answers_as_it_does(tmp_path):
    from edge_ocr_converter.networks.files import load_network
    from edge_ocr_converter.training.recipes import LineRecipe

    batch = LineBatchSource(0, 1, mix="page").batch(0)
    taught, alone = (LineRecipe(line_plan(tmp_path, teacher=teacher)) for teacher in (WEIGHTS / "line.keras", None))
    outputs = [load_network(WEIGHTS / f"{name}.keras")(batch.strips) for name in ("line", "page")]
    same, other = (float(taught.loss(each, batch) - alone.loss(each, batch)) for each in outputs)
    assert abs(same) < 1e-3 and other > 0.02


def test_a_teacher_is_not_followed_where_it_is_wrong():
    from edge_ocr_converter.networks.files import load_network
    from edge_ocr_converter.training.line_loss import distillation

    batch = LineBatchSource(0, 1, mix="page").batch(0)
    teachers, own = (load_network(WEIGHTS / f"{name}.keras")(batch.strips) for name in ("line", "page"))
    other_text = batch._replace(labels=batch.labels % 50 + 1)
    assert distillation(own, teachers, other_text) < 0.1 * distillation(own, teachers, batch)


def test_glyph_network_learns_a_folder_per_class(tmp_path):
    options = (
        "--kind",
        "glyph",
        "--network",
        "small",
        "--data",
        folder_per_class(tmp_path / "data", 400),
        "--steps",
        150,
    )
    model_command("train", "--output", tmp_path / "run", *options)
    model_command("convert", tmp_path / "run", "--output", tmp_path / "a.tflite", "--max-loss", 0.03)
    assert cv2.imread(str(tmp_path / "run" / "curves.png")).std() > 0
    assert Reader(tmp_path / "a.tflite").read(page("4711 2038", 36)).text == "4711 2038"


@pytest.mark.parametrize("name", ["medium", "deep", pytest.param("resnet18", marks=pytest.mark.extra), "hog"])
def test_each_glyph_network_converts_to_int8(tmp_path, name):
    from edge_ocr_converter.export.convert import Job, convert
    from edge_ocr_converter.training import glyphs

    glyphs.train(name, glyphs.generated("0123456789", 0, 2), tmp_path, 2, None, 0, print)
    convert(Job(tmp_path, tmp_path / "a.tflite", max_loss=1), print)
    assert len(Reader(tmp_path / "a.tflite").alphabet) == 10


@pytest.mark.extra
def test_finetune_learns_mirrored_digits_and_keeps_its_print(tmp_path):
    def mirrored(text):
        return page(text[::-1])[:, ::-1]

    said = model_command(
        "finetune", crops(tmp_path / "data", mirrored, 50), "--output", tmp_path / "a.tflite", "--steps", 120
    )
    assert "before:" in said and "after:" in said
    reader = Reader(tmp_path / "a.tflite", layout="line")
    assert [reader.read(image).text for image in (mirrored("4763"), page("Best before May"))] == [
        "4763",
        "Best before May",
    ]


def test_finetune_writes_nothing_if_there_is_nothing_to_gain(tmp_path):
    done = run(
        "finetune", crops(tmp_path / "data", page, 15), "--output", tmp_path / "a.tflite", program="edge-ocr-model"
    )
    assert done.returncode == 1 and "nothing was written" in done.stderr and not (tmp_path / "a.tflite").exists()
