"""Put lines in reading order: columns of prose one after the other, and everything else row by row.

The page is parted at its longest gutter into what lies above, left, right and below, and each part in the same way.
Lengths are in line heights.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from edge_ocr.vision.bands import Band
from edge_ocr.vision.cells import SAME_ROW, Cell, Row, in_rows, levelled, offset
from edge_ocr.vision.gutters import BREAK, NEXT_LINE, RIVER_LINES, Edge, find_edges
from edge_ocr.vision.prose import has_prose, is_prose, is_wordy

OVERHANG = 0.7  # how far a line may start before its column's edge
STRAY = 3  # a line that reaches no further over a gutter has taken in a speck or a picture's edge
SPECK = 5  # letters; so few that lie on a gutter end no columns
FAR = 2.6  # times the lines' pitch; such a step down parts columns from a running head or a footer
LEAST_LINES = 3  # of a column, unless it is the end of a longer one's text
NARROWEST = 8  # column
WIDEST_SPACE = 8  # in a justified line
HEADING = 1.3  # times the size of the columns' type


def arrange(bands: Sequence[Band], texts: Sequence[str]) -> list[list[int]]:
    """Rows of indices, in reading order."""
    return [[cell.number for cell in row] for row in order_cells(levelled(bands, texts))]


def order_cells(cells: list[Cell]) -> list[Row]:
    """`cells` run from the top down. Steep ones come last, each in a row of its own."""
    level = [cell for cell in cells if not cell.steep]
    rows = _in_order(_phrased(level)) if has_prose([cell.text for cell in level]) else in_rows(level)
    return rows + [[cell] for cell in cells if cell.steep]


def _phrased(cells: list[Cell]) -> list[Cell]:
    """Give each cell's text to the first of its line. A line goes on until an edge or a far gap."""
    edges, ys = find_edges(cells), [cell.y for cell in cells]
    phrases: dict[Cell, list[str]] = {}
    firsts: dict[int, Cell] = {}
    for cell in sorted(cells, key=lambda cell: cell.left):
        near = cells[bisect_left(ys, cell.y - cell.height) : bisect_left(ys, cell.y + cell.height)]
        before = [other for other in near if other.left < cell.left and offset(other, cell) < SAME_ROW]
        last = max(before, key=lambda other: other.right, default=None)
        first = firsts[last.number] if last and _goes_on(phrases[firsts[last.number]], last, cell, edges) else cell
        firsts[cell.number] = first
        phrases.setdefault(first, []).append(cell.text)
    return [cell._replace(phrase=" ".join(phrases.get(cell, []))) for cell in cells]


def _goes_on(texts: list[str], last: Cell, cell: Cell, edges: list[Edge]) -> bool:
    """Whether a line, which has these `texts` up to its `last` cell, goes on with `cell`."""
    if cell.left - last.right > WIDEST_SPACE * cell.height:
        return False
    unfinished = cell.text[:1].islower() and not is_wordy(" ".join(texts))
    return not any(
        edge.top - NEXT_LINE * edge.height < cell.y < edge.bottom + NEXT_LINE * edge.height
        and last.x < edge.x_at(cell.y) < cell.left + OVERHANG * edge.height
        for edge in edges
        if len(edge.ys) >= RIVER_LINES or not unfinished
    )


class _Columns(NamedTuple):
    """What lies on each side of a gutter, and the quotes and captions on it that the sides flow around."""

    left: list[Cell]
    right: list[Cell]
    insets: list[Cell]

    @classmethod
    def of(cls, cells: Sequence[Cell], edge: Edge) -> "_Columns":
        sides: tuple[list[Cell], list[Cell], list[Cell]] = [], [], []
        for cell in cells:
            sides[2 if _crosses(cell, edge) else cell.x > edge.x_at(cell.y)].append(cell)
        return cls(*sides)


def _in_order(cells: list[Cell]) -> list[Row]:
    done: list[Row] = []
    while has_prose([cell.phrase for cell in cells]):
        if not (found := _first_gutter(cells)):
            break
        edge, run = found
        columns = _Columns.of(cells[run], edge)
        done += _in_order(cells[: run.start])
        for side in columns.left, columns.right:
            done += _in_order([cell._replace(in_column=True) for cell in side])
        done += in_rows(columns.insets)
        cells = cells[run.stop :]
    return done + in_rows(cells)


def _first_gutter(cells: list[Cell]) -> tuple[Edge, slice] | None:
    """Of the longest gutters, the one that the fewest lines reach over, and then the leftmost."""
    gutters = [(edge, run) for edge in find_edges(cells) for run in _runs(cells, edge) if _is_gutter(cells[run], edge)]
    lengths = [cells[run.stop - 1].y - cells[run.start].y for _, run in gutters]
    longest = [
        pair for pair, length in zip(gutters, lengths, strict=True) if length > max(lengths) - FAR * pair[0].pitch
    ]
    return min(longest, key=lambda pair: (_reaching_over(cells[pair[1]], pair[0]), pair[0].x), default=None)


def _reaching_over(cells: list[Cell], edge: Edge) -> int:
    return sum(cell.left + OVERHANG * edge.height < edge.x_at(cell.y) < cell.right for cell in cells)


def _is_gutter(cells: list[Cell], edge: Edge) -> bool:
    """Whether columns of prose lie on both sides. Only a long edge may have lines that miss it or reach over it."""
    left, right, _ = _Columns.of(cells, edge)
    if not (is_prose(left) and is_prose(right)):
        return False
    x = edge.x_at(cells[0].y)
    if min(x - min(cell.left for cell in left), max(cell.right for cell in right) - x) < NARROWEST * edge.height:
        return False
    flush = [cell for cell in right if abs(cell.left - edge.x_at(cell.y)) < OVERHANG * edge.height]
    over = _reaching_over(cells, edge)
    if len(edge.ys) >= RIVER_LINES and len(flush) >= RIVER_LINES:
        return len(flush) > 2 * over
    lines = sum(is_wordy(cell.phrase) and cell.height < HEADING * edge.height for cell in flush)
    rows = in_rows([cell for cell in right if cell.left - edge.x_at(cell.y) < NARROWEST * edge.height])
    below = sum(cell.y > right[-1].y + edge.height for cell in left if cell.phrase)
    ends_text = right[0].y - left[0].y < edge.pitch and below >= LEAST_LINES
    return lines >= (1 if ends_text else LEAST_LINES) and 2 * len(flush) >= len(rows) and over <= lines // 4


def _crosses(cell: Cell, edge: Edge) -> bool:
    x = edge.x_at(cell.y)
    least, most = sorted([x - cell.left, cell.right - x])
    stray = least < STRAY * edge.height and (most > 2 * STRAY * edge.height or len(cell.text) <= SPECK)
    return cell.left + OVERHANG * edge.height < x < cell.right and not stray


def _runs(cells: list[Cell], edge: Edge) -> Iterator[slice]:
    """Stretches of cells that the edge parts in two, between the lines that cross it."""
    walls = [index for index, cell in enumerate(cells) if _crosses(cell, edge) and not _is_inset(cells, index)]
    for wall, stop in pairwise([-1, *walls, len(cells)]):
        if (
            stop - wall > 4
            and any(cell.right < edge.x_at(cell.y) for cell in cells[wall + 1 : stop])
            and cells[wall + 1].y < edge.bottom
            and cells[stop - 1].y > edge.top
        ):
            for first, last in _articles(cells[wall + 1 : stop], edge):
                yield slice(wall + 1 + first, wall + 1 + last)


def _is_inset(cells: list[Cell], index: int) -> bool:
    """Whether there is text on both sides of a cell, as there is of a quote or caption and not of a heading."""
    cell = cells[index]
    near = cells[max(0, index - 12) : index + 13]
    beside = [c for c in near if abs(c.y - cell.y) < 0.5 * cell.height + 0.7 * c.height and len(c.text) > 3]
    return any(c.right < cell.left for c in beside) and any(c.left > cell.right for c in beside)


def _articles(cells: list[Cell], edge: Edge) -> Iterator[tuple[int, int]]:
    """Leave out the headings, tables and footers that belong to no column, though they leave the gutter free."""
    steps = [index for index in range(1, len(cells)) if cells[index].y - cells[index - 1].y > BREAK * edge.pitch]
    slabs = list(pairwise([0, *steps, len(cells)]))
    start, size = 0, median(map(_size, cells))
    for body, group in groupby(slabs, lambda slab: _is_body(cells[slice(*slab)], edge)):
        if body:
            continue
        bounds = list(group)
        first, last = bounds[0][0], bounds[-1][1]
        if _interrupts(cells, first, last, edge, size):
            yield start, first
            start = last
            continue
        far = [
            index
            for index in steps
            if first <= index <= last and cells[index].y - cells[index - 1].y > FAR * edge.pitch
        ]
        if far and first == 0:
            start = far[-1]
        elif far and last == len(cells):
            yield start, far[0]
            return
    yield start, len(cells)


def _is_body(cells: list[Cell], edge: Edge) -> bool:
    return is_prose(cells) or any(map(is_prose, _Columns.of(cells, edge)))


def _interrupts(cells: list[Cell], first: int, last: int, edge: Edge, size: float) -> bool:
    """Whether these cells, which are no prose and stand apart, are a table or heading for the whole width."""
    group, (left, right, _) = cells[first:last], _Columns.of(cells[first:], edge)
    column = max(cell.right for cell in cells) - edge.x
    if not right and is_prose(left) and all(cell.right - cell.left < column for cell in group):
        return False  # the left column goes on alone
    if sum(len(row) > 1 for row in in_rows(group)) > 1:
        return True
    left, right, _ = _Columns.of(group, edge)
    titles = any(b.left - a.right > 2 * b.height for a in left[-1:] for b in right[:1])  # one for each column
    return not titles and any(_size(cell) > HEADING * size for cell in group if len(cell.text) > 2)


def _size(cell: Cell) -> float:
    """Of the type. Its height alone depends on which letters occur, and their width on how a line is justified."""
    return (cell.height * (cell.right - cell.left) / max(1, len(cell.text))) ** 0.5
