"""Lines from labelled folders, cut and degraded anew each time they are drawn."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from edge_ocr.errors import EdgeOcrError
from edge_ocr.formats.images import load_image
from edge_ocr.formats.labelled import load_labelled
from edge_ocr.vision import crops

from ...alphabet import ALPHABET, as_label
from ...generate.common import camera, surfaces
from ...generate.common.rng import Rng
from ...generate.lines import geometry
from ...generate.lines.line_kinds import LineSample
from ...generate.scenes.labelled import UNREADABLE
from ...shapes import HEIGHT
from .located_lines import located

HELD_OUT = 25  # one image in this many is never trained on, and measures the run


@dataclass(frozen=True)
class LabelledLine:
    """A labelled box with some of its surroundings."""

    image: np.ndarray
    box: geometry.Rect
    text: str
    caseless: bool
    handwritten: bool | None
    in_scene: bool = False  # then it is blurred enough as it is, and a locator's crop of it is less exact

    def plain(self) -> LineSample:
        x, y, width, height = self.box
        image = crops.fit(self.image[y : y + height, x : x + width], HEIGHT)
        return LineSample(image, self.text, self.caseless, self.handwritten)

    def varied(self, rng: Rng, *, gently: bool = False) -> LineSample:
        """Cut anew and degraded; `gently` leaves the strokes as they are."""
        stretch = rng.scale(0.8, 1.3)
        stretch *= max(1.0, 9 * len(self.text) / (self.box[2] / self.box[3] * HEIGHT * stretch))  # room for CTC
        slant = rng.gauss(0, rng.choice([0.03, 0.18]))
        tilt, sides = (0.04, 0.22) if self.in_scene else (0.025, 0.15)
        image = geometry.crop(
            rng, self.image, self.box, margin=(-0.09, 0.1), stretch=stretch, slant=slant, tilt=tilt, sides=sides
        )
        if self.in_scene:
            image = camera.photograph_line(rng, image.astype(np.float32), rng.randint(22, 40), 0.6)
            image, gently = ~image if rng.chance(0.15) else image, True
        if not gently and rng.chance(0.4):
            image = geometry.bend(rng, image, rng.uniform(0.4, 1.5), rng.scale(12, 60))
        if not gently and rng.chance(0.3):
            thicken = cv2.erode(image, np.ones((rng.randint(1, 3), 2), np.uint8))
            image = cv2.addWeighted(image, 0.3, thicken, 0.7, 0)
        if not gently and rng.chance(0.55):
            ink = cv2.normalize(cv2.bitwise_not(image), np.empty_like(image), 0, 255, cv2.NORM_MINMAX)
            height = round(rng.scale(14, 40))
            image = camera.photograph_line(rng, surfaces.paper(rng, ink, rng.choice([0, 0, 0.4])), height, height / 30)
        return LineSample(crops.fit(image, HEIGHT), self.text, self.caseless, self.handwritten)


@dataclass(frozen=True)
class LineFolder:
    name: str
    train: list[LabelledLine]
    held_out: list[LabelledLine]
    skipped: int  # labels of unreadable text, outside the alphabet, without their spaces, or with an empty box


def _cut(grey: np.ndarray, box: tuple[int, int, int, int]) -> tuple[np.ndarray, geometry.Rect] | None:
    x0, y0, x1, y1 = max(0, box[0]), max(0, box[1]), min(grey.shape[1], box[2]), min(grey.shape[0], box[3])
    if x1 - x0 < 3 or y1 - y0 < 6:
        return None
    pad = (y1 - y0) // 3
    left, top = max(0, x0 - pad), max(0, y0 - pad)
    image = grey[top : y1 + pad, left : x1 + pad]
    zoom = min(1.0, geometry.WORK_HEIGHT / (y1 - y0))
    x, y, width, height = (int(value * zoom) for value in (x0 - left, y0 - top, x1 - x0, y1 - y0))
    return crops.fit(image, round(len(image) * zoom)), (x, y, max(1, width), height)


def _levelled(image: np.ndarray, corners: Sequence[tuple[float, float]]) -> tuple[np.ndarray, geometry.Rect] | None:
    """A slanted word of a scene, upright and dark on light."""
    quad = np.array(corners, np.float32)
    across, down = (float(np.linalg.norm(quad[at] - quad[0])) for at in (1, 3))
    if down < 6 or across < 0.5 * down:
        return None
    height = min(geometry.WORK_HEIGHT, round(down))
    width, pad = round(across * height / down), height // 3
    level = np.array([(0, 0), (width, 0), (width, height), (0, height)], np.float32) + pad
    size = width + 2 * pad, height + 2 * pad
    part = cv2.warpPerspective(image, cv2.getPerspectiveTransform(quad, level), size, borderMode=cv2.BORDER_REPLICATE)
    grey = crops.contrast_grey(part)
    word = grey[pad:-pad, pad:-pad]
    return grey if crops.dark_on_light(word) is word else ~grey, (pad, pad, width, height)


def load_folder(path: Path, *, handwritten: bool = False) -> LineFolder:
    train: list[LabelledLine] = []
    held_out: list[LabelledLine] = []
    skipped = 0
    for entry in load_labelled(path):
        boxed = entry.labels[0].box is not None
        scene = all(label.corners for label in entry.labels)
        image = load_image(entry.path, grey=boxed and not scene)
        if not boxed:
            image = crops.dark_on_light(crops.contrast_grey(image))
        share = held_out if zlib.crc32(entry.path.name.encode()) % HELD_OUT == 0 else train
        for label in (*entry.labels, *located(image, entry.labels)) if scene else entry.labels:
            text = as_label(label.text)
            cut = _levelled(image, label.corners) if scene else _cut(image, label.box or crops.ink_box(image))
            if cut is None or entry.spaceless or text == UNREADABLE or not set(text) <= set(ALPHABET):
                skipped += 1
            else:
                share.append(LabelledLine(*cut, text, entry.caseless, None if scene else handwritten, scene))
    if not train:
        raise EdgeOcrError(f"{path}: no label is left to train on ({skipped} unusable); add labelled images")
    return LineFolder(str(path), train, held_out, skipped)
