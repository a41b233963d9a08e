"""What a read gives back."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, NamedTuple

VERSION = "0.1.0"
SCHEMA = 1


class Box(NamedTuple):
    """Pixels of the input, after its EXIF rotation. `x1` and `y1` lie just outside."""

    x0: int
    y0: int
    x1: int
    y1: int


class Alternative(NamedTuple):
    """One of the things that a number may say, with its probability. `position` is as on `Page`."""

    text: str
    chance: float
    position: float | None = None


@dataclass(frozen=True)
class Mark:
    """A point on a gauge's scale, in the picture's pixels, and its value."""

    at: tuple[float, float]
    value: float

    def to_dict(self) -> dict[str, Any]:
        return {"at": list(self.at), "value": self.value}


@dataclass(frozen=True)
class Word:
    text: str
    confidence: float
    box: Box

    def to_dict(self) -> dict[str, Any]:
        return {"text": self.text, "confidence": round(self.confidence, 4), "box": list(self.box)}


@dataclass(frozen=True)
class Line:
    """Words that stand together. Lines with the same `row` are side by side, as an item and its price are.

    `handwritten` is None if the model can't tell.
    """

    text: str
    confidence: float
    box: Box
    words: tuple[Word, ...]
    row: int = 0
    handwritten: bool | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "text": self.text,
            "confidence": round(self.confidence, 4),
            "box": list(self.box),
            "row": self.row,
            "handwritten": self.handwritten,
            "words": [word.to_dict() for word in self.words],
        }


@dataclass(frozen=True)
class Page:
    """Lines in reading order. `rotation` is the clockwise turn, in degrees, that set the text upright.

    The layouts `number` and `dial` give a `value`, or the reason why it is `refused`. `position` is a drum counter's
    count with the roll of its last drum, in units of that drum: 199.6 is most of the way from 0199 to 0200.
    `pointer` is where a dial points from the top of the picture, from 0 to 10, whichever way its scale is turned.

    The layout `gauge` does the same. If it finds a scale, it gives its `marks` and the `corners` of a square around
    it, as a region of the config takes them, and its `unit` if that is printed.

    With `chances=True`, a number has its `alternatives`, the likeliest first, and a dial its `curve`: the chance of
    each tenth from 0.0 to 9.9. Neither is in the JSON.
    """

    width: int
    height: int
    lines: tuple[Line, ...]
    source: str | None = None
    page: int = 1
    rotation: int = 0
    fields: dict[str, Any] | None = None
    value: float | None = None
    refused: str | None = None
    position: float | None = None
    pointer: float | None = None
    alternatives: tuple[Alternative, ...] = field(default=(), repr=False, compare=False)
    curve: tuple[float, ...] = field(default=(), repr=False, compare=False)
    marks: tuple[Mark, ...] = ()
    corners: tuple[tuple[float, float], ...] = ()
    unit: str | None = None

    @property
    def text(self) -> str:
        rows = groupby(self.lines, lambda line: line.row)
        return "\n".join(" ".join(line.text for line in row) for _, row in rows)

    @property
    def confidence(self) -> float:
        """The mean of the lines' confidences, weighted by their length; 0 without text."""
        characters = sum(len(line.text) for line in self.lines)
        return sum(line.confidence * len(line.text) for line in self.lines) / characters if characters else 0.0

    @property
    def handwritten(self) -> bool | None:
        """Whether most characters are; None without text, or if the model can't tell."""
        votes = [len(line.text) * (2 * line.handwritten - 1) for line in self.lines if line.handwritten is not None]
        return sum(votes) > 0 if votes else None

    def to_dict(self) -> dict[str, Any]:
        # From the lines' confidences as they are written, so that a page that was sent and loaded writes the same.
        written = Page(0, 0, tuple(replace(line, confidence=round(line.confidence, 4)) for line in self.lines))
        page: dict[str, Any] = {
            "schema": SCHEMA,
            "source": self.source,
            "page": self.page,
            "width": self.width,
            "height": self.height,
            "rotation": self.rotation,
            "text": self.text,
            "confidence": round(written.confidence, 4),
            "handwritten": self.handwritten,
            "lines": [line.to_dict() for line in self.lines],
        }
        if self.value is not None or self.refused:
            page |= {"value": self.value, "refused": self.refused}
        if self.marks:
            page |= {"marks": [mark.to_dict() for mark in self.marks], "corners": list(map(list, self.corners))}
        optional = {"unit": self.unit, "position": self.position, "pointer": self.pointer, "fields": self.fields}
        return page | {key: value for key, value in optional.items() if value is not None}

    @classmethod
    def from_dict(cls, page: dict[str, Any]) -> "Page":
        """The reverse of `to_dict`."""
        lines = []
        for line in page["lines"]:
            words = tuple(Word(word["text"], word["confidence"], Box(*word["box"])) for word in line["words"])
            lines.append(
                Line(line["text"], line["confidence"], Box(*line["box"]), words, line["row"], line["handwritten"])
            )
        return cls(
            page["width"],
            page["height"],
            tuple(lines),
            page["source"],
            page["page"],
            page["rotation"],
            page.get("fields"),
            page.get("value"),
            page.get("refused"),
            page.get("position"),
            page.get("pointer"),
            marks=tuple(Mark(tuple(mark["at"]), mark["value"]) for mark in page.get("marks", ())),
            corners=tuple(map(tuple, page.get("corners", ()))),
            unit=page.get("unit"),
        )
