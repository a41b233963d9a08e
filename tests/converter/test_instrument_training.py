"""The generators of instruments, and tiny runs of their recipes."""

import json

import numpy as np
import pytest
from edge_ocr_converter.generate.common.rng import Rng
from edge_ocr_converter.generate.instruments import crops, dials, whole_photos
from edge_ocr_converter.shapes import NUMBER_SYMBOLS

from edge_ocr import EdgeOcrError, Reader
from tools.simulation.instruments import counter, dial, lcd, photographed
from tools.simulation.pictures import save
from tools.simulation.processes import run


@pytest.mark.parametrize("draw", [crops.draw, dials.draw, lambda rng: whole_photos.draw(rng, 96)])
def test_generators_are_seeded(draw):
    for seed in range(12):
        assert np.array_equal(draw(Rng(seed)).image, draw(Rng(seed)).image)


def test_crops_keep_to_the_alphabet_and_show_every_kind_of_refusal():
    rng = Rng(0)
    texts = [crops.draw(rng).text for _ in range(600)]
    assert set("".join(texts)) <= set(NUMBER_SYMBOLS)
    assert "" in texts and any("?" in text for text in texts) and any(text[:1] == "E" for text in texts)


def labelled(folder, pictures):
    folder.mkdir()
    for number, (text, image) in enumerate(pictures):
        save(folder / f"{number}.png", photographed(image, number)).with_suffix(".gt.txt").write_text(text)
    return folder


@pytest.mark.parametrize("kind", ["number", "window", "dial"])
def test_recipe_goes_on_from_the_shipped_weights_and_converts_for_a_phone(tmp_path, monkeypatch, kind):
    from edge_ocr_converter import examples
    from edge_ocr_converter.export import instruments
    from edge_ocr_converter.export.convert import Job, convert
    from edge_ocr_converter.networks.files import load_network
    from edge_ocr_converter.training import loop

    pictures = [("2.5", dial(2.5))] if kind == "dial" else [("12.5", lcd("12.5")), ("7", counter(7, 1))]
    data, shipped = labelled(tmp_path / "data", pictures * 3), examples.REPLAY.with_name(f"{kind}.keras")
    monkeypatch.setattr(loop.signal, "signal", lambda *_: None)
    monkeypatch.setattr(loop, "feed", lambda source, first: (source.batch(step) for step in range(first, 99)))
    monkeypatch.setitem(instruments.PICTURES, kind, 20)
    plan = loop.Plan(tmp_path / "run", (data,), 2, None, 0, 0, 0, 0.003, 0.3, "all", False, shipped, kind=kind)
    assert loop.train(plan, print)
    assert json.loads((plan.output / "history.jsonl").read_text())["step"] == 2
    before, after = (load_network(path, kind).get_layer("head").get_weights()[0] for path in (shipped, plan.output))
    assert 0 < np.abs(after - before).max() < 0.01

    convert(Job(plan.output, tmp_path / "a.tflite", "fp16", "android", max_loss=0.1), print)
    reader = Reader(tmp_path / "a.tflite", layout="dial" if kind == "dial" else "number")
    image = dial(2.5) if kind == "dial" else np.pad(lcd("2.5"), 200 * (kind == "window"), constant_values=90)
    assert reader.read(image).value == pytest.approx(2.5, abs=0.1)


def test_a_narrower_network_keeps_its_function_in_the_wider_one(monkeypatch):
    from edge_ocr_converter.networks import blocks, instruments

    with monkeypatch.context() as patch:
        patch.setattr(instruments, "convolve", lambda x, name, n, *a, **k: blocks.convolve(x, name, n // 2, *a, **k))
        narrow = instruments.dial()
    wide, picture = instruments.dial(), np.random.default_rng(0).normal(size=(1, 64, 64, 3)).astype(np.float32)
    wide.set_weights(blocks.widened(narrow.get_weights(), wide.get_weights()))
    assert wide.count_params() > 3 * narrow.count_params()
    assert wide.get_layer("stem").get_weights()[0][..., -1].any(), "a new filter of zeros would never learn"
    for network in (wide, instruments.fold(narrow)):
        np.testing.assert_allclose(network(picture), narrow(picture), atol=1e-5)


def test_a_label_with_a_unit_is_named(tmp_path):
    from edge_ocr_converter.training.batches.number_batches import load_photographs

    with pytest.raises(EdgeOcrError, match=r"0.png: its label holds ' V'"):
        load_photographs([labelled(tmp_path / "data", [("12 V", lcd("12"))])])


@pytest.mark.extra
def test_finetune_learns_a_mirrored_display_and_keeps_its_refusals(tmp_path):
    def mirrored(text):
        return lcd(text[::-1])[:, ::-1]

    texts = map(str, np.random.default_rng(0).integers(100, 1000, 50))
    data, model = labelled(tmp_path / "data", [(text, mirrored(text)) for text in texts]), tmp_path / "a.tflite"
    done = run(
        "finetune", data, "--kind", "number", "--output", model, "--steps", 120, program="edge-ocr-model", timeout=300
    )
    assert done.returncode == 0, done.stderr
    reader = Reader(model, layout="number")
    assert [reader.read(photographed(image)).value for image in (mirrored("479"), counter(4736), lcd("Err"))] == [
        479,
        4736,
        None,
    ]
