"""Put lines in reading order: columns of prose one after the other, and everything else row by row."""

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from edge_ocr.vision.bands import Band

SAME_ROW = 0.55  # of the smaller line's height, between two middles
PROSE_WORDS = 3  # in the usual line of a column; a table's cells and a receipt's prices have fewer
PROSE_LINES = 3  # on each side of a gutter


class _Cell(NamedTuple):
    number: int
    left: float
    right: float
    y: float
    height: float
    slope: float
    words: int

    def y_at(self, x: float) -> float:
        return self.y + self.slope * (x - (self.left + self.right) / 2)


Row = list[_Cell]


def arrange(bands: Sequence[Band], texts: Sequence[str]) -> list[list[int]]:
    """Rows of indices, in reading order."""
    if not bands:
        return []
    by_width = sorted(bands, key=lambda band: -band.width)
    angle = median(band.angle for band in by_width[: len(bands) // 3 + 1])
    cos, sin = math.cos(angle), math.sin(angle)
    cells = []
    for number, (band, text) in enumerate(zip(bands, texts, strict=True)):
        x, y = band.x * cos + band.y * sin, band.y * cos - band.x * sin
        words = sum(any(map(str.isalpha, word)) for word in text.split())
        cells.append(_Cell(number, x - band.width / 2, x + band.width / 2, y, band.height, band.angle - angle, words))
    return [[cell.number for cell in row] for row in _in_order(cells)]


def _rows(cells: list[_Cell]) -> list[Row]:
    rows: list[Row] = []
    for cell in sorted(cells, key=lambda cell: cell.y):
        offset, row = min(((_offset(row, cell), row) for row in rows[-3:]), default=(math.inf, []))
        if offset < SAME_ROW:
            row.append(cell)
        else:
            rows.append([cell])
    return [sorted(row, key=lambda cell: cell.left) for row in rows]


def _offset(row: Row, cell: _Cell) -> float:
    """How far the cell lies above or below its nearest neighbour in the row, in heights."""
    gap, other = min((max(cell.left, other.left) - min(cell.right, other.right), other) for other in row)
    height = min(cell.height, other.height)
    if gap < -height:
        return math.inf
    x = (max(cell.left, other.left) + min(cell.right, other.right)) / 2
    return abs(cell.y_at(x) - other.y_at(x)) / height


def _in_order(cells: list[_Cell]) -> list[Row]:
    done: list[Row] = []
    rows = _rows(cells)
    while found := _gutter(rows):
        x, start, stop = found
        inside = [cell for row in rows[start:stop] for cell in row]
        done += _in_order([cell for row in rows[:start] for cell in row])
        done += _in_order([cell for cell in inside if cell.right <= x])
        done += _in_order([cell for cell in inside if cell.left >= x])
        done += _rows([cell for cell in inside if cell.left < x < cell.right])
        rows = rows[stop:]
    return done + rows


def _gutter(rows: list[Row]) -> tuple[float, int, int] | None:
    """The x and the run of rows of the longest gap with prose on both sides."""
    places = {
        (a.right + b.left) / 2
        for above, row in zip([[], *rows], rows, strict=False)
        for a in above + row
        if a.words >= PROSE_WORDS
        for b in above + row
        if b.words >= PROSE_WORDS and b.left > a.right
    }
    best, most = None, 0
    for x in sorted(places)[:: len(places) // 24 + 1]:
        across = [any(cell.left < x < cell.right for cell in row) for row in rows]
        walls = [-1, *(n for n in np.flatnonzero(across).tolist() if not _inset(rows, n, x)), len(rows)]
        for wall, stop in zip(walls, walls[1:], strict=False):
            run = [cell for row in rows[wall + 1 : stop] for cell in row]
            sides = [cell for cell in run if cell.right <= x], [cell for cell in run if cell.left >= x]
            size = min(map(len, sides))
            if size > most and all(map(_is_prose, sides)):
                best, most = (x, wall + 1, stop), size
    return best


def _inset(rows: list[Row], number: int, x: float) -> bool:
    """Whether what crosses `x` in this row is a quote or caption that the columns flow around, and no heading."""
    cell = next(cell for cell in rows[number] if cell.left < x < cell.right)
    near = (c for row in rows[max(0, number - 2) : number + 3] for c in row)
    beside = [c for c in near if abs(c.y - cell.y) < 0.5 * cell.height + 0.7 * c.height]
    return any(c.right < cell.left for c in beside) and any(c.left > cell.right for c in beside)


def _is_prose(cells: list[_Cell]) -> bool:
    wordy = [cell for cell in cells if cell.words >= PROSE_WORDS]
    return len(wordy) >= PROSE_LINES and len(wordy) >= 0.6 * len(cells)
