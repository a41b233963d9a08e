"""Find lines that are no straight rows: letters stacked from top to bottom, and print on an arc."""

import math

import numpy as np

from edge_ocr.vision.bands import Band
from edge_ocr.vision.chains import LEAST_HEIGHT, connected

MOST_BLOBS = 400  # each is compared with all others; a label or a stamp has fewer
LEAST_STACKED, LEAST_ON_ARC = 4, 6  # letters
STACK_GAP = 1.2  # of a letter's height, to the one below it
LETTER_SPACE = 0.22  # of that height, between stacked letters that are set side by side
ARC_REACH = 2.5  # of a letter's size, to the middle of the next; that spans a space
LEAST_BOW = 0.6  # of a letter's size; the letters of a straight line stray less from it, tails and all
OFF_ARC = 0.5  # of a letter's size; the middle of one that is further from the circle is not on it
ARC_ROOM = 1.15  # times the height that was measured; tall letters and tails pull the fitted circle aside
CHORD = 0.4  # of the line's height; an arc is cut as straight parts of this length


def bent_lines(blobs: np.ndarray, light: bool, zoom: float) -> list[Band]:
    """Bands with `parts`, from rows of x, y, width and height. An arc comes twice: it may be read either way round."""
    letters = blobs[blobs[:, 2:].max(axis=1) > LEAST_HEIGHT] * float(zoom)
    if not LEAST_STACKED <= len(letters) <= MOST_BLOBS:
        return []
    letters[:, :2] += letters[:, 2:] / 2
    return _stacks(letters, light) + _arcs(letters, light)


def _groups(linked: np.ndarray, least: int) -> list[np.ndarray]:
    group = connected(len(linked), *np.nonzero(linked))
    return [np.flatnonzero(group == each) for each in np.flatnonzero(np.bincount(group) >= least)]


def _stacks(letters: np.ndarray, light: bool) -> list[Band]:
    """A column of a table or a list is no stack: most of its characters have others beside them."""
    x, y, width, height = letters.T
    aside, below = abs(x - x[:, None]), abs(y - y[:, None])
    low, high = np.minimum(height, height[:, None]), np.maximum(height, height[:, None])
    alone = ((below < low / 2) & (high < 2 * low)).sum(axis=1) == 1
    linked = (aside < low / 2) & (below < (1 + STACK_GAP) * low) & (high < 1.4 * low) & (width < 1.6 * height)
    stacks = []
    for members in _groups(linked & linked.T, LEAST_STACKED):
        if 2 * alone[members].sum() <= len(members):
            continue
        members, tall = members[np.argsort(y[members])], float(height[members].max())
        parts = tuple(
            Band(a, b, wide + LETTER_SPACE * tall, tall, 0, light) for a, b, wide, _ in letters[members].tolist()
        )
        top, bottom = parts[0], parts[-1]
        length, angle = math.hypot(bottom.x - top.x, bottom.y - top.y), math.atan2(bottom.y - top.y, bottom.x - top.x)
        middle = (top.x + bottom.x) / 2, (top.y + bottom.y) / 2
        stacks.append(Band(*middle, length + tall, tall, angle, light, len(parts), parts=parts))
    return stacks


def _arcs(letters: np.ndarray, light: bool) -> list[Band]:
    points, size = letters[:, :2], letters[:, 2:].max(axis=1)
    apart = np.hypot(*(points - points[:, None]).T)
    low, high = np.minimum(size, size[:, None]), np.maximum(size, size[:, None])
    arcs = []
    for members in _groups((apart < ARC_REACH * high) & (high < 2.5 * low), LEAST_ON_ARC):
        own, usual = points[members], float(np.median(size[members]))
        offsets = own - own.mean(axis=0)
        if np.ptp(offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, 0]) < LEAST_BOW * usual:
            continue
        centre = _centre(own)
        distances = np.hypot(*(own - centre).T)
        radius = float(distances.mean())
        on_arc = abs(distances - radius) < OFF_ARC * usual
        if radius > 2 * usual and on_arc.mean() >= 0.8:
            arcs += _along_circle(letters[members[on_arc]], centre, light)
    return arcs


def _centre(points: np.ndarray) -> np.ndarray:
    """Of the nearest circle. The linear fit makes a short arc too tight, so Gauss-Newton steps follow it."""
    ones = np.ones((len(points), 1))
    centre = np.linalg.lstsq(np.hstack([2 * points, ones]), (points**2).sum(axis=1), rcond=None)[0][:2]
    for _ in range(3):
        distances = np.hypot(*(points - centre).T)
        outwards = (points - centre) / np.maximum(distances, 1)[:, None]
        centre += np.linalg.lstsq(np.hstack([outwards, ones]), distances, rcond=None)[0][:2]
    return centre


def _along_circle(letters: np.ndarray, centre: np.ndarray, light: bool) -> list[Band]:
    """Clockwise with the letters' tops outwards, and the other way with them inwards."""
    angles = np.arctan2(*(letters[:, :2] - centre).T[::-1])
    ordered = np.sort(angles)
    gaps = np.diff(ordered, append=ordered[0] + math.tau)
    sweep, first = math.tau - float(gaps.max()), float(ordered[(gaps.argmax() + 1) % len(gaps)])
    # A turned letter's box is larger than the letter. The line's top and bottom are those of the least turned ones.
    square = abs(np.sin(2 * angles)) <= np.quantile(abs(np.sin(2 * angles)), 0.6)
    half = np.where(abs(np.sin(angles)) > abs(np.cos(angles)), letters[:, 3], letters[:, 2])[square] / 2
    distances = np.hypot(*(letters[square, :2] - centre).T)
    inner, outer = float((distances - half).min()), float((distances + half).max())
    radius, height = (inner + outer) / 2, ARC_ROOM * (outer - inner)
    first, sweep = first - 0.8 * height / radius, sweep + 1.6 * height / radius
    count = math.ceil(sweep * radius / (CHORD * height))
    steps = (first + sweep * (np.arange(count) + 0.5) / count).tolist()
    bands = []
    for way in (1, -1):
        places = [(centre[0] + radius * math.cos(at), centre[1] + radius * math.sin(at), at) for at in steps[::way]]
        parts = tuple(Band(x, y, sweep * radius / count, height, at + way * math.pi / 2, light) for x, y, at in places)
        middle, span = parts[count // 2], 2 * radius * math.sin(min(sweep, math.pi) / 2)
        bands.append(Band(middle.x, middle.y, span, height, middle.angle, light, len(letters), parts=parts))
    return bands
