"""Run a locator network over a picture at several scales, and collect the lines that it marks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np

from edge_ocr.inference import tensors
from edge_ocr.inference.model_file import Description
from edge_ocr.vision import crops, text_maps
from edge_ocr.vision.bands import Band, Pyramid, broken_lines

SHORTER_SIDE = 720  # pixels; the size at which a picture is first searched
MOST_ZOOM = 2.0
MOST_PIXELS = 16_000_000  # of any copy that is searched
STEP = 3  # from one size to the next; the network finds lines of 7 to 70 pixels
LEAST_SIDE = 32  # pixels; no smaller copy is searched
SMALL = 11  # pixels of the searched copy; lower lines are better found in a larger one
BEST_HEIGHT = 11  # pixels; a document is searched in a copy with lines this high


@dataclass(frozen=True)
class TextMapper:
    """`cell_for` gives the least input that the network takes for a height and a width, if it takes several."""

    description: Description
    network: Callable[[np.ndarray], np.ndarray]
    cell_for: Callable[[int, int], tuple[int, int]] | None = None

    def bands(self, pyramid: Pyramid) -> list[Band]:
        """A line may come twice, from two sizes."""
        height, width = pyramid[0].shape[:2]
        side, most = min(height, width), math.sqrt(MOST_PIXELS / (height * width))
        zoom = min(SHORTER_SIDE / side, MOST_ZOOM, most)
        bands, finest = self._search(pyramid, zoom), zoom
        while 1.4 * finest < min(1, most) and 3 * sum(band.height * finest < SMALL for band in bands) > len(bands):
            finest = min(2 * finest, 1, most)
            bands = self._search(pyramid, finest) + [band for band in bands if band.height * finest > 3 * SMALL]
        while not self._has_seen_all(height * zoom, width * zoom) and side * (zoom := zoom / STEP) >= LEAST_SIDE:
            bands += [band for band in self._search(pyramid, zoom) if band.height * zoom >= SMALL]
        return bands

    def bands_of_height(self, pyramid: Pyramid, height: float) -> list[Band]:
        """From one search, for a document whose lines are about that high."""
        rows, columns = pyramid[0].shape[:2]
        return self._search(pyramid, min(BEST_HEIGHT / height, MOST_ZOOM, math.sqrt(MOST_PIXELS / (rows * columns))))

    def _has_seen_all(self, height: float, width: float) -> bool:
        """Other networks than ours find text of any size that their input holds, and fancy some in smaller copies."""
        rows, columns, _ = self.description.cell
        return self.description.outputs == 1 and height <= rows and width <= columns

    def _search(self, pyramid: Pyramid, zoom: float) -> list[Band]:
        level = max(0, int(-math.log2(zoom)))
        source, rest = pyramid[level], zoom * 2**level
        if min(source.shape[:2]) * rest < text_maps.CELL:
            return []
        image = source if rest == 1 else cv2.resize(source, None, None, rest, rest)
        image = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if image.ndim == 2 else image
        tile = self.description.cell[:2]
        tile = self.cell_for(*text_maps.least_tile(image.shape[:2], tile)) if self.cell_for else tile
        maps = text_maps.tiled(image, partial(self._maps, tile), tile)
        bands = text_maps.bands_in(maps, 1 - 2 * self.description.margin)
        if self.description.outputs == 1:
            bands = [_unshrunk(band, self.description.margin) for band in bands]
        return [
            replace(b, x=b.x / zoom, y=b.y / zoom, width=b.width / zoom, height=b.height / zoom, marked=True)
            for b in _whole(bands)
        ]

    def _maps(self, tile: tuple[int, int], part: np.ndarray) -> np.ndarray:
        return as_maps(self.network(as_tensor(part, self.description, tile)), self.description)


def as_tensor(part: np.ndarray, description: Description, cell: tuple[int, int] | None = None) -> np.ndarray:
    """The input with a BGR image at its top left. `cell` replaces the model's height and width."""
    height, width = cell or description.cell[:2]
    below, beside = height - len(part), width - part.shape[1]
    if description.normalisation == "local_contrast":
        tones = text_maps.local_contrast(part)
        return (np.pad(tones, ((0, below), (0, beside), (0, 0))) if below or beside else tones)[None]
    return tensors.to_tensor([cv2.copyMakeBorder(part, 0, below, 0, beside, cv2.BORDER_REPLICATE)], description)


def as_maps(output: np.ndarray, description: Description) -> np.ndarray:
    """The output with a row and a column for each cell of the input, and logits in its first map."""
    if description.outputs > 1:
        return output[0]
    height, width, _ = description.cell
    marks = crops.resize(output.squeeze(), width // text_maps.CELL, height // text_maps.CELL)[..., None]
    if description.output == "logits":
        return marks
    chances = np.clip(marks, 1e-4, 1 - 1e-4)
    return np.log(chances / (1 - chances))


def _unshrunk(band: Band, margin: float) -> Band:
    """Detectors such as DBNet shrink a line's box at its ends too, and by less if it is short."""
    core = band.height * (1 - 2 * margin)
    inset = margin * band.height * band.width / (band.width + core)
    return replace(band, width=band.width + inset, height=core + 2 * inset)


def _whole(bands: list[Band]) -> list[Band]:
    """Join the pieces of lines."""
    joined = dict(enumerate(bands))
    for group, span in broken_lines(bands) if len(bands) > 1 else ():
        main = max([joined.pop(index) for index in group], key=lambda band: band.width)
        joined[group[0]] = replace(span, height=(span.height + main.height) / 2)
    return list(joined.values())
