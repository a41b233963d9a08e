"""Gather a page's rows into paragraphs, and those into blocks. Lengths are in heights of a tall letter."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from statistics import median, median_low
from typing import NamedTuple

import numpy as np

from edge_ocr.formats.baselines import Baseline, find_baselines
from edge_ocr.page import Line, Page

BLOCK_PITCH = 5.5  # from one baseline to the next; more than an empty line between paragraphs makes
OTHER_SIZE = 1.45  # times as large or small; the estimate of a short line's size is off by a third at worst
MOST_PITCH = 3.4  # within a paragraph, at double spacing
PARAGRAPH_PITCH = 1.3  # times the block's usual one
INDENT = 1.0
SPECK = 3.0  # a narrower row may be a mark in a picture, and parts no block


class Row(NamedTuple):
    """Lines side by side, and where they lie once the page is level."""

    lines: tuple[tuple[Line, Baseline], ...]
    left: float
    right: float
    y: float
    size: float


Paragraph = list[Row]
Block = list[Paragraph]


def find_blocks(page: Page) -> list[Block]:
    """In reading order. A block is a heading, a column, or whatever else stands apart."""
    baselines, angle = find_baselines(page)
    placed = zip(page.lines, baselines, strict=True)
    rows = [_row(tuple(lines), angle) for _, lines in groupby(placed, lambda pair: pair[0].row)]
    return [_paragraphs(block) for block in _blocks(rows)]


def _row(lines: tuple[tuple[Line, Baseline], ...], angle: float) -> Row:
    cos, sin = math.cos(angle), math.sin(angle)
    ends = [baseline.at(along) for _, baseline in lines for along in (0, baseline.spans[-1][1])]
    xs, ys = [x * cos + y * sin for x, y in ends], [y * cos - x * sin for x, y in ends]
    size = max(lines, key=lambda pair: len(pair[0].text))[1].size
    return Row(lines, min(xs), max(xs), median(ys), size)


def _blocks(rows: Sequence[Row]) -> Iterator[list[Row]]:
    lefts, rights, ys = np.array([(row.left, row.right, row.y) for row in rows]).reshape(-1, 3).T
    wide = np.array([row.right - row.left > SPECK * row.size for row in rows])
    start = 0
    for index, (above, row) in enumerate(pairwise(rows), 1):
        size = median(other.size for other in rows[max(start, index - 5) : index])
        left, right = lefts[start:index].min(), rights[start:index].max()
        follows = 0 < row.y - above.y < BLOCK_PITCH * min(size, row.size) and row.left < right and row.right > left
        alike = 1 / OTHER_SIZE < row.size / size < OTHER_SIZE
        covered = wide & (lefts < max(right, row.right) - size) & (rights > min(left, row.left) + size)
        covered &= (ys > rows[start].y - size) & (ys < row.y + size)  # as a column is, by a heading and its neighbour
        covered[start : index + 1] = False
        if not follows or not alike or covered.any():
            yield list(rows[start:index])
            start = index
    if rows:
        yield list(rows[start:])


def _paragraphs(rows: list[Row]) -> Block:
    """Edges are compared between neighbours, since a column may flow around a picture."""
    size, pairs = median(row.size for row in rows), list(pairwise(rows))
    pitch = min(median_low([row.y - above.y for above, row in pairs] or [0]), MOST_PITCH * size)
    flush = sum(abs(row.left - above.left) < INDENT * size for above, row in pairs)
    filled = sum(abs(row.right - above.right) < (row.right - row.left) / 4 for above, row in pairs)
    prose = 3 * min(flush, filled) >= len(pairs) and 2 * sum(len(row.lines) == 1 for row in rows) > len(rows)
    paragraphs = [[rows[0]]]
    for index, (above, row) in enumerate(pairs, 1):
        right = max(other.right for other in rows[max(0, index - 2) : index + 2])
        ended = above.lines[-1][0].text.rstrip("\"'”’»)").endswith((".", "!", "?", ":"))
        short = above.right + row.lines[0][1].spans[0][1] + 2 * size < right  # the next word would have fitted
        indented = row.left - above.left > INDENT * size
        if row.y - above.y > PARAGRAPH_PITCH * pitch or (prose and ended + short + indented > 1):
            paragraphs.append([])
        paragraphs[-1].append(row)
    return paragraphs
