"""Labelled folders: a `labels.jsonl` with one row per image, a `.gt.txt` beside each image, or a folder per class."""

import json
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge_ocr.errors import EdgeOcrError
from edge_ocr.formats.images import images_in
from edge_ocr.formats.textfile import read_text


@dataclass(frozen=True)
class Label:
    """A text, and its box if it doesn't fill the image."""

    text: str
    box: tuple[int, int, int, int] | None = None


@dataclass(frozen=True)
class LabelledImage:
    """`caseless` labels ignore the printed case, and `spaceless` ones omit spaces. `words` says what the boxes hold."""

    path: Path
    labels: tuple[Label, ...]
    caseless: bool = False
    spaceless: bool = False
    words: bool = False
    value: float | None = None  # of a drum or a dial: where it stands, from 0 to 10


def load_labelled(folder: Path) -> list[LabelledImage]:
    """Read the labels of a folder. The images are not opened."""
    if not folder.is_dir():
        raise EdgeOcrError(f"{folder}: no such folder; give a labelled folder")
    images = _from_rows(folder) if (folder / "labels.jsonl").exists() else _from_texts(folder) or _from_classes(folder)
    if not images:
        raise EdgeOcrError(f"{folder} has no labels; add labels.jsonl, a .gt.txt for each image, or a folder per class")
    return images


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text).strip()


def _from_texts(folder: Path) -> list[LabelledImage]:
    images = []
    for path in images_in(folder):
        for text in (path.with_suffix(".gt.txt"), path.with_name(f"{path.name}.gt.txt")):
            if text.is_file():
                images.append(LabelledImage(path, (Label(_plain(read_text(text, any_encoding=True))),)))
                break
    return images


def _from_classes(folder: Path) -> list[LabelledImage]:
    """A folder is named for its text, or like U+002F for a character that a name can't hold."""
    images = []
    for part in sorted(path for path in folder.iterdir() if path.is_dir() and not path.name.startswith(".")):
        text = chr(int(part.name[2:], 16)) if re.fullmatch(r"U\+[0-9A-Fa-f]{4,5}", part.name) else part.name
        images += [LabelledImage(path, (Label(_plain(text)),)) for path in images_in(part)]
    return images


def _from_rows(folder: Path) -> list[LabelledImage]:
    file = folder / "labels.jsonl"
    images = []
    for number, line in enumerate(read_text(file, any_encoding=True).split("\n"), 1):
        if not line.strip():
            continue
        try:
            images.append(_image(folder, json.loads(line)))
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as cause:
            what = f"lacks {cause}" if isinstance(cause, KeyError) else f"is malformed ({cause})"
            raise EdgeOcrError(f'{file}: line {number} {what}; a row is {{"image": "a.png", "text": "..."}}') from cause
    return images


def _image(folder: Path, row: dict[str, Any]) -> LabelledImage:
    path = folder / row["image"].replace("\\", "/")
    labels = []
    for part in row.get("lines") or row.get("words") or ():
        x0, y0, x1, y1 = (round(value) for value in part["box"])
        labels.append(Label(_plain(part["text"]), (x0, y0, x1, y1)))
    labels = labels or [Label(_plain(row["text"]))]
    words = bool(row.get("words") and not row.get("lines"))
    value = None if row.get("value") is None else float(row["value"])
    return LabelledImage(path, tuple(labels), bool(row.get("caseless")), bool(row.get("spaceless")), words, value)
