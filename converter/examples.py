"""Labelled pictures of single lines or characters, for measuring and calibrating."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from rapidfuzz.distance import Levenshtein

from edge_ocr.errors import EdgeOcrError
from edge_ocr.formats.images import load_image
from edge_ocr.formats.labelled import load_labelled

REPLAY = Path(__file__).parent / "weights" / "replay.npz"
NUMBER_REPLAY = REPLAY.with_name("number-replay.npz")
PER_IMAGE = 5  # boxes that are taken from a page at least, so that few pages need be opened


@dataclass(frozen=True)
class Example:
    image: np.ndarray
    text: str
    caseless: bool = False
    spaceless: bool = False

    def errors(self, text: str) -> int:
        def fold(text: str) -> str:
            text = text.upper() if self.caseless else text
            return ("" if self.spaceless else " ").join(text.split())

        return Levenshtein.distance(text, self.text, processor=fold)


def score(examples: Sequence[Example], texts: Sequence[str]) -> tuple[float, float]:
    """The share read exactly, and the character error rate."""
    errors = [example.errors(text) for example, text in zip(examples, texts, strict=True)]
    return errors.count(0) / len(errors), sum(errors) / sum(max(1, len(example.text)) for example in examples)


def from_folders(folders: Sequence[Path], most: int) -> list[Example]:
    """Up to `most`, in a random order that is the same every time."""
    dice = random.Random(0)
    entries = [entry for folder in folders for entry in load_labelled(folder)]
    examples = []
    for entry in dice.sample(entries, len(entries)):
        image = load_image(entry.path)
        for label in dice.sample(entry.labels, min(len(entry.labels), max(PER_IMAGE, most // len(entries) + 1))):
            x0, y0, x1, y1 = label.box or (0, 0, *image.shape[1::-1])
            crop = image[max(0, y0) : y1, max(0, x0) : x1].copy()
            if min(crop.shape[:2]) >= 3:
                examples.append(Example(crop, label.text, entry.caseless, entry.spaceless))
        if len(examples) >= most:
            break
    if not examples:
        raise EdgeOcrError(f"{folders[0]}: every labelled box is empty; give [left, top, right, bottom]")
    return dice.sample(examples, min(most, len(examples)))


def drawn(alphabet: str, kind: str, count: int = 160) -> list[Example]:
    """In Pillow's own font, for a model that comes without data."""
    dice = random.Random(0)
    characters = [character for character in alphabet if character.isascii() and character.isalnum()]
    if not characters:
        raise EdgeOcrError("the alphabet has no ASCII letter or digit to test the model with; give --data")
    examples = []
    for _ in range(count):
        text = "".join(dice.choices(characters, k=1 if kind == "glyph" else dice.randint(3, 6)))
        font = ImageFont.load_default(dice.randint(26, 34))
        image = Image.new("L", (int(font.getlength(text)) + 12, 42), 240)
        ImageDraw.Draw(image).text((6, 1), text, 20, font, stroke_width=dice.randint(0, 1))
        examples.append(Example(np.array(image), text))
    return examples


def pack(path: Path, examples: Sequence[Example], suffix: str = ".png") -> None:
    quality = [cv2.IMWRITE_JPEG_QUALITY, 80] * (suffix == ".jpg")
    files = [cv2.imencode(suffix, example.image, quality)[1].ravel() for example in examples]
    ends, texts = np.cumsum([len(file) for file in files]), np.array([example.text for example in examples])
    np.savez_compressed(path, files=np.concatenate(files), ends=ends, texts=texts)


def unpack(path: Path) -> list[Example]:
    with np.load(path) as stored:
        files = np.split(stored["files"], stored["ends"][:-1])
        images = [np.asarray(cv2.imdecode(file, cv2.IMREAD_GRAYSCALE)) for file in files]
        return [Example(image, str(text)) for image, text in zip(images, stored["texts"], strict=True)]


def glyph_ink(image: np.ndarray) -> np.ndarray:
    """A picture of one character, in either polarity, as the cutters would give it: light ink on black."""
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else image
    grey = cv2.normalize(grey, np.empty_like(grey), 0, 255, cv2.NORM_MINMAX)
    ground = float(np.median(np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])))
    ink, ground = (grey, ground) if ground < 128 else (cv2.bitwise_not(grey), 255 - ground)
    return np.clip((ink - ground) * 255 / (255 - ground), 0, 255).astype(np.uint8)
