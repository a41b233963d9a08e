"""Choose a reader's networks, and open each when a layout first needs it."""

import logging
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from edge_ocr.errors import UsageError
from edge_ocr.inference import tensors
from edge_ocr.inference.accelerators import Network
from edge_ocr.inference.model_file import (
    DEFAULT,
    INSTRUMENTS,
    LOCATORS,
    PAIRS,
    SHIPPED_KINDS,
    Description,
    ModelFile,
    open_model,
)
from edge_ocr.inference.recognizer import PackedRecognizer, Recognizer, SingleRecognizer
from edge_ocr.inference.runtime import Backend, prefers_floats
from edge_ocr.reader.glyphs import GlyphRecognizer
from edge_ocr.reader.page.mapping import as_tensor
from edge_ocr.vision import tones
from edge_ocr.vision.glyphs import Cutter

log = logging.getLogger(__name__)

_SHIPPED_FOR_TEXT = {*PAIRS, *(name for pair in PAIRS.values() for name in pair)}


class Models:
    """A reader's networks and recognizers, by their role.

    `model` takes the place of the shipped model of its kind.

    `reads_numbers_as_text` is true of a line or glyph model that the user chose, and perhaps taught their display.
    """

    def __init__(self, model: str | Path, backend: Backend, cutter: Cutter, locator: str | Path = "auto") -> None:
        _keep_freed_memory()
        self._backend, self._cutter, self._turn = backend, cutter, threading.Lock()
        suffix = "-fp16" if isinstance(model, str) and model.endswith("-fp16") else ""
        self._names: dict[str, str | Path] = {kind: kind + suffix for kind in SHIPPED_KINDS}
        self._networks: dict[str | Path, Network] = {}
        self._recognizers: dict[str | Path, Recognizer] = {}
        shipped = isinstance(model, str) and model in _SHIPPED_FOR_TEXT
        kind = "line" if shipped else self._network(model).description.kind
        self.reads_numbers_as_text = not shipped and kind not in SHIPPED_KINDS
        self._only_for = f"{model} is a {kind} model" if kind in INSTRUMENTS else None
        if kind in SHIPPED_KINDS:
            self._names[kind], model = model, DEFAULT + suffix
        self._names["quick"], self._names["careful"] = PAIRS.get(model, (model, model))  # type: ignore[arg-type]
        if locator not in LOCATORS:
            if not Path(locator).is_file():
                raise UsageError(f"locator: {locator} is no file; give a .tflite file, or one of {', '.join(LOCATORS)}")
            self._names["locator"] = Path(locator)
            if (kind := self.network("locator").description.kind) != "locator":
                raise UsageError(f"locator: {locator} is a {kind} model; make one with `convert --kind locator`")
        self._names["gauge"], self._names["gauge locator"] = self._names["careful"], self._names["locator"]
        if model == DEFAULT and prefers_floats():  # for text alone; instruments are read alike on every CPU
            self._names["quick"], self._names["careful"] = PAIRS["auto-fp16"]
            if self._names["locator"] == "locator":
                self._names["locator"] = "locator-fp16"

    def warn_if_unused_for_text(self) -> None:
        if self._only_for:
            log.warning("%s, so text is read with the shipped models; check the layout", self._only_for)
            self._only_for = None

    def network(self, role: str) -> Network:
        """`role` is an instrument's kind, `locator`, `quick`, `careful`, or a gauge's `gauge` and `gauge locator`."""
        return self._network(self._names[role])

    def recognizer(self, role: str) -> Recognizer:
        name, network = self._names[role], self.network(role)
        with self._turn:
            if name not in self._recognizers:
                self._recognizers[name] = recognizer_for(network.description, network, self._cutter, network.narrower)
            return self._recognizers[name]

    def _network(self, name: str | Path) -> Network:
        with self._turn:
            if name not in self._networks:
                self._networks[name] = _start(open_model(name), self._backend)
            return self._networks[name]


def _keep_freed_memory() -> None:
    """glibc gives large freed blocks back to the system, and faulting them in again takes a tenth of a scene's time.

    It keeps up to twice the size of the largest block that it has seen freed. This one is never touched.
    """
    np.empty(8 << 20, np.uint8)


def _start(file: ModelFile, backend: Backend) -> Network:
    samples = dict.fromkeys(INSTRUMENTS, _instrument_sample) | {"locator": _locator_sample}
    return Network(file, backend, partial(samples.get(file.description.kind, tensors.sample), file.description))


def _locator_sample(description: Description) -> np.ndarray:
    picture = np.full((*description.cell[:2], 3), 235, np.uint8)
    for y in range(24, len(picture), 32):
        cv2.putText(picture, "Total 12.50 for 3 items " * 3, (8, y), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (20, 20, 20), 2)
    return as_tensor(picture, description)


def _instrument_sample(description: Description) -> np.ndarray:
    """An input on which a GPU can be compared with the CPU."""
    height, width, _ = description.cell
    picture = np.full((height, width, 3), 235, np.uint8)
    if description.kind == "dial":
        cv2.line(picture, (width // 2, height // 2), (width * 7 // 8, height // 4), (30, 30, 200), height // 12)
        return tones.colours(picture, height)[None]
    cv2.putText(picture, "1250.36", (20, 24), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (20, 20, 20), 2)
    return tones.two_tones(tones.brightness(picture), (height, width))[None]


def recognizer_for(
    description: Description,
    network: Callable[[np.ndarray], np.ndarray],
    cutter: Cutter = "skeleton",
    narrower: Sequence[int] = (),
) -> Recognizer:
    """The converter's trial chooses here too, so that it measures what the device will do."""
    if description.kind == "glyph":
        return GlyphRecognizer(description, network, cutter)
    if description.framing == "packed":
        return PackedRecognizer(description, network, narrower)
    return SingleRecognizer(description, network)
