"""A finding is a band with the words read in it. This makes findings, and turns them into a page's lines."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from edge_ocr.inference.ctc import Token, alternatives
from edge_ocr.inference.recognizer import Recognizer
from edge_ocr.language.spelling import Speller
from edge_ocr.page import Box, Line, Word
from edge_ocr.vision.bands import Band

HALF_LETTER = 0.3  # of the line's height; CTC marks about a letter's middle, so a word reaches this much further


class Stopwatch:
    """Seconds spent in each stage, summed over all reads."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = Counter()  # type: ignore[assignment]

    @contextmanager
    def __call__(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[stage] += time.perf_counter() - start


@dataclass(frozen=True)
class Finding:
    """The band was read as `columns` pixels, centred on it, each of which is `column` wide in the image."""

    band: Band
    tokens: tuple[Token, ...]
    columns: float
    column: float
    handwritten: float | None = None

    @cached_property
    def text(self) -> str:
        return " ".join(token.text for token in self.tokens)

    @cached_property
    def confidence(self) -> float:
        """The chance that every character is right."""
        return math.prod(token.confidence for token in self.tokens) if self.tokens else 0.0

    @cached_property
    def clarity(self) -> float:
        """Confidence per character, which compares lines of any length."""
        return self.confidence ** (1 / sum(len(token.text) for token in self.tokens)) if self.tokens else 0.0

    @cached_property
    def letters(self) -> int:
        return sum(map(str.isalnum, self.text))


@dataclass(frozen=True)
class Read:
    """What one read works with. The two recognizers may be the same one."""

    quick: Recognizer
    careful: Recognizer
    allowed: np.ndarray | None
    stopwatch: Stopwatch

    def recognize(
        self, recognizer: Recognizer, bands: Sequence[Band], lines: Sequence[np.ndarray], widths: Sequence[float]
    ) -> list[Finding]:
        """Read `lines`, each of which shows `widths` pixels of the image around its band's centre."""
        with self.stopwatch("recognize"):
            readings = recognizer.read(lines, self.allowed)
        return [
            Finding(band, tuple(reading.tokens), line.shape[1], width / line.shape[1], reading.handwritten)
            for band, reading, line, width in zip(bands, readings, lines, widths, strict=True)
        ]

    def respell(self, finding: Finding, speller: Speller) -> Finding:
        """Correct the unsure words. They keep their confidence, since a dictionary is no proof."""
        tokens = list(finding.tokens)
        with self.stopwatch("spell"):
            for index, token in enumerate(tokens):
                if token.chances is not None and speller.doubts(token.text):
                    others = alternatives(token.chances, self.careful.alphabet)
                    tokens[index] = replace(token, text=speller.correct(token.text, others))
        return replace(finding, tokens=tuple(tokens))


def to_lines(rows: Sequence[Sequence[Finding]], width: int, height: int, rotation: int) -> tuple[Line, ...]:
    """Lines with boxes in an image of `width` by `height`, which was turned by `rotation` to be read."""

    def box(corners: list[tuple[float, float]]) -> Box:
        xs, ys = [x for x, _ in corners], [y for _, y in corners]
        x0, y0, x1, y1 = round(min(xs)), round(min(ys)), round(max(xs)), round(max(ys))
        x0, y0, x1, y1 = {
            0: (x0, y0, x1, y1),
            90: (y0, height - x1, y1, height - x0),
            180: (width - x1, height - y1, width - x0, height - y0),
            270: (width - y1, x0, width - y0, x1),
        }[rotation]
        x0, y0 = min(max(0, x0), width - 1), min(max(0, y0), height - 1)
        return Box(x0, y0, max(x0 + 1, min(width, x1)), max(y0 + 1, min(height, y1)))

    lines = []
    for row, findings in enumerate(rows):
        for finding in findings:
            spans = zip(finding.tokens, _spans(finding), strict=True)
            words = tuple(Word(t.text, t.confidence, box(finding.band.corners(*span))) for t, span in spans)
            x0s, y0s, x1s, y1s = zip(*(word.box for word in words), strict=True)
            around = Box(min(x0s), min(y0s), max(x1s), max(y1s))
            handwritten = None if finding.handwritten is None else finding.handwritten > 0
            lines.append(Line(finding.text, finding.confidence, around, words, row, handwritten))
    return tuple(lines)


def _spans(finding: Finding) -> list[tuple[float, float]]:
    """Where each word starts and stops, measured along the band from its centre."""
    starts = [(token.start - finding.columns / 2) * finding.column for token in finding.tokens]
    stops = [(token.stop - finding.columns / 2) * finding.column for token in finding.tokens]
    borders = [-math.inf, *((stop + start) / 2 for stop, start in zip(stops, starts[1:], strict=False)), math.inf]
    reach = HALF_LETTER * finding.band.height
    spans = []
    for index, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        before, after = reach * (2 if index == 0 else 1), reach * (2 if index == len(starts) - 1 else 1)
        spans.append((max(start - before, borders[index]), min(stop + after, borders[index + 1])))
    return spans
