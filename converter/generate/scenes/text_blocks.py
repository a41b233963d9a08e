"""Blocks of lettering as masks of ink: signs, paragraphs, number plates, tables and codes."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from ..common import fonts
from ..common.rng import Rng
from ..lines import displays, texts

POOL = 1100  # typefaces with a few lines of each kind; setting them anew would take longer than all the rest
KINDS = {"sign": 10, "paragraph": 4, "plate": 3, "table": 2, "code": 3, "boxes": 0.7}
ROLES = {"common": 6, "sans": 7, "poster": 4, "serif": 2.5, "mono": 1.5, "hand": 1.5}
MOST_WIDTH = 420  # pixels; more would lie outside the picture


@dataclass(frozen=True)
class TextBlock:
    """`boxes` has a row of x0, y0, x1, y1 around the ink of each line."""

    ink: np.ndarray
    boxes: np.ndarray


def _words(rng: Rng, kind: str) -> str:
    if kind == "plate":
        return texts.plate(rng)
    if kind == "paragraph":
        return texts.prose(rng, 7)
    if kind == "table":
        return texts.cell(rng) if rng.chance(0.75) else texts.word(rng)
    if kind == "code":
        return rng.choice([texts.figure(rng), texts.reading(rng), f"{texts.word(rng)[:3]} {texts.figure(rng)}"])
    return texts.sign(rng) if rng.chance(0.7) else texts.receipt(rng)


@cache
def _lines(kind: str, index: int) -> list[np.ndarray]:
    """A few lines in one typeface, each without margins."""
    rng = Rng(f"{kind}/{index}")
    roles = {"plate": ["plate", "plate", "sans", "mono", "common"], "code": ["dots", "dots", "dots", "thermal", "mono"]}
    role = rng.choice(roles[kind]) if kind in roles else rng.choices(list(ROLES), list(ROLES.values()))[0]
    font = fonts.pick_inkjet(rng) if role == "dots" and index % 3 == 1 else fonts.pick(rng, role)
    tracking = rng.choice([0, 0, 0, 0, -1, 2, 4, rng.uniform(4, 16)]) if kind in ("sign", "plate") else 0
    lines = []
    for _ in range(1 if kind == "plate" else 4):
        ink = fonts.typeset(rng, font, font.spell(_words(rng, kind)), tracking)
        if kind == "code" and index % 3 == 0:
            ink = displays.draw(rng, texts.reading(rng))[0]
        elif kind in ("sign", "plate") and index % 5 == 0:
            ink = cv2.dilate(ink, np.ones((2, 3), np.uint8))
        x, y, width, height = cv2.boundingRect(ink)
        if height >= 14:
            lines.append(ink[y : y + height, x : x + width].copy())
    return lines or _lines(kind, index + 1)


def _pick(rng: Rng, kind: str) -> list[np.ndarray]:
    return _lines(kind, rng.randrange(int(POOL * KINDS[kind] / KINDS["sign"]) * (3 if kind == "plate" else 1)))


def _scaled(line: np.ndarray, height: float, stretch: float) -> np.ndarray:
    """`height` is that of a line with both tall letters and tails, roughly."""
    zoom = height / 33
    size = max(2, round(line.shape[1] * zoom * stretch)), max(3, round(len(line) * zoom))
    if zoom < 0.6:
        line = cv2.blur(line, (int(1 / zoom + 0.4),) * 2, borderType=cv2.BORDER_CONSTANT)
    return cv2.resize(line, size)[:, :MOST_WIDTH]


def _assemble(placed: list[tuple[np.ndarray, float, float]], margin: tuple[float, float]) -> TextBlock:
    boxes = np.array([(int(x), int(y), int(x) + line.shape[1], int(y) + len(line)) for line, x, y in placed])
    across, down = int(margin[0]) + 2, int(margin[1]) + 2
    boxes += np.tile((across, down) - boxes[:, :2].min(axis=0), 2)
    ink = np.zeros((boxes[:, 3].max() + down, boxes[:, 2].max() + across), np.uint8)
    for (line, _, _), (x0, y0, x1, y1) in zip(placed, boxes, strict=True):
        ink[y0:y1, x0:x1] |= line
    return TextBlock(ink, boxes)


def _stack(rng: Rng, lines: list[np.ndarray], height: float, leading: float) -> TextBlock:
    align, y, placed = rng.choice([0, 0, 0.5, 0.5, 1]), 0.0, []
    for line in lines:
        placed.append((line, -align * line.shape[1], y))
        y += len(line) + max(1.0, leading * height * rng.uniform(0.8, 1.2))
    return _assemble(placed, (height * rng.scale(0.1, 1.5), height * rng.scale(0.08, 1.0)))


def _table(rng: Rng, height: float) -> TextBlock:
    cells = _pick(rng, "table")
    pitch, gap, x, placed, borders = height * rng.uniform(1.3, 2.6), height * rng.uniform(1.3, 3), 0.0, [], []
    rows, align = rng.randint(2, 4), rng.choice([0, 0.5, 1])
    for _ in range(rng.randint(2, 3)):
        column = [_scaled(rng.choice(cells), height, 1) for _ in range(rows)]
        width = max(cell.shape[1] for cell in column)
        placed += [(cell, x + align * (width - cell.shape[1]), row * pitch) for row, cell in enumerate(column)]
        x += width + gap
        borders.append(x - gap * rng.choice([0.5, 0.5, 0.1, 0.95]))
    block = _assemble(placed, (gap / 2, height / 2))
    if rng.chance(0.7):
        left, top = block.boxes[:, :2].min(axis=0)
        for row in range(rows + 1):
            block.ink[min(max(0, int(top + row * pitch - (pitch - height) / 2)), len(block.ink) - 1)] = 220
        for border in borders:
            block.ink[:, min(int(left + border), block.ink.shape[1] - 1)] = 220
    return block


def _boxes(rng: Rng, height: float) -> TextBlock:
    """A form's row of boxes, with a digit in each."""
    ink = fonts.in_boxes(rng, fonts.pick(rng, "common"), texts.digits(rng, 3, 8))
    zoom = height / 29
    box = np.array([[fonts.SIZE + 8, fonts.BASELINE - 29, ink.shape[1] - fonts.SIZE - 8, fonts.BASELINE]]) * zoom
    return TextBlock(cv2.resize(ink, None, None, zoom, zoom, cv2.INTER_AREA), box)


def draw(rng: Rng, height: float) -> tuple[TextBlock, str]:
    """A block whose main lines are about `height` pixels high, and its kind."""
    kind = rng.choices(list(KINDS), list(KINDS.values()))[0]
    if kind == "table":
        return _table(rng, min(height, 26)), kind
    if kind == "boxes":
        return _boxes(rng, min(height, 30)), kind
    pool = _pick(rng, kind)
    if kind == "plate":
        lines = [_scaled(pool[0], 1.15 * height, rng.scale(0.5, 1.1))]
        for place in (0, 2):
            if rng.chance(0.5):
                small = _scaled(_pick(rng, "sign")[0], height * rng.uniform(0.2, 0.42), 1.2)
                lines.insert(place, small[:, : max(line.shape[1] for line in lines)])
        return _stack(rng, lines, 0.4 * height, 0.25), kind
    stretch = rng.scale(0.65, 1.35) if kind == "sign" else rng.scale(0.85, 1.15)
    count = rng.randint(2, 6) if kind == "paragraph" else rng.choice([1, 1, 2, 2, 3, 4])
    height = min(height, rng.uniform(9, 30)) if kind == "paragraph" else height
    lines = [_scaled(rng.choice(pool), height, stretch) for _ in range(count)]
    if kind == "sign" and rng.chance(0.4):
        other = _scaled(_pick(rng, "sign")[0], max(8, height * rng.scale(0.35, 1.2)), stretch)
        lines.insert(rng.randint(0, count), other)
    block = _stack(rng, lines, height, rng.scale(0.1, 0.7))
    if rng.chance(0.08):
        for x0, _, x1, y1 in block.boxes:
            under = y1 + rng.randint(-2, 1)
            block.ink[under : under + max(1, int(height / 14)), x0:x1] = 255
    return block, kind
