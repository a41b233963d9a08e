"""Compare what was read with the labels."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from rapidfuzz.distance import Levenshtein

from edge_ocr.evaluation.metrics import TYPOGRAPHY, digits
from edge_ocr.formats.labelled import LabelledImage
from edge_ocr.page import Box, Page

NOTHING = ""  # in the confusions: a character that was left out, or one that was made up


@dataclass(frozen=True)
class Pair:
    """A label and what was read in its place. Text that was read outside all labelled boxes has an empty `truth`."""

    image: LabelledImage
    truth: str
    read: str
    box: Box | None = None
    iou: float | None = None

    @property
    def errors(self) -> int:
        return int(Levenshtein.distance(self.truth, self.read))


def _iou(a: Sequence[int], b: Sequence[int]) -> float:
    shared = max(0, min(a[2], b[2]) - max(a[0], b[0])) * max(0, min(a[3], b[3]) - max(a[1], b[1]))
    return shared / max(1, (a[2] - a[0]) * (a[3] - a[1]) + (b[2] - b[0]) * (b[3] - b[1]) - shared)


def pairs(image: LabelledImage, page: Page) -> Iterator[Pair]:
    """Each word that was read goes to the labelled box that holds its middle, so reading order doesn't count there."""

    def fold(text: str) -> str:
        text = text.upper() if image.caseless else text
        return ("" if image.spaceless else " ").join(text.translate(TYPOGRAPHY).split())

    if image.labels[0].box is None:
        read = fold(page.text)
        yield Pair(image, read if read in map(fold, image.accept) else fold(image.labels[0].text), read)
        return
    boxes = [Box(*label.box) for label in image.labels if label.box]
    words = [word for line in page.lines for word in line.words]
    inside: list[list[str]] = [[] for _ in boxes]
    for word in words:
        x, y = (word.box.x0 + word.box.x1) / 2, (word.box.y0 + word.box.y1) / 2
        holders = [index for index, box in enumerate(boxes) if box.x0 <= x <= box.x1 and box.y0 <= y <= box.y1]
        if holders:
            inside[max(holders, key=lambda index: _iou(boxes[index], word.box))].append(word.text)
        else:
            yield Pair(image, "", fold(word.text), word.box)
    found = [part.box for part in (words if image.words else page.lines)]
    for label, box, texts in zip(image.labels, boxes, inside, strict=True):
        yield Pair(image, fold(label.text), fold(" ".join(texts)), box, max((_iou(box, b) for b in found), default=0))


@dataclass
class Scores:
    """With `numbers`, a reading is exact if it has the label's digits, sign and point."""

    pairs: list[Pair] = field(default_factory=list)
    confusions: Counter[tuple[str, str]] = field(default_factory=Counter)  # by label and reading
    numbers: bool = False

    def add(self, pair: Pair) -> None:
        self.pairs.append(pair)
        for step in Levenshtein.opcodes(pair.truth, pair.read):
            truth, read = pair.truth[step.src_start : step.src_end], pair.read[step.dest_start : step.dest_end]
            self.confusions.update(zip(truth or [NOTHING] * len(read), read or [NOTHING] * len(truth), strict=True))

    def characters(self) -> dict[str, dict[str, float]]:
        labelled, read = Counter[str](), Counter[str]()
        for (truth, reading), count in self.confusions.items():
            labelled[truth] += count
            read[reading] += count
        table = {}
        for character in sorted((labelled.keys() | read.keys()) - {NOTHING}):
            right = self.confusions[character, character]
            table[character] = {
                "count": labelled[character],
                "precision": round(right / max(1, read[character]), 4),
                "recall": round(right / max(1, labelled[character]), 4),
                "f1": round(2 * right / (read[character] + labelled[character]), 4),
            }
        return table

    def summary(self) -> dict[str, Any]:
        labels = [pair for pair in self.pairs if pair.box is None or pair.iou is not None]
        ious = [pair.iou for pair in labels if pair.iou is not None]
        wrong_words = sum(Levenshtein.distance(pair.truth.split(), pair.read.split()) for pair in self.pairs)
        same = digits if self.numbers else str
        return {
            "images": len({pair.image.path for pair in self.pairs}),
            "labels": len(labels),
            "cer": round(sum(pair.errors for pair in self.pairs) / max(1, sum(len(p.truth) for p in labels)), 4),
            "wer": round(wrong_words / max(1, sum(len(pair.truth.split()) for pair in labels)), 4),
            "exact": round(sum(same(pair.truth) == same(pair.read) for pair in labels) / max(1, len(labels)), 4),
            "iou": round(sum(ious) / len(ious), 4) if ious else None,
        }
