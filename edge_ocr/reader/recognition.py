"""Recognize the text in located lines, and turn the results into a page's lines and word boxes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from edge_ocr.inference.ctc import UNSURE, Token, alternatives
from edge_ocr.inference.recognizer import Recognizer
from edge_ocr.language.spelling import Speller
from edge_ocr.page import Box, Line, Word
from edge_ocr.reader.stopwatch import Stopwatch
from edge_ocr.vision.bands import SIDE_MARGIN, Band, cut, outlines, with_tones
from edge_ocr.vision.picture import Picture

CLEAR = 0.85  # clarity of a line that is surely text
SURE = 0.9  # a line with less confidence may get a second look
HALF_LETTER = 0.3  # of the line's height; CTC marks about a letter's middle, so a word reaches this much further


@dataclass(frozen=True, slots=True)
class RecognizedLine:
    """A located line with the words that were read in it.

    The band was read as `columns` pixels, centred on it, each of which is `column` wide in the image.
    """

    band: Band
    tokens: tuple[Token, ...]
    columns: float
    column: float
    handwritten: float | None = None
    text: str = field(init=False)
    confidence: float = field(init=False)  # the chance that every character is right
    clarity: float = field(init=False)  # confidence per character, which compares lines of any length
    letters: int = field(init=False)

    def __post_init__(self) -> None:
        text = " ".join([token.text for token in self.tokens])
        confidence = math.prod([token.confidence for token in self.tokens]) if self.tokens else 0.0
        object.__setattr__(self, "text", text)
        object.__setattr__(self, "confidence", confidence)
        object.__setattr__(self, "clarity", confidence ** (1 / (len(text) - len(self.tokens) + 1)))
        object.__setattr__(self, "letters", sum(map(str.isalnum, text)))

    @property
    def is_clear(self) -> bool:
        return self.clarity >= CLEAR and self.letters >= 3

    @property
    def worth(self) -> float:
        """Ranks readings of one place. A look that misses half the letters is sure of the rest, and must not win."""
        return self.clarity**3 * math.sqrt(self.letters + 0.1)


def clear_letters(lines: Sequence[RecognizedLine]) -> int:
    return sum(line.letters for line in lines if line.is_clear)


@dataclass(frozen=True)
class Sheet:
    """A picture's recognized lines, and the clockwise turn of the image that their bands lie in."""

    lines: tuple[RecognizedLine, ...]
    rotation: int = 0

    @property
    def is_scene(self) -> bool:
        """Whether the locator network found most of them."""
        return 2 * sum(line.band.marked for line in self.lines) > len(self.lines)


@dataclass(frozen=True)
class Recognizers:
    """The quick and the careful recognizer, which may be the same one, with the options of one read.

    A `thorough` read takes both locators and a larger second look, as a receipt's fields rest on a few lines.
    """

    quick: Recognizer
    careful: Recognizer
    allowed: np.ndarray | None
    stopwatch: Stopwatch
    thorough: bool = False

    def first_look(self, picture: Picture, bands: Sequence[Band]) -> list[RecognizedLine]:
        """The quick model reads ink on paper, and the careful one what a network marked."""
        if self.quick is self.careful:  # a narrowed line would get no second look, and the model may be a user's
            return self.look(self.careful, picture, [replace(band, stretch=1.0) for band in bands])
        inked = iter(self.look(self.quick, picture, [band for band in bands if not band.marked]))
        marked = iter(self.look(self.careful, picture, [band for band in bands if band.marked]))
        return [next(marked if band.marked else inked) for band in bands]

    def look(self, recognizer: Recognizer, picture: Picture, bands: Sequence[Band]) -> list[RecognizedLine]:
        with self.stopwatch("cut"):
            bands = [with_tones(picture.colours, band) if band.marked and not band.tint else band for band in bands]
            lines = [cut(picture.source_of(band), band, recognizer.height) for band in bands]
        return self.recognize(recognizer, bands, lines, [band.cut_width for band in bands]) if bands else []

    def recognize(
        self, recognizer: Recognizer, bands: Sequence[Band], lines: Sequence[np.ndarray], widths: Sequence[float]
    ) -> list[RecognizedLine]:
        """Read `lines`, each of which shows `widths` pixels of the image around its band's centre."""
        with self.stopwatch("recognize"):
            readings = recognizer.read(lines, self.allowed)
        return [
            RecognizedLine(band, tuple(reading.tokens), line.shape[1], width / line.shape[1], reading.handwritten)
            for band, reading, line, width in zip(bands, readings, lines, widths, strict=True)
        ]

    def respell(self, line: RecognizedLine, speller: Speller, corrects: bool, guesses: bool) -> RecognizedLine:
        """Correct unsure words, or guess hardly legible ones. They keep their confidence: a dictionary is no proof."""

        def respelt(token: Token) -> Token:
            if token.chances is None:
                return token
            if guesses and speller.may_guess(token.text, token.confidence):
                choose = speller.guess
            elif corrects and speller.doubts(token.text):
                choose = speller.correct
            else:
                return token
            return replace(token, text=choose(token.text, alternatives(token.chances, self.careful.alphabet)))

        if line.confidence >= UNSURE or not (corrects or guesses):
            return line
        with self.stopwatch("spell"):
            return replace(line, tokens=tuple(map(respelt, line.tokens)))


def to_lines(rows: Sequence[Sequence[RecognizedLine]], width: int, height: int, rotation: int) -> tuple[Line, ...]:
    """Lines with boxes in an image of `width` by `height`, which was turned by `rotation` to be read."""
    recognized = [line for row in rows for line in row]
    if not recognized:
        return ()
    counts = np.array([len(line.tokens) for line in recognized])
    boxes, firsts = _word_boxes(recognized, counts), np.cumsum(counts) - counts
    for first, line in zip(firsts.tolist(), recognized, strict=True):
        if line.band.parts:
            boxes[first : first + len(line.tokens)] = _bent_word_boxes(line)
    x0, y0, x1, y1 = boxes.T
    turned = {90: (y0, height - x1, y1, height - x0), 180: (width - x1, height - y1, width - x0, height - y0)}
    turned |= {0: (x0, y0, x1, y1), 270: (width - y1, x0, width - y0, x1)}
    boxes = np.stack(turned[rotation], axis=1)
    near = np.clip(boxes[:, :2], 0, (width - 1, height - 1))
    far = np.clip(boxes[:, 2:], near + 1, (width, height))
    of_words = map(Box._make, np.hstack([near, far]).tolist())
    of_lines = map(Box._make, np.hstack([np.minimum.reduceat(near, firsts), np.maximum.reduceat(far, firsts)]).tolist())
    lines = []
    for number, row in enumerate(rows):
        for line in row:
            words = tuple([Word(token.text, token.confidence, next(of_words)) for token in line.tokens])
            handwritten = None if line.handwritten is None else line.handwritten > 0
            lines.append(Line(line.text, line.confidence, next(of_lines), words, number, handwritten))
    return tuple(lines)


def _bent_word_boxes(line: RecognizedLine) -> np.ndarray:
    """Each is the box around the parts in which the word was read."""
    corners, widths = outlines(line.band.parts), np.array([part.width for part in line.band.parts])
    side, reach = SIDE_MARGIN * line.band.height, HALF_LETTER * line.band.height
    middles, column = side + np.cumsum(widths) - widths / 2, (widths.sum() + 2 * side) / line.columns
    boxes = []
    for token in line.tokens:
        outside = np.maximum(token.start * column - middles, middles - token.stop * column)
        own = corners[outside <= max(2 * reach, outside.min())].reshape(-1, 2)
        boxes.append([*own.min(axis=0), *own.max(axis=0)])
    return np.round(boxes)


def _word_boxes(lines: Sequence[RecognizedLine], counts: np.ndarray) -> np.ndarray:
    """A word reaches a little beyond its marks, but not past halfway to the next word or the end of its band."""
    facts = [(f.band.x, f.band.y, f.band.width, f.band.height, f.band.angle, f.columns, f.column) for f in lines]
    x, y, width, height, angle, columns, column = np.repeat(facts, counts, axis=0).T
    marks = np.array([(token.start, token.stop) for line in lines for token in line.tokens]).T
    start, stop = (marks - columns / 2) * column
    last = np.zeros(len(x), bool)
    last[np.cumsum(counts) - 1] = True
    first, reach = np.roll(last, 1), HALF_LETTER * height
    halfway = (stop + np.roll(start, -1)) / 2
    start = np.where(first, start - 2 * reach, np.maximum(start - reach, np.roll(halfway, 1)))
    stop = np.where(last, stop + 2 * reach, np.minimum(stop + reach, halfway))
    start, stop = np.clip(start, -width / 2, width / 2), np.clip(stop, -width / 2, width / 2)
    cos, sin, middle, half = np.cos(angle), np.sin(angle), (start + stop) / 2, (stop - start) / 2
    x, y = x + middle * cos, y + middle * sin
    across, down = half * abs(cos) + height / 2 * abs(sin), half * abs(sin) + height / 2 * abs(cos)
    return np.stack([x - across, y - down, x + across, y + down], axis=1).round().astype(int)
