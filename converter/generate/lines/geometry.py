"""Distort and crop a line of ink: stroke weight, neighbouring lines, rules and bending."""

import cv2
import numpy as np

from ..common.fonts import BASELINE
from ..common.rng import Rng

WORK_HEIGHT = 40  # pixels; crops are warped to this, a little above the network's height
Rect = tuple[int, int, int, int]  # x, y, width, height


def ink_box(ink: np.ndarray) -> Rect:
    """The box of the ink, and at least that of a small letter: a lone dash isn't blown up to a bar."""
    x, y, width, height = cv2.boundingRect(ink)
    top, bottom = min(y, BASELINE - 20), max(y + height, BASELINE)
    return x, top, max(width, 1), bottom - top


def reweigh(rng: Rng, ink: np.ndarray, roughness: float = 0.0) -> np.ndarray:
    """Thicken or thin the strokes; with `roughness`, unevenly, so that they bleed and break."""
    soft = cv2.GaussianBlur(ink, (5, 5), rng.uniform(0.7, 1.3)).astype(np.float32)
    level = float(soft.max()) * rng.uniform(0.2, 0.58)
    if roughness:
        soft *= 1 + roughness * rng.field(len(ink), ink.shape[1], rng.uniform(2, 5))
    return np.clip((soft - level) * 4 + 128, 0, 255).astype(np.uint8) * (soft > 8)


def bend(rng: Rng, image: np.ndarray, amount: float, cell: float) -> np.ndarray:
    """Move pixels by a smooth random field of about `amount` pixels."""
    height, width = image.shape
    x = rng.field(height, width, cell) * amount + np.arange(width, dtype=np.float32)
    y = rng.field(height, width, cell * 1.5) * amount + np.arange(height, dtype=np.float32)[:, None]
    return cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def arch(ink: np.ndarray, box: Rect, rise: float) -> np.ndarray:
    """Lift the middle of the line by `rise` pixels against its ends."""
    height, width = ink.shape
    x, y = np.meshgrid(np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32))
    along = np.clip((x[0] - box[0]) / box[2] * 2 - 1, -1.3, 1.3)
    return cv2.remap(ink, x, y + np.float32(rise) * (0.5 - along**2), cv2.INTER_LINEAR)


def crowd(rng: Rng, ink: np.ndarray, box: Rect) -> np.ndarray:
    """Add the lines above and below, of which a crop catches the tips."""
    result = ink.copy()
    for side in (-1, 1):
        step = int(box[3] * rng.uniform(1.02, 1.35)) + 1
        if rng.chance(0.7) and step < len(ink):
            other = np.roll(ink, rng.randrange(ink.shape[1]), axis=1)
            view, part = (result[step:], other[:-step]) if side > 0 else (result[:-step], other[step:])
            np.maximum(view, part, out=view)
    return result


def rule(rng: Rng, ink: np.ndarray, box: Rect, baseline: int) -> None:
    """Draw an underline, or the edges of a table's cell."""
    x, y, width, height = box
    level, thick = rng.randint(150, 255), rng.randint(1, 3)
    if rng.chance(0.8):
        at = baseline + rng.randint(0, 9)
        start = 0 if rng.chance(0.7) else x + rng.randrange(width)
        cv2.line(ink, (start, at), (ink.shape[1], at + rng.randint(-2, 2)), level, thick)
    if rng.chance(0.25):
        cv2.line(ink, (0, y - rng.randint(2, 6)), (ink.shape[1], y - rng.randint(2, 6)), level, thick)
    if rng.chance(0.2):
        at = rng.choice([x - rng.randint(4, 10), x + width + rng.randint(4, 10)])
        cv2.line(ink, (at, 0), (at, len(ink)), level, thick)


def underline(rng: Rng, ink: np.ndarray, box: Rect, baseline: int) -> None:
    """As a word processor draws it: under the text alone, and through its tails."""
    at = baseline + rng.randint(2, 6)
    ink[at : at + rng.randint(2, 4), max(0, box[0] - 2) : box[0] + box[2] + 2] = 255


def wall(rng: Rng, ink: np.ndarray, box: Rect) -> None:
    """Draw the side of a table's cell, which the text may touch."""
    gap, thick = rng.choice([rng.randint(-3, 2), rng.randint(0, 14)]), rng.randint(1, 5)
    at = box[0] + box[2] + gap if rng.chance(0.7) else box[0] - gap - thick
    ink[:, at : at + thick] = rng.choice([255, rng.randint(150, 255)])


def crop(
    rng: Rng,
    image: np.ndarray,
    box: Rect,
    *,
    margin: tuple[float, float],
    stretch: float,
    slant: float,
    tilt: float,
    sides: float = 0.45,
) -> np.ndarray:
    """Cut out a box as a locator or a user would. `margin`, `tilt` and `sides` are in heights of the box."""
    x, y, width, height = box
    top, bottom = y - height * rng.uniform(*margin), y + height * (1 + rng.uniform(*margin))
    lean = slant * (bottom - top) / 2
    left = x - height * rng.uniform(0.02, sides) - abs(lean) * 0.7
    right = x + width + height * rng.uniform(0.02, sides) + abs(lean) * 0.7
    rise, taper = height * rng.gauss(0, tilt), height * abs(rng.gauss(0, tilt))
    top, bottom = top - abs(rise) * 0.7, bottom + abs(rise) * 0.7
    near, far = (taper, 0.0) if rng.chance(0.5) else (0.0, taper)
    corners = [
        (left + lean, top - rise - near),
        (right + lean, top + rise - far),
        (right - lean, bottom + rise + far),
        (left - lean, bottom - rise + near),
    ]
    wide = max(10, round((right - left) * WORK_HEIGHT / (bottom - top + taper) * stretch))
    target = [(0, 0), (wide, 0), (wide, WORK_HEIGHT), (0, WORK_HEIGHT)]
    matrix = cv2.getPerspectiveTransform(np.array(corners, np.float32), np.array(target, np.float32))
    if stretch * WORK_HEIGHT < 0.65 * (bottom - top):
        image = cv2.blur(image, (2, 2))
    return cv2.warpPerspective(image, matrix, (wide, WORK_HEIGHT), borderMode=cv2.BORDER_REPLICATE)
