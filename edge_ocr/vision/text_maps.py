"""Prepare the locator network's input, and turn its output maps into bands."""

import math
from collections.abc import Callable
from itertools import pairwise

import cv2
import numpy as np

from edge_ocr.vision.bands import Band

CELL = 4  # pixels on each side of a map's cell
CORE = 0.44  # of a line's height: the middle part, which the first map marks, so that neighbouring lines stay apart
UNIT_HEIGHT = 20.0  # pixels; the second map is the logarithm of a line's height over this
FLAT = 5.0  # grey levels, added to a neighbourhood's contrast, so that flat ground stays flat
CLIP = 4.0  # bounds the input's range, which int8 has to span
OVERLAP = 32  # pixels that neighbouring tiles share, at least
MARKED, PEAK = 0.35, 0.5  # chances: of each cell of a patch, and of its likeliest
TOO_THICK = 0.75  # of the line's height
SHORT = 0.25  # squared heights; the angle of a patch of two or three letters is taken from the maps as much as from it
_OPPONENTS = np.array([[0.114, 0.587, 0.299], [0, -0.5, 0.5], [0.5, -0.25, -0.25]], np.float32)


def local_contrast(image: np.ndarray) -> np.ndarray:
    """Brightness, red against green and blue against yellow of a BGR image, each against its neighbourhood."""
    size = image.shape[1::-1]
    small = size[0] // 4, size[1] // 4
    work = image.astype(np.float32)  # used again and again: fresh memory of this size costs more than the arithmetic
    tones: np.ndarray = cv2.transform(work, _OPPONENTS)
    tones -= cv2.resize(cv2.blur(cv2.resize(tones, small, interpolation=cv2.INTER_AREA), (9, 9)), size, work)
    strength = cv2.transform(cv2.resize(np.abs(tones, out=work), small, interpolation=cv2.INTER_AREA), np.ones((3, 3)))
    tones *= cv2.resize(1 / (cv2.blur(strength, (9, 9)) + FLAT), size, work)
    return np.clip(tones, -CLIP, CLIP, out=tones)


def tiled(image: np.ndarray, network: Callable[[np.ndarray], np.ndarray], tile: tuple[int, int]) -> np.ndarray:
    """The maps of a BGR image of any size. `network` gives those of a part that is no larger than `tile`."""
    if len(image) % CELL or image.shape[1] % CELL:
        image = cv2.copyMakeBorder(image, 0, -len(image) % CELL, 0, -image.shape[1] % CELL, cv2.BORDER_REPLICATE)
    rows = []
    for top, own_rows in _tiles(len(image), tile[0]):
        parts = [
            network(image[top : top + tile[0], left : left + tile[1]])[own_rows, own_columns]
            for left, own_columns in _tiles(image.shape[1], tile[1])
        ]
        rows.append(np.concatenate(parts, axis=1))
    return np.concatenate(rows)


def least_tile(shape: tuple[int, int], most: tuple[int, int]) -> tuple[int, int]:
    """The smallest tile that covers a picture in as few pieces as one of the `most` size does."""

    def side(length: int, tile: int) -> int:
        count = len(_tiles(length, tile))
        return math.ceil((length + (count - 1) * OVERLAP) / count)

    return side(shape[0], most[0]), side(shape[1], most[1])


def _tiles(length: int, tile: int) -> list[tuple[int, slice]]:
    """Where each tile starts, and the cells of it that count: those nearer to its middle than to another's."""
    overlap = min(OVERLAP, tile // 4)
    count = max(1, math.ceil((length - overlap) / (tile - overlap)))
    starts = np.linspace(0, max(0, length - tile) // CELL, count).round().astype(int).tolist()
    seams = [0, *((a + b + tile // CELL) // 2 for a, b in pairwise(starts)), length // CELL]
    return [(CELL * start, slice(a - start, b - start)) for start, (a, b) in zip(starts, pairwise(seams), strict=True)]


def bands_in(maps: np.ndarray, core: float = CORE) -> list[Band]:
    """A band for each marked patch, in the pixels of the mapped image. The first map holds logits.

    Without further maps, a line's height follows from its patch, which is `core` of it.
    """
    marked = maps[..., 0] > math.log(MARKED / (1 - MARKED))
    if not marked.any():
        return []
    cells = np.argwhere(marked)
    values = maps[marked].astype(np.float64)
    values[:, 0] = 1 / (1 + np.exp(-np.minimum(maps[marked, 0], 20)))
    bands = []  # in a thick patch two lines have run together, and its surest cells part them
    for band, is_thick, own in _patches(cells, values, core):
        surest = own[values[own, 0] > np.quantile(values[own, 0], 0.45)] if is_thick else own[:0]
        lines = _patches(cells[surest], values[surest], core) if len(surest) else []
        bands += [line for line, _, _ in lines] or [band]
    return bands


def _patches(cells: np.ndarray, values: np.ndarray, core: float) -> list[tuple[Band, bool, np.ndarray]]:
    """From cells (row, column) and their values: each patch's band, whether it is too thick, and its cells."""
    rows, columns = (cells - cells.min(axis=0)).T
    mask = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
    mask[rows, columns] = 1
    patch = cv2.connectedComponents(mask, connectivity=4)[1][rows, columns] - 1
    order, counts = np.argsort(patch, kind="stable"), np.bincount(patch)
    starts = np.cumsum(counts) - counts
    weights = values[:, 0] / np.bincount(patch, values[:, 0])[patch]

    def mean(each: np.ndarray) -> np.ndarray:
        return np.bincount(patch, weights * each)

    y, x = (cells.T + 0.5) * CELL
    middle_x, middle_y = mean(x), mean(y)
    dx, dy = x - middle_x[patch], y - middle_y[patch]
    xx, xy, yy = mean(dx * dx), mean(dx * dy), mean(dy * dy)
    doubled = np.array([xx - yy, 2 * xy])  # it points at twice the angle, and grows with the square of the length
    if told := values.shape[1] > 1:
        height = UNIT_HEIGHT * np.exp(np.minimum(mean(values[:, 1]), 5))
        doubled += SHORT * height**2 * np.array([mean(values[:, 2]), mean(values[:, 3])])
    else:
        doubled[0] += xx + yy - np.hypot(*doubled)  # a round patch is taken for level
    angle = np.arctan2(doubled[1], doubled[0]) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    along, across = (dx * cos[patch] + dy * sin[patch])[order], dy * cos[patch] - dx * sin[patch]
    first, last = np.minimum.reduceat(along, starts), np.maximum.reduceat(along, starts)
    thickness = np.sqrt(12 * mean(across**2) + CELL**2)
    width, height, shift = last - first + CELL, height if told else thickness / core, (first + last) / 2
    facts = np.array([middle_x + cos * shift, middle_y + sin * shift, width, height, angle, mean(values[:, 0])]).T
    letters, is_thick = np.maximum(1, np.round(width / height / 0.6)), thickness > TOO_THICK * height + CELL / 2
    patches = []
    for at in np.flatnonzero((counts > 1) & (np.maximum.reduceat(values[order, 0], starts) >= PEAK)).tolist():
        *place, likelihood = facts[at].tolist()
        band = Band(*place, blobs=int(letters[at]), likelihood=likelihood)  # type: ignore[misc]
        patches.append((band, bool(is_thick[at]), order[starts[at] : starts[at] + counts[at]]))
    return patches
