"""Group connected components of ink into text lines. All steps work on whole arrays: a page has thousands."""

import math

import numpy as np

from edge_ocr.vision.bands import Band

LEAST_HEIGHT = 5  # pixels; below that a blob is a mark, which may join a line but not start one
LETTER_GAP = 1.0  # of the taller blob's height
WORD_GAP = 1.3  # of the line's height; a monospaced space fits, and the gutter between columns doesn't
LETTER_RATIO = 2.3  # of heights; "g" beside "a", or a bracket beside either
WORD_RATIO = 1.9
ACCENT_SIZES, ACCENT_REACH = (0.06, 0.35), 0.3  # of the line's height: its own, and from the line to its middle
ACCENTED_HEIGHT = 11  # pixels; around a lower line, specks are as large as accents
CLOSE = 0.35  # of a letter's height; most letters of a word are nearer to each other, and few lines are
SAMPLE = 300  # blobs, from the middle of a page, that tell which way it lies
LEAST_SKEW, RELINK_SKEW, MOST_SKEW = map(math.radians, (0.1, 3, 20))  # letters find each other up to the second


def _near(boxes: np.ndarray, reach: float, rise: float = 0.5) -> tuple[np.ndarray, np.ndarray]:
    """Pairs (i, j) of boxes (x0, y0, x1, y1), with i the taller, j's middle within `rise` of i's height from i's
    middle, and at most `reach` of that height between their ends. A pair may come up twice."""
    left, right, height = boxes[:, 0], boxes[:, 2], boxes[:, 3] - boxes[:, 1]
    middle, count = boxes[:, 1] + height / 2, len(boxes)
    if not count:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    # Every box is filed by its left end in the one row that holds its middle, and once more wherever it reaches a new
    # stretch of that row. Each then looks through the few rows and the short span that it may link to.
    pitch = max(4.0, float(np.partition(height, count // 2)[count // 2]))
    origin, stretch = middle.min() - rise * height.max(), 3 * pitch
    row_length = 2 * (right.max() - left.min() + reach * height.max() + stretch)
    filed, nth = _spread(((right - left) // stretch).astype(np.intp) + 1)
    keys = ((middle - origin) // pitch)[filed].astype(np.float64) * row_length + left[filed] + nth * stretch
    order = np.argsort(keys)
    keys, filed = keys[order], filed[order]
    first, last = (((middle + side * rise * height - origin) // pitch).astype(np.intp) for side in (-1, 1))
    seeker, nth = _spread(last - first + 1)
    row = (first[seeker] + nth) * np.float64(row_length)
    start = np.searchsorted(keys, row + (left - reach * height - stretch)[seeker])
    query, nth = _spread(np.searchsorted(keys, row + (right + reach * height)[seeker], "right") - start)
    i, j = seeker[query], filed[start[query] + nth]
    tall, other = height[i], height[j]
    keep = ((tall > other) | ((tall == other) & (i < j))) & (abs(middle[i] - middle[j]) <= rise * tall)
    keep &= right[j] >= left[i] - reach * tall
    return i[keep], j[keep]


def _spread(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index as often as its count says, and beside it 0, 1, 2 and so on."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _cheapest(owner: np.ndarray, cost: np.ndarray, count: int) -> np.ndarray:
    """Which pairs are their owner's cheapest."""
    least = np.full(count, np.inf, cost.dtype)
    np.minimum.at(least, owner, cost)
    return cost == least[owner]


def connected(count: int, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """Number from 0 the groups that the pairs (i, j) connect."""
    labels = np.arange(count)
    while (labels[i] != labels[j]).any():
        a, b = labels[i], labels[j]
        np.minimum.at(labels, np.maximum(a, b), np.minimum(a, b))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return (np.cumsum(labels == np.arange(count)) - 1)[labels]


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
    chosen = (_cheapest(left, cost, len(boxes)) & _cheapest(right, cost, len(boxes))) | (gap < 0)
    return connected(len(boxes), left[chosen], right[chosen])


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


def _skew(words: _Lines) -> float:
    """The angle that most words lie at."""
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


def _take_marks(words: np.ndarray, counts: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Widen words over the points, dashes and broken strokes beside them. Gives which words are such marks."""
    both, counts = np.concatenate([words, marks]), np.concatenate([counts, np.zeros(len(marks), int)])
    height, width = both[:, 3] - both[:, 1], both[:, 2] - both[:, 0]
    # A pen's circle or the paper's edge is one tall blob, and to it any word would be a mark.
    letters = np.sort(height[counts >= 3])
    giant = (counts < 3) & (height > (1.8 * letters[len(letters) // 2] if len(letters) else np.inf))
    others = np.flatnonzero(~giant)
    i, j = (others[index] for index in _near(both[others], 0.9 * WORD_GAP, 0.55))
    small = (i < len(words)) & (height[j] < 0.62 * height[i]) & (width[j] < 1.3 * height[i]) & (counts[j] < 3)
    small &= (width[i] > width[j]) & (width[j] + height[j] > 0.2 * height[i])
    i, j = i[small], j[small]
    np.minimum.at(words[:, 0], i, both[j, 0])
    np.maximum.at(words[:, 2], i, both[j, 2])
    taken = np.zeros(len(both), bool)
    taken[j] = True
    return taken[: len(words)]


def _take_accents(lines: _Lines, blobs: np.ndarray) -> None:
    """Heighten lines over the accents above their capitals and the commas below their letters."""
    long = np.flatnonzero((lines.count >= 3) & (lines.bottom - lines.top >= ACCENTED_HEIGHT))
    if not len(long):
        return
    spans = lines.boxes()[long]
    blobs = blobs[blobs[:, 3] - blobs[:, 1] < ACCENT_SIZES[1] * (spans[:, 3] - spans[:, 1]).max()]
    i, j = _near(np.concatenate([spans, blobs]), 0, 0.5 + ACCENT_REACH)
    pairs = (i < len(spans)) & (j >= len(spans))
    i, j = long[i[pairs]], j[pairs] - len(spans)
    (x0, y0, x1, y1), height = blobs[j].T, (lines.bottom - lines.top)[i]
    middle = lines.y[i] + lines.slope[i] * (x0 - lines.x[i])
    top, bottom = y0 - middle, y1 - middle
    beyond = np.maximum(lines.top[i] - (top + bottom) / 2, (top + bottom) / 2 - lines.bottom[i])
    small = (ACCENT_SIZES[0] * height < np.minimum(y1 - y0, x1 - x0)) & (y1 - y0 < ACCENT_SIZES[1] * height)
    small &= x1 - x0 < 0.6 * height
    taken = _cheapest(j, beyond, len(blobs)) & small & (beyond > 0) & (beyond < ACCENT_REACH * height)
    taken &= np.bincount(i, minlength=len(lines.count))[i] <= lines.count[i]  # more are broken print, or a dotted rule
    np.minimum.at(lines.top, i[taken], top[taken])
    np.maximum.at(lines.bottom, i[taken], bottom[taken])


def run_sideways(blobs: np.ndarray) -> bool:
    """Whether words run up or down the picture: letters stand closer to each other than lines do."""
    blobs = blobs[(blobs[:, 2:].min(axis=1) > 1) & (blobs[:, 2:].max(axis=1) > LEAST_HEIGHT)]
    if len(blobs) > SAMPLE:
        blobs = blobs[np.argpartition(abs(blobs[:, :2] - np.median(blobs[:, :2], axis=0)).max(axis=1), SAMPLE)[:SAMPLE]]

    def in_words(some: np.ndarray) -> int:
        counts = np.bincount(_link(_levelled(some, 0), CLOSE, LETTER_RATIO, 0.38))
        return int(counts[counts >= 3].sum())

    return 2 * (level := in_words(blobs)) < len(blobs) and in_words(blobs[:, [1, 0, 3, 2]]) > 1.5 * level + 1


def chain(blobs: np.ndarray, light: bool, zoom: float, least_height: float) -> list[Band]:
    """Bands, scaled by `zoom`, that are then at least `least_height` high."""
    letter = (blobs[:, 3] >= LEAST_HEIGHT) & (blobs[:, 2] < 25 * blobs[:, 3])
    if not (blobs[letter, 3] * zoom >= least_height).any():
        return []
    boxes = _levelled(blobs, 0)
    group = _link(boxes[letter], LETTER_GAP, LETTER_RATIO, 0.38)
    words = _Lines(boxes[letter], group)
    angle = _skew(words)
    if abs(angle) > LEAST_SKEW:
        boxes = _levelled(blobs, angle)
        if abs(angle) > RELINK_SKEW:
            group = _link(boxes[letter], LETTER_GAP, LETTER_RATIO, 0.38)
        words = _Lines(boxes[letter], group)
    else:
        angle = 0.0
    every, boxes, marks, spans = boxes, boxes[letter], boxes[~letter], words.boxes()
    kept = ~_take_marks(spans, words.count, marks)
    boxes, group, spans = boxes[kept[group]], (np.cumsum(kept) - 1)[group[kept[group]]], spans[kept]
    joined = _link(spans, WORD_GAP, WORD_RATIO, 0.33)
    lines = _Lines(boxes, joined[group])
    np.minimum.at(lines.left, joined, spans[:, 0])
    np.maximum.at(lines.right, joined, spans[:, 2])
    _take_accents(lines, every)

    x = (lines.left + lines.right) / 2
    y = lines.y + lines.slope * (x - lines.x) + (lines.top + lines.bottom) / 2
    width, height = (lines.right - lines.left) * zoom, (lines.bottom - lines.top) * zoom
    shaped = (height >= least_height) & (width > 0.08 * height) & ((lines.count > 1) | (width < 15 * height))
    cos, sin = zoom * math.cos(angle), zoom * math.sin(angle)
    rows = np.stack([x * cos - y * sin, x * sin + y * cos, width, height, angle + np.arctan(lines.slope)], axis=1)
    counts = lines.count[shaped].tolist()
    return [
        Band(x, y, w, h, tilt, light, n) for (x, y, w, h, tilt), n in zip(rows[shaped].tolist(), counts, strict=True)
    ]
