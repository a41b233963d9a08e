"""The Python API."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.formats.documents import Document, open_document, select_pages
from edge_ocr.formats.images import as_pixels
from edge_ocr.formats.textfile import read_text
from edge_ocr.inference.model_file import DEFAULT
from edge_ocr.inference.runtime import Accelerator, Backend, Runtime
from edge_ocr.language.receipts import extract_receipt
from edge_ocr.language.spelling import LANGUAGES, OFF, Speller, language_words, listed_words
from edge_ocr.page import Box, Page
from edge_ocr.reader.dial import read_dial
from edge_ocr.reader.display_line import or_display
from edge_ocr.reader.gauge.dial_pointers import read_measuring
from edge_ocr.reader.gauge.needles import Pointer
from edge_ocr.reader.gauge.reading import GaugeReader
from edge_ocr.reader.gauge.search import shows_gauge
from edge_ocr.reader.instrument_reading import judged
from edge_ocr.reader.line import read_line
from edge_ocr.reader.models import Models
from edge_ocr.reader.number import NumberReader
from edge_ocr.reader.number_shape import Digits, Shape, settled, with_point
from edge_ocr.reader.page.locating import Locators
from edge_ocr.reader.page.mapping import TextMapper
from edge_ocr.reader.page.one_pass import read_page
from edge_ocr.reader.page.ordering import in_reading_order
from edge_ocr.reader.recognition import Recognizers, Sheet, to_lines
from edge_ocr.reader.stopwatch import Stopwatch
from edge_ocr.vision.glyphs import Cutter
from edge_ocr.vision.picture import Picture, turned

Layout = Literal["page", "line", "number", "dial", "gauge"]
Extract = Literal["receipt"]
Image = str | os.PathLike[str] | bytes | bytearray | memoryview | np.ndarray


@dataclass(frozen=True)
class _Request:
    """The options of one read, checked and with the reader's own filled in."""

    layout: Layout
    charset: str | None
    extract: Extract | None
    shape: Shape
    chances: bool
    pointer: Pointer | None


class Reader:
    """Reads text in images. Make one and keep it; threads may share it.

    >>> page = Reader().read("label.jpg")
    >>> page.text, page.lines[0].words[0].box

    The arguments are the options of `edge-ocr read`. `model` is a shipped model's name or a `.tflite` file. With
    `layout="line"` an image is one line of text; with `"number"`, `"dial"` or `"gauge"` it shows an instrument, and the
    page has a `value` or says why it is `refused`. `charset` is `"digits"` or the characters that may occur in text.
    `spell` is a language or a word list that corrects unsure words; `"none"` stops all guessing by English, too.
    `locator` is how a page's lines are found: `"auto"`, `"opencv"`, `"net"` or a `.tflite` file.
    `digits` and `decimals` say how many digits a number has in all, and after its point. They settle a doubtful one.
    `pointer` is the colour of the one that measures, on a dial or gauge with several: `"dark"`, `"red"` or `"light"`.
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
        locator: str | Path = "auto",
        digits: Digits | None = None,
        decimals: int | None = None,
        pointer: Pointer | None = None,
    ) -> None:
        _check("pointer", pointer or "dark", Pointer)
        self._pointer = pointer
        self._shape = Shape(digits, decimals)
        self._shape.check()
        backend = Backend(accelerator, delegate, runtime, threads)
        _check("layout", layout, Layout)
        _check("cutter", cutter, Cutter)
        self._layout, self._charset, self._corrects = layout, charset, bool(spell)
        self._models, self._locator = Models(model, backend, cutter, locator), locator
        spell = spell or (OFF if self._models.reads_numbers_as_text else "en")  # a user's own model may be for codes
        self._speller = None if spell == OFF else _speller(spell)
        self.stopwatch = Stopwatch()
        by_text = layout in ("page", "line") or (layout == "number" and self._models.reads_numbers_as_text)
        self._network = self._models.network("quick" if by_text else layout)
        if by_text or charset is not None:
            self.check_charset(charset)

    @property
    def alphabet(self) -> str:
        """The characters that the model for text can read."""
        return self._models.recognizer("careful").alphabet

    @property
    def accelerator(self) -> str:
        """What runs the model now: `cpu`, `gpu` or `delegate`."""
        return self._network.name

    @property
    def accelerator_note(self) -> str:
        return self._network.note

    def check_charset(self, charset: str | None) -> None:
        """Raise `UsageError` unless the model can read all of `charset`."""
        self._models.recognizer("careful").allowed(charset)

    def windows(self, image: np.ndarray) -> list[Box]:
        """Boxes around the displays and counters in a grey or BGR array, with a margin; the most evident first."""
        pixels = as_pixels(image, grey=False)
        found = self._numbers().windows(pixels)
        roomy = (replace(each, width=each.width + 1.4 * each.height, height=1.4 * each.height) for each in found)
        return [window.box(pixels.shape[1], pixels.shape[0]) for window in roomy]

    def read(
        self,
        image: Image,
        *,
        layout: Layout | None = None,
        charset: str | None = None,
        extract: Extract | None = None,
        digits: Digits | None = None,
        decimals: int | None = None,
        chances: bool = False,
        pointer: Pointer | None = None,
    ) -> Page:
        """Read a path, a file's bytes, or a grey or BGR array. Of a PDF or TIFF, this reads the first page.

        `layout`, `charset`, `digits`, `decimals` and `pointer` replace the reader's. `extract="receipt"` fills
        `Page.fields`, and `chances` fills `Page.alternatives` or `Page.curve`.
        """
        request = self._request(layout, charset, extract, digits, decimals, chances, pointer)
        [page] = self._pages(image, "1", request)
        return page

    def read_page_of(
        self,
        document: Document,
        number: int,
        *,
        layout: Layout | None = None,
        charset: str | None = None,
        extract: Extract | None = None,
        pointer: Pointer | None = None,
    ) -> Page:
        """Read a page of an open document. Its colours are decoded only if they are needed."""
        return self._page_of(document, number, self._request(layout, charset, extract, pointer=pointer))

    def _request(
        self,
        layout: Layout | None,
        charset: str | None,
        extract: Extract | None,
        digits: Digits | None = None,
        decimals: int | None = None,
        chances: bool = False,
        pointer: Pointer | None = None,
    ) -> _Request:
        layout = layout or self._layout
        _check("layout", layout, Layout)
        _check("extract", extract or "receipt", Extract)
        if Shape(digits, decimals) and layout != "number":
            raise UsageError(f'digits and decimals are for numbers, but the layout is {layout}; set it to "number"')
        _check("pointer", pointer or "dark", Pointer)
        if pointer and layout not in ("dial", "gauge"):
            raise UsageError(f'pointer is for dials and gauges, but the layout is {layout}; set it to "gauge"')
        own = self._shape
        shape = Shape(own.digits if digits is None else digits, own.decimals if decimals is None else decimals)
        shape.check()
        charset = self._charset if charset is None else charset
        return _Request(layout, charset, extract, shape, chances, pointer or self._pointer)

    def _pages(self, file: Image, pages: str | None, request: _Request) -> Iterator[Page]:
        if isinstance(file, np.ndarray):
            yield self._read(lambda grey: as_pixels(file, grey=grey), request)
            return
        with self.stopwatch("decode"):
            document, source = _document(file)
        with document:
            for number in select_pages(pages, document):
                yield replace(self._page_of(document, number, request), source=source)

    def _page_of(self, document: Document, number: int, request: _Request) -> Page:
        def decode(grey: bool) -> np.ndarray:
            with self.stopwatch("decode"):
                return document.page(number, grey=grey)

        return replace(self._read(decode, request), page=number)

    def _read(self, decode: Callable[[bool], np.ndarray], request: _Request) -> Page:
        """`decode` gives the picture, in grey if it is told so."""
        layout, charset, extract = request.layout, request.charset, request.extract
        pixels = decode(layout == "page")
        if layout == "page":
            picture = Picture(pixels, partial(decode, False))
            read = replace(self._text_reading(charset), thorough=extract is not None)
            locators = Locators(
                self._locator in ("auto", "opencv"), None if self._locator == "opencv" else self._mapper
            )
            page = self._page(read_page(picture, locators, read), pixels, read)
        elif layout == "dial":
            by_network = partial(read_dial, network=self._models.network("dial"), with_curve=request.chances)
            with self.stopwatch("recognize"):
                page = read_measuring(pixels, request.pointer, by_network)
        elif layout == "gauge":
            gauges = GaugeReader(
                self._models.recognizer("gauge"), self._models.network("gauge locator"), self.stopwatch
            )
            page = gauges.read(pixels, request.pointer)
        elif layout == "number" and self._models.reads_numbers_as_text:
            page = with_point(judged(self._line(pixels, charset)), request.shape.decimals)
        elif layout == "number":
            page = self._number(pixels, request)
        elif not self._models.reads_numbers_as_text:
            page = or_display(self._line(pixels, charset), pixels, self._numbers, charset)
        else:
            page = self._line(pixels, charset)
        return replace(page, fields=extract_receipt(page)) if extract else page

    def _numbers(self) -> NumberReader:
        return NumberReader(self._models.network("number"), partial(self._models.network, "window"), self.stopwatch)

    def _number(self, pixels: np.ndarray, request: _Request) -> Page:
        height, width = pixels.shape[:2]
        seen = self._numbers().read(pixels, request.chances or bool(request.shape))
        page = seen.page(width, height)
        # A gauge's rim passes for a 0, and its numerals for print, but nothing on it for a row of drums or segments.
        if page.value is None or len(seen.text) < 3 or not (seen.segments or seen.position is not None):
            with self.stopwatch("locate"):
                if shows_gauge(pixels):
                    return Page(width, height, (), refused="gauge")
        return with_point(settled(page, request.shape), request.shape.decimals)

    def _mapper(self) -> TextMapper:
        network = self._models.network("locator")
        return TextMapper(network.description, network, network.cell_for)

    def _line(self, pixels: np.ndarray, charset: str | None) -> Page:
        read = self._text_reading(charset)
        return self._page(Sheet(tuple(read_line(pixels, read))), pixels, read, is_crop=True)

    def _text_reading(self, charset: str | None) -> Recognizers:
        self._models.warn_if_unused_for_text()
        careful = self._models.recognizer("careful")
        return Recognizers(self._models.recognizer("quick"), careful, careful.allowed(charset), self.stopwatch)

    def _page(self, sheet: Sheet, pixels: np.ndarray, read: Recognizers, is_crop: bool = False) -> Page:
        rotation = sheet.rotation
        rows = in_reading_order(sheet.lines, turned(pixels, rotation), read)
        if speller := self._speller:  # paper has too many unsure words, and too few of them in a dictionary
            guesses = read.allowed is None and (is_crop or sheet.is_scene)
            rows = [[read.respell(line, speller, self._corrects, guesses) for line in row] for row in rows]
        with self.stopwatch("arrange"):
            height, width = pixels.shape[:2]
            lines = to_lines(rows, width, height, rotation)
        return Page(width, height, lines, rotation=rotation)

    def read_pages(
        self,
        file: Image,
        pages: str | None = None,
        *,
        layout: Layout | None = None,
        charset: str | None = None,
        extract: Extract | None = None,
        digits: Digits | None = None,
        decimals: int | None = None,
        pointer: Pointer | None = None,
    ) -> Iterator[Page]:
        """Read a file page by page, in the memory of one. `pages` is like `"1-3,7"`."""
        yield from self._pages(file, pages, self._request(layout, charset, extract, digits, decimals, pointer=pointer))


def _speller(source: str | Path) -> Speller:
    if source in LANGUAGES:
        return Speller(language_words(str(source)))
    if not Path(source).is_file():
        raise UsageError(f"spell: {source} is no file; give a word list, or one of {', '.join(LANGUAGES)}, {OFF}")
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
