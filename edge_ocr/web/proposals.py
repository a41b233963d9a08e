"""Find what a user may want read in a frame: numbers first, and then lines of text."""

import re
from typing import Literal, NamedTuple

import numpy as np

from edge_ocr.capture.frame import Frame
from edge_ocr.daemon.config import Region
from edge_ocr.daemon.preview import preview
from edge_ocr.daemon.regions import Readers
from edge_ocr.daemon.rules import Accepted
from edge_ocr.page import Box

MOST = 12
SURE_TEXT = 0.7  # confidence; below it a line is more often a screw or a scale than text
# Left, and then the other three sides, in heights of the text. A display's number grows to the left.
NUMBER_MARGINS = ((1.2, 0.3), (0.3, 0.3), (0.1, 0.1))
TEXT_MARGINS = (0.6, 0.4)


class Proposal(NamedTuple):
    type: Literal["number", "text"]
    text: str
    box: Box


def propose(frame: Frame, readers: Readers) -> list[Proposal]:
    """The tallest first, since a meter's count is its largest print. A number's box is one in which it does read."""
    image = frame.image
    lines = sorted(readers.main.read(image, layout="page").lines, key=lambda line: line.box.y0 - line.box.y1)[:MOST]
    places = [line.box for line in lines if mostly_digits(line.text)]
    found: list[Proposal] = []
    taken: list[Box] = []
    for place in places:
        if not _overlaps(place, taken) and (number := _number_at(place, frame, readers)):
            found.append(number)
            taken.append(place)
    for line in lines:
        if line.confidence >= SURE_TEXT and len(line.text) > 1 and not _overlaps(line.box, taken):
            found.append(Proposal("text", line.text, _widened(line.box, *TEXT_MARGINS, image)))
    return found[:MOST]


def mostly_digits(text: str) -> bool:
    return len(re.findall("[0-9]", text)) > len(re.findall(r"[^\W\d]", text))


def _number_at(place: Box, frame: Frame, readers: Readers) -> Proposal | None:
    """In the roomiest box that reads as the tightest one to give a value does."""
    best = None
    for margins in reversed(NUMBER_MARGINS):
        box = _widened(place, *margins, frame.image)
        verdict = preview({"number": Region(box, type="number")}, readers, frame)["number"]
        text = verdict.page.text if verdict and isinstance(verdict.outcome, Accepted) else None
        if text and (best is None or text.endswith(best.text)):
            best = Proposal("number", text, box)
    return best


def _widened(box: Box, left: float, others: float, image: np.ndarray) -> Box:
    height = min(box.y1 - box.y0, box.x1 - box.x0 + (box.y1 - box.y0) // 2)
    before, around = round(left * height), max(1, round(others * height))
    return Box(
        max(0, box.x0 - before),
        max(0, box.y0 - around),
        min(image.shape[1], box.x1 + around),
        min(len(image), box.y1 + around),
    )


def _overlaps(box: Box, others: list[Box]) -> bool:
    """Whether half of the smaller of the two lies in the other."""

    def area(x0: int, y0: int, x1: int, y1: int) -> int:
        return max(0, x1 - x0) * max(0, y1 - y0)

    return any(
        2 * area(*map(max, box[:2], other[:2]), *map(min, box[2:], other[2:])) > min(area(*box), area(*other))
        for other in others
    )
