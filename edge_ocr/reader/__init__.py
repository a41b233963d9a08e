"""The pipeline, and the Python API."""

import os
from pathlib import Path
from typing import Literal

import numpy as np

from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.formats.images import as_pixels, decode_image, load_image
from edge_ocr.inference.model_file import DEFAULT, PAIRS
from edge_ocr.inference.recognizer import Recognizer
from edge_ocr.page import Page
from edge_ocr.reader.finding import Read, Stopwatch, to_lines
from edge_ocr.reader.line import read_line
from edge_ocr.reader.sheet import read_sheet
from edge_ocr.vision.order import arrange

Layout = Literal["page", "line"]
Image = str | os.PathLike[str] | bytes | bytearray | memoryview | np.ndarray


class Reader:
    """Reads text in images. Make one and keep it; threads may share it.

    >>> page = Reader().read("label.jpg")
    >>> page.text, page.lines[0].words[0].box

    `model` is a shipped model's name or a `.tflite` file. With `layout="line"` an image is one line of text.
    `charset` is `"digits"` or the characters that may occur. `threads` is the number that the network may use.
    """

    def __init__(
        self, model: str | Path = DEFAULT, *, layout: Layout = "page", charset: str | None = None, threads: int = 1
    ) -> None:
        if threads < 1:
            raise UsageError(f"threads is {threads}; give 1 or more")
        names = PAIRS.get(model, (model,)) if isinstance(model, str) else (model,)
        recognizers = [Recognizer(name, threads) for name in names]
        self._quick, self._careful = recognizers[0], recognizers[-1]
        self._layout, self._charset = _checked(layout), charset
        self.check_charset(charset)
        self.stopwatch = Stopwatch()

    @property
    def alphabet(self) -> str:
        """The characters that the model can read."""
        return self._careful.alphabet

    def check_charset(self, charset: str | None) -> None:
        """Raise `UsageError` unless the model can read all of `charset`."""
        self._careful.allowed(charset)

    def read(self, image: Image, *, layout: Layout | None = None, charset: str | None = None) -> Page:
        """Read a path, an image file's bytes, or a grey or BGR array. `layout` and `charset` replace the reader's."""
        layout = _checked(layout or self._layout)
        allowed = self._careful.allowed(self._charset if charset is None else charset)
        read = Read(self._quick, self._careful, allowed, self.stopwatch)
        with self.stopwatch("decode"):
            pixels, source = _pixels(image, grey=layout == "page")
        findings, rotation = read_sheet(pixels, read) if layout == "page" else (read_line(pixels, read), 0)
        with self.stopwatch("arrange"):
            rows = arrange([finding.band for finding in findings], [finding.text for finding in findings])
            height, width = pixels.shape[:2]
            lines = to_lines([[findings[index] for index in row] for row in rows], width, height, rotation)
        return Page(width, height, lines, source, rotation=rotation)


def _checked(layout: Layout) -> Layout:
    if layout not in ("page", "line"):
        raise UsageError(f'layout is {layout!r}; give "page" or "line"')
    return layout


def _pixels(image: Image, grey: bool) -> tuple[np.ndarray, str | None]:
    if isinstance(image, np.ndarray):
        return as_pixels(image, grey=grey), None
    if isinstance(image, bytes | bytearray | memoryview):
        return decode_image(bytes(image), "the given bytes", grey=grey), None
    if isinstance(image, str | os.PathLike):
        return load_image(Path(image), grey=grey), os.fspath(image)
    raise EdgeOcrError(f"can't read a {type(image).__name__}; give a path, an image file's bytes or a NumPy array")
