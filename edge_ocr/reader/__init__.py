"""The pipeline, and the Python API."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.formats.documents import Document, open_document, select_pages
from edge_ocr.formats.images import as_pixels
from edge_ocr.formats.textfile import read_text
from edge_ocr.inference import tensors
from edge_ocr.inference.accelerators import Network
from edge_ocr.inference.model_file import DEFAULT, PAIRS, open_model
from edge_ocr.inference.recognizer import PackedRecognizer, Recognizer, SingleRecognizer
from edge_ocr.inference.runtime import Accelerator, Backend, Runtime
from edge_ocr.language.receipts import extract_receipt
from edge_ocr.language.spelling import LANGUAGES, Speller, language_words, listed_words
from edge_ocr.page import Page
from edge_ocr.reader.finding import Read, Stopwatch, to_lines
from edge_ocr.reader.glyphs import GlyphRecognizer
from edge_ocr.reader.line import read_line
from edge_ocr.reader.sheet import read_sheet
from edge_ocr.vision.glyphs import Cutter
from edge_ocr.vision.order import arrange

Layout = Literal["page", "line"]
Extract = Literal["receipt"]
Image = str | os.PathLike[str] | bytes | bytearray | memoryview | np.ndarray


class Reader:
    """Reads text in images. Make one and keep it; threads may share it.

    >>> page = Reader().read("label.jpg")
    >>> page.text, page.lines[0].words[0].box

    The arguments are the options of `edge-ocr read`. `model` is a shipped model's name or a `.tflite` file. With
    `layout="line"` an image is one line of text. `charset` is `"digits"` or the characters that may occur.
    """

    def __init__(
        self,
        model: str | Path = DEFAULT,
        *,
        layout: Layout = "page",
        charset: str | None = None,
        threads: int = 1,
        accelerator: Accelerator = "cpu",
        delegate: str | None = None,
        runtime: Runtime = "litert",
        spell: str | Path | None = None,
        cutter: Cutter = "skeleton",
    ) -> None:
        backend = Backend(accelerator, delegate, runtime, threads)
        _check("layout", layout, Layout)
        _check("cutter", cutter, Cutter)
        self._layout, self._charset, self._speller = layout, charset, _speller(spell) if spell else None
        names = PAIRS.get(model, (model,)) if isinstance(model, str) else (model,)
        opened = [_open(name, backend, cutter) for name in names]
        (self._quick, self._network), (self._careful, _) = opened[0], opened[-1]
        self.check_charset(charset)
        self.stopwatch = Stopwatch()

    @property
    def alphabet(self) -> str:
        """The characters that the model can read."""
        return self._careful.alphabet

    @property
    def accelerator(self) -> str:
        """What runs the model now: `cpu`, `gpu` or `delegate`."""
        return self._network.name

    @property
    def accelerator_note(self) -> str:
        return self._network.note

    def check_charset(self, charset: str | None) -> None:
        """Raise `UsageError` unless the model can read all of `charset`."""
        self._careful.allowed(charset)

    def read(
        self, image: Image, *, layout: Layout | None = None, charset: str | None = None, extract: Extract | None = None
    ) -> Page:
        """Read a path, a file's bytes, or a grey or BGR array. Of a PDF or TIFF, this reads the first page.

        `layout` and `charset` replace the reader's. `extract="receipt"` fills `Page.fields`.
        """
        if not isinstance(image, np.ndarray):
            [page] = self.read_pages(image, "1", layout=layout, charset=charset, extract=extract)
            return page
        layout = layout or self._layout
        _check("layout", layout, Layout)
        _check("extract", extract or "receipt", Extract)
        allowed = self._careful.allowed(self._charset if charset is None else charset)
        read = Read(self._quick, self._careful, allowed, self.stopwatch)
        pixels = as_pixels(image, grey=layout == "page")
        findings, rotation = read_sheet(pixels, read) if layout == "page" else (read_line(pixels, read), 0)
        if self._speller:
            findings = [read.respell(finding, self._speller) for finding in findings]
        with self.stopwatch("arrange"):
            rows = arrange([finding.band for finding in findings], [finding.text for finding in findings])
            height, width = pixels.shape[:2]
            lines = to_lines([[findings[index] for index in row] for row in rows], width, height, rotation)
        page = Page(width, height, lines, rotation=rotation)
        return replace(page, fields=extract_receipt(page)) if extract else page

    def read_pages(
        self,
        file: Image,
        pages: str | None = None,
        *,
        layout: Layout | None = None,
        charset: str | None = None,
        extract: Extract | None = None,
    ) -> Iterator[Page]:
        """Read a file page by page, in the memory of one. `pages` is like `"1-3,7"`."""
        if isinstance(file, np.ndarray):
            yield self.read(file, layout=layout, charset=charset, extract=extract)
            return
        with self.stopwatch("decode"):
            document, source = _document(file)
        with document:
            for number in select_pages(pages, document):
                with self.stopwatch("decode"):
                    pixels = document.page(number, grey=(layout or self._layout) == "page")
                page = self.read(pixels, layout=layout, charset=charset, extract=extract)
                yield replace(page, source=source, page=number)


def _open(name: str | Path, backend: Backend, cutter: Cutter) -> tuple[Recognizer, Network]:
    file = open_model(name)
    description = file.description
    network = Network(file, backend, partial(tensors.sample, description))
    if description.kind == "glyph":
        return GlyphRecognizer(description, network, cutter), network
    if description.framing == "packed":
        return PackedRecognizer(description, network, network.narrower), network
    return SingleRecognizer(description, network), network


def _speller(source: str | Path) -> Speller:
    if source in LANGUAGES:
        return Speller(language_words(str(source)))
    if not Path(source).is_file():
        raise UsageError(f"spell: {source} is no file; give a word list, or one of {', '.join(LANGUAGES)}")
    if words := listed_words(read_text(Path(source), UsageError, any_encoding=True)):
        return Speller(words)
    raise UsageError(f"spell: {source} holds no words; put one on each line")


def _check(name: str, value: str, choices: object) -> None:
    if value not in get_args(choices):
        raise UsageError(f"{name} can't be {value!r}; choose from {', '.join(get_args(choices))}")


def _document(file: Image) -> tuple[Document, str | None]:
    if isinstance(file, bytes | bytearray | memoryview):
        return open_document(bytes(file), "the given bytes"), None
    if isinstance(file, str | os.PathLike):
        return open_document(Path(file), os.fspath(file)), os.fspath(file)
    raise EdgeOcrError(f"can't read a {type(file).__name__}; give a path, an image file's bytes or a NumPy array")
