"""Link blobs of ink into lines. All steps work on whole arrays: a page has thousands of blobs."""

import math
from collections.abc import Iterator

import numpy as np

from edge_ocr.vision.bands import Band

LEAST_HEIGHT = 5  # pixels; below that a blob is a mark, which may join a line but not start one
LETTER_GAP = 1.0  # of the taller blob's height
WORD_GAP = 1.3  # of the line's height; a monospaced space fits, and the gutter between columns doesn't
LETTER_RATIO = 2.3  # of heights; "g" beside "a", or a bracket beside either
WORD_RATIO = 1.9
MOST_SKEW = math.radians(20)
CHUNK = 96  # boxes compared at once


def _near(boxes: np.ndarray, reach: float, rise: float = 0.5) -> tuple[np.ndarray, np.ndarray]:
    """Pairs (i, j) of boxes (x0, y0, x1, y1), with i the taller, j's middle within `rise` of i's height from i's
    middle, and at most `reach` of that height between their ends."""
    height, middle = boxes[:, 3] - boxes[:, 1], (boxes[:, 1] + boxes[:, 3]) / 2
    order = np.argsort(middle, kind="stable")
    height, middle, left, right = height[order], middle[order], boxes[order, 0], boxes[order, 2]
    found = [np.zeros((2, 0), np.intp)]
    for start in range(0, len(order), CHUNK):
        own = slice(start, start + CHUNK)
        span = rise * height[own]
        low, high = np.searchsorted(middle, [(middle[own] - span).min(), (middle[own] + span).max() + 1e-3])
        gap = reach * height[own]
        close = (left[low:high] <= (right[own] + gap)[:, None]) & (right[low:high] >= (left[own] - gap)[:, None])
        i, j = np.nonzero(close)
        found.append(np.stack([i + start, j + low]))
    i, j = np.concatenate(found, axis=1)
    taller = (height[i] > height[j]) | ((height[i] == height[j]) & (i < j))
    keep = taller & (abs(middle[i] - middle[j]) <= rise * height[i])
    return order[i[keep]], order[j[keep]]


def _best(owner: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """For each owner, the index of its cheapest pair."""
    order = np.lexsort((cost, owner))
    return order[np.diff(owner[order], prepend=-1) != 0]


def _groups(count: int, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """Number the connected groups from 0."""
    labels = np.arange(count)
    while (labels[i] != labels[j]).any():
        a, b = labels[i], labels[j]
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return np.unique(labels, return_inverse=True)[1]


def _link(boxes: np.ndarray, reach: float, ratio: float, rise: float) -> np.ndarray:
    """Group boxes that choose each other as the next to the right and to the left."""
    i, j = _near(boxes, reach, rise)
    height, middle = boxes[:, 3] - boxes[:, 1], (boxes[:, 1] + boxes[:, 3]) / 2
    alike = height[i] <= ratio * height[j]
    i, j = i[alike], j[alike]
    gap = np.maximum(boxes[i, 0], boxes[j, 0]) - np.minimum(boxes[i, 2], boxes[j, 2])
    cost = np.maximum(gap, 0) + 2 * abs(middle[i] - middle[j]) + 0.5 * (height[i] - height[j])
    swap = boxes[i, 0] > boxes[j, 0]
    left, right = np.where(swap, j, i), np.where(swap, i, j)
    chosen = np.union1d(np.intersect1d(_best(left, cost), _best(right, cost)), np.flatnonzero(gap < 0))
    return _groups(len(boxes), left[chosen], right[chosen])


class _Lines:
    """A straight line fitted through each group of boxes, and the extent of the group around it."""

    def __init__(self, boxes: np.ndarray, group: np.ndarray) -> None:
        x, y = (boxes[:, 0] + boxes[:, 2]) / 2, (boxes[:, 1] + boxes[:, 3]) / 2
        height = boxes[:, 3] - boxes[:, 1]
        self.count = np.bincount(group)

        def mean(values: np.ndarray) -> np.ndarray:
            return np.bincount(group, values) / self.count

        def most(values: np.ndarray) -> np.ndarray:
            result = np.full(len(self.count), -np.inf)
            np.maximum.at(result, group, values.astype(np.float64))
            return result

        self.x, self.y, usual = mean(x), mean(y), mean(height)
        dx, dy = x - self.x[group], y - self.y[group]
        # The last term holds a short word level: its ascenders and descenders would tilt it.
        self.slope = mean(dx * dy) / (mean(dx * dx) + 40 * usual**2 / self.count)
        dy -= self.slope[group] * dx
        # One blob that touches the next line must not make the whole line taller.
        limit = np.where(self.count > 3, usual * 1.05, np.inf)
        self.top = -np.minimum(most(height / 2 - dy), limit)
        self.bottom = np.minimum(most(height / 2 + dy), limit)
        self.left, self.right = -most(-boxes[:, 0]), most(boxes[:, 2])

    def boxes(self) -> np.ndarray:
        return np.stack([self.left, self.y + self.top, self.right, self.y + self.bottom], axis=1)


def _skew(boxes: np.ndarray) -> float:
    """The angle that most words lie at."""
    words = _Lines(boxes, _link(boxes, LETTER_GAP, LETTER_RATIO, 0.45))
    width, height = words.right - words.left, words.bottom - words.top
    long = np.flatnonzero((words.count >= 4) & (width > 3 * height))
    if not len(long):
        return 0.0
    order = long[np.argsort(words.slope[long])]
    weight = np.cumsum(width[order] ** 2)
    return float(np.clip(math.atan(words.slope[order[np.searchsorted(weight, weight[-1] / 2)]]), -MOST_SKEW, MOST_SKEW))


def _levelled(blobs: np.ndarray, angle: float) -> np.ndarray:
    """Boxes (x0, y0, x1, y1) with the page turned level."""
    x, y, width, height = blobs.astype(np.float32).T
    x, y = x + width / 2, y + height / 2
    cos, sin = math.cos(angle), math.sin(angle)
    x, y = x * cos + y * sin, y * cos - x * sin
    height = np.maximum(height - np.maximum(width - 0.6 * height, 0) * abs(sin), 0.4 * height)  # joined letters
    return np.stack([x - width / 2, y - height / 2, x + width / 2, y + height / 2], axis=1)


def _take_marks(lines: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Widen lines over the points, dashes and broken strokes beside them. Gives which lines are such marks."""
    both = np.concatenate([lines, marks])
    i, j = _near(both, 0.9 * WORD_GAP, 0.55)
    height, width = both[:, 3] - both[:, 1], both[:, 2] - both[:, 0]
    small = (i < len(lines)) & (height[j] < 0.62 * height[i]) & (width[j] < 1.3 * height[i])
    small &= (width[i] > width[j]) & (width[j] + height[j] > 0.2 * height[i])
    i, j = i[small], j[small]
    np.minimum.at(lines[:, 0], i, both[j, 0])
    np.maximum.at(lines[:, 2], i, both[j, 2])
    return np.isin(np.arange(len(lines)), j)


def chain(blobs: np.ndarray, light: bool, zoom: float) -> Iterator[tuple[Band, int]]:
    """Bands, scaled by `zoom`, each with its number of blobs."""
    letter = (blobs[:, 3] >= LEAST_HEIGHT) & (blobs[:, 2] < 25 * blobs[:, 3])
    if not letter.any():
        return
    angle = _skew(_levelled(blobs[letter], 0))
    boxes = _levelled(blobs, angle)
    boxes, marks = boxes[letter], boxes[~letter]

    group = _link(boxes, LETTER_GAP, LETTER_RATIO, 0.36)
    words = _Lines(boxes, group).boxes()
    kept = ~_take_marks(words, marks)
    boxes, group, words = boxes[kept[group]], (np.cumsum(kept) - 1)[group[kept[group]]], words[kept]
    joined = _link(words, WORD_GAP, WORD_RATIO, 0.33)
    lines = _Lines(boxes, joined[group])
    np.minimum.at(lines.left, joined, words[:, 0])
    np.maximum.at(lines.right, joined, words[:, 2])

    x = (lines.left + lines.right) / 2
    y = lines.y + lines.slope * (x - lines.x) + (lines.top + lines.bottom) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    sizes = np.stack([x * cos - y * sin, x * sin + y * cos, lines.right - lines.left, lines.bottom - lines.top]) * zoom
    angles = angle + np.arctan(lines.slope)
    for (x, y, width, height), tilt, count in zip(sizes.T.tolist(), angles.tolist(), lines.count.tolist(), strict=True):
        yield Band(x, y, width, height, tilt, light), count
