"""Set a face in its instrument: a bezel, and a plate with other print on it."""

import cv2
import numpy as np

from ..synth.dice import Dice
from . import lettering
from .face import DIGIT, Face, paint


def _frame(image: np.ndarray, rect: tuple[int, int, int, int], tone: float, corner: int) -> None:
    """Fill a rectangle with round corners."""
    x0, y0, x1, y1 = rect
    points = np.array(
        [(x0 + corner, y0 + corner), (x1 - corner, y0 + corner), (x1 - corner, y1 - corner), (x0 + corner, y1 - corner)]
    )
    cv2.fillConvexPoly(image, points, tone)
    cv2.polylines(image, [points], True, tone, 2 * corner + 1)


def _print_around(
    dice: Dice, plate: np.ndarray, rect: tuple[int, int, int, int], ground: float, largest: float
) -> None:
    x0, y0, x1, y1 = rect
    ink = dice.uniform(10, 70) if ground > 115 else dice.uniform(160, 245)
    for direction, y in ((-1, float(y0)), (1, float(y1))):
        y += direction * dice.scale(2, 20)
        while dice.chance(0.68) and 0 < y < len(plate):
            mask = lettering.legend(dice, dice.choice(["plate"] * 4 + ["legend"]), DIGIT * dice.uniform(0.3, largest))
            x = (x0 + x1 - mask.shape[1]) / 2 + dice.gauss(0, 0.15) * (x1 - x0)
            paint(plate, mask * dice.choice([1, 1, dice.uniform(0.25, 1)]), x, y - len(mask) * (direction < 0), ink)
            y += direction * (len(mask) + dice.uniform(4, 18))
    for kind, chance in (("unit", 0.55), ("legend", 0.35)):
        if dice.chance(chance):
            mask, gap = lettering.legend(dice, kind, DIGIT * dice.uniform(0.4, largest)), dice.uniform(4, 24)
            x = x1 + gap if kind == "unit" else x0 - gap - mask.shape[1]
            paint(plate, mask, x, (y0 + y1 - len(mask)) / 2 + dice.uniform(-6, 8), ink)


def mount(dice: Dice, face: Face, side: int, above: int) -> Face:
    """The face on a plate that reaches `side` and `above` pixels beyond it."""
    height, width = face.image.shape
    bare = face.style != "drums" and dice.chance(0.6 if face.style == "print" else 0.12)  # a label, or a large screen
    ground = dice.choice([dice.uniform(150, 245), dice.uniform(150, 245), dice.uniform(15, 150)])
    ground = float(np.median(face.image[0])) if bare else ground
    plate = np.full((height + 2 * above, width + 2 * side), ground, np.float32)
    rect = (side, above, side + width, above + height)
    if not bare:
        rings = [
            dice.choice([1, 1, 2, dice.randint(2, 7), dice.randint(5, 14)]) for _ in range(dice.choice([0, 1, 1, 1, 2]))
        ]
        reach, ends = sum(rings), dice.choice([0, 0, 0, dice.randint(2, 16)])
        rect = (side - reach - ends, above - reach, side + width + reach + ends, above + height + reach)
        for ring in rings:
            outer = (side - reach - ends, above - reach, side + width + reach + ends - 1, above + height + reach - 1)
            tone = dice.choice([dice.uniform(5, 70), dice.uniform(5, 70), dice.uniform(5, 250)])
            _frame(plate, outer, tone, dice.choice([0, min(reach + 2, 12)]))
            reach -= ring
    glass = plate[above : above + height, side : side + width]
    glass[:] = face.image
    if not bare and dice.chance(0.5):  # the bezel's shadow
        for edge in dice.sample([glass, glass[::-1], glass.T, glass.T[::-1]], 2):
            depth = min(dice.randint(2, 9), len(edge))
            edge[:depth] *= np.linspace(dice.uniform(0.25, 0.8), 1, depth, dtype=np.float32)[:, None]
    _print_around(dice, plate, rect, ground, 0.55 if face.style == "print" else 0.95)
    return face.moved(plate, side, above)
