"""Labelled folders: images beside a `labels.jsonl` with one row per image."""

import json
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge_ocr.errors import EdgeOcrError
from edge_ocr.formats.textfile import read_text


@dataclass(frozen=True)
class Label:
    """A text, and its box if it doesn't fill the image."""

    text: str
    box: tuple[int, int, int, int] | None = None


@dataclass(frozen=True)
class LabelledImage:
    """`caseless` labels ignore the printed case, and `spaceless` ones omit spaces."""

    path: Path
    labels: tuple[Label, ...]
    caseless: bool = False
    spaceless: bool = False


def load_labelled(folder: Path) -> list[LabelledImage]:
    """Read the labels of a folder. The images are not opened."""
    file = folder / "labels.jsonl"
    images = []
    for number, line in enumerate(read_text(file).split("\n"), 1):
        if not line.strip():
            continue
        try:
            images.append(_image(folder, json.loads(line)))
        except (ValueError, KeyError, TypeError) as cause:
            what = f"lacks {cause}" if isinstance(cause, KeyError) else f"is malformed ({cause})"
            raise EdgeOcrError(f'{file}: line {number} {what}; a row is {{"image": "a.png", "text": "..."}}') from cause
    if not images:
        raise EdgeOcrError(f"{file} has no rows; add one per image")
    return images


def _image(folder: Path, row: dict[str, Any]) -> LabelledImage:
    path = folder / row["image"]
    labels = []
    for part in row.get("lines") or row.get("words") or ():
        x0, y0, x1, y1 = (round(value) for value in part["box"])
        labels.append(Label(unicodedata.normalize("NFC", part["text"]), (x0, y0, x1, y1)))
    labels = labels or [Label(unicodedata.normalize("NFC", row["text"]))]
    return LabelledImage(path, tuple(labels), bool(row.get("caseless")), bool(row.get("spaceless")))
