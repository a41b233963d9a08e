"""docs/models.md, followed without the package's own preprocessing or decoder."""

import json
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from ai_edge_litert.interpreter import Interpreter
from edge_ocr_converter.export import targets
from edge_ocr_converter.export.tflite import operators
from PIL import Image

from edge_ocr.inference import strips
from edge_ocr.inference.accelerators import Network
from edge_ocr.inference.model_file import NAMED, SHIPPED_KINDS, open_model
from edge_ocr.inference.runtime import Backend

VECTORS = Path(__file__).parents[2] / "docs" / "vectors"


@pytest.mark.parametrize("vector", json.loads((VECTORS / "vectors.json").read_text("utf-8")), ids=lambda v: v["image"])
def test_a_port_gives_the_vectors(vector):
    model = open_model("line-fp16")
    line = np.asarray(Image.open(VECTORS / vector["image"]), np.float32)
    strip = np.zeros((1, 32, 1024, 1), np.float32)
    strip[0, :, : line.shape[1], 0] = np.clip((line - line.mean()) / max(line.std(), 2), -4, 4)
    interpreter = Interpreter(model_content=model.content)
    interpreter.allocate_tensors()
    interpreter.set_tensor(interpreter.get_input_details()[0]["index"], strip)
    interpreter.invoke()
    logits = interpreter.get_tensor(interpreter.get_output_details()[0]["index"])[0, 0]
    classes = logits[: len(vector["classes"]), :-1].argmax(axis=1).tolist()
    text = "".join(model.description.alphabet[index - 1] for index, _ in groupby(classes) if index)
    assert strip[0, 16, :24, 0] == pytest.approx(vector["inputs"], abs=0.001)
    assert (classes, text.strip()) == (vector["classes"], vector["text"])


@pytest.mark.parametrize("name", ["page-fp16", "line-fp16"])
def test_gpu_models_hold_only_what_the_contract_names(name):
    targets.check(open_model(name).content, "android")
    assert {operator.name for operator in operators(open_model(name).content)} == {"CONV_2D", "ADD", "DEQUANTIZE"}


@pytest.mark.parametrize("name", ["page", "line"])
def test_narrower_strips_give_the_same_logits(name):
    network, seen = Network(open_model(name), Backend(), None), []

    def run(strip):
        seen.append(strip.shape[1])
        return network(strip[None, ..., None])[0, 0]

    for width in (192, 193, 448, 449):
        line = np.random.default_rng(width).integers(0, 256, (32, width), np.uint8)
        narrow, whole = (strips.run(run, [line], (32, 1024), 4, widths)[0] for widths in (network.narrower, ()))
        assert np.array_equal(narrow, whole)
    assert seen[::2] == [256, 512, 512, 1024]


@pytest.mark.parametrize("name", ["locator", "window", "window-fp16"])
def test_a_smaller_picture_gives_the_same_maps_away_from_its_edges(name):
    network = Network(open_model(name), Backend(), None)
    tensor = np.random.default_rng(0).normal(size=network.description.input_shape).astype(np.float32)
    assert network.cell_for(200, 257) == (256, 320) and network.cell_for(999, 999) == network.description.cell[:2]
    maps = network(np.ascontiguousarray(tensor[:, :256, :320]))
    assert maps.shape[1:3] == (64, 80)
    assert maps[:, :10, :10] == pytest.approx(network(tensor)[:, :10, :10], abs=1e-3)


@pytest.mark.parametrize("name", ["number", "dial", "line"])
def test_other_networks_keep_their_size(name):
    network = Network(open_model(name), Backend(), None)
    assert network.cell_for(8, 8) == network.description.cell[:2]


@pytest.mark.parametrize("kind", SHIPPED_KINDS)
def test_instrument_and_locator_models_have_twins_for_a_phones_gpu(kind):
    twin = open_model(f"{kind}-fp16")
    targets.check(twin.content, "android")
    assert twin.description == replace(open_model(kind).description, precision="fp16")


def test_int8_models_fit_in_four_megabytes():
    assert sum(len(open_model(name).content) for name in NAMED if "fp16" not in name) <= 4_000_000
