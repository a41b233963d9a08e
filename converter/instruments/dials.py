"""Draw and photograph a meter's dial or a gauge."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..synth.dice import Dice
from . import lettering, pointers, wear
from .face import paint
from .pointers import Colour, Part

SIDE, RADIUS = 144, 44  # pixels of the drawing, and of the scale in it
FINE = 4  # bits of a coordinate that lie behind the point


@dataclass(frozen=True)
class Dial:
    """`value` runs from 0 to 10, clockwise from the top of the picture, and is None if no pointer can be seen.

    `turn` is where a meter's 0 stands, in the same steps; None if that is not known, or for a gauge.
    """

    image: np.ndarray
    value: float | None
    turn: float | None = None


def _placed(points: np.ndarray, angle: float = 0, x: float = 0, y: float = 0) -> np.ndarray:
    """A shape that points along +x, turned to `angle` from the top, in OpenCV's fixed-point pixels."""
    sine, cosine = math.sin(angle), math.cos(angle)
    turned = points @ np.array([(sine, -cosine), (cosine, sine)]) + (x, y)
    return np.round((turned * RADIUS + (SIDE - 1) / 2) * 2**FINE).astype(np.int32)


def _disc(image: np.ndarray, radius: float, colour: Colour, thickness: int = -1, x: float = 0, y: float = 0) -> None:
    centre = _placed(np.zeros((1, 2)), 0, x, y)[0].tolist()
    cv2.circle(image, centre, round(radius * RADIUS * 2**FINE), colour, thickness, cv2.LINE_AA, FINE)


def _scale(dice: Dice, image: np.ndarray, ink: Colour, gauge: bool, turn: float) -> None:
    """Ticks and figures: ten all round for a meter, and an arc of any numbers for a gauge."""
    sweep = dice.choice([270, 270, 240, 300, 180, 100, 360]) / 360 * math.tau if gauge else math.tau
    steps, start = dice.randint(4, 12) if gauge else 10, turn - sweep / 2 * gauge
    between, length = (
        dice.choice([2, 5, 5, 10] if gauge else [1, 1, 1, 2, 2, 5]),
        dice.uniform(0.08, 0.16 if gauge else 0.3),
    )
    outer = 1.0 if gauge or dice.chance(0.7) else dice.uniform(0.7, 0.8)
    for _ in range(dice.choice([0, 0, 1, 3]) * gauge):  # coloured ranges
        first = start + sweep * dice.random() - math.pi / 2
        band = _placed(pointers.arc(outer - length / 2, first, first + dice.uniform(0.3, 1)), math.pi / 2)
        colour = dice.choice([(40, 40, 210), (60, 160, 50), (40, 200, 230)])
        cv2.polylines(image, [band], False, colour, dice.randint(3, 6), cv2.LINE_AA, FINE)
    angles = start + sweep * np.arange(steps * between + 1) / (steps * between)
    reach = outer - length * np.where(np.arange(len(angles)) % between, dice.uniform(0.3, 0.8), 1)
    ways = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    ticks = _placed(np.stack([ways * outer, ways * reach[:, None]], axis=1))
    cv2.polylines(image, list(ticks), False, ink, 1 if gauge else dice.choice([1, 1, 2]), cv2.LINE_AA, FINE)
    if dice.chance(0.5):
        _disc(image, outer, ink, dice.choice([1, 1, 2]))
    if dice.chance(0.88):
        height, unit = (
            dice.uniform(5, 8) if gauge else dice.uniform(8, 15),
            dice.choice([1, 2, 10, 20, 50]) if gauge else 1,
        )
        ring = 1.0 if outer < 1 else 1 - length - height / RADIUS * dice.uniform(0.45, 0.9)
        way, first = dice.choice([1, 1, 1, -1]), dice.randrange(8)
        for step in range(steps + gauge):
            figure = lettering.figure(str(step * way % 10 if unit == 1 else step * unit), first, round(height))
            x, y = _placed(np.array([(ring, 0)]), start + sweep * step / steps)[0] / 2**FINE
            _print(image, figure, x - figure.shape[1] / 2, y - len(figure) / 2, ink)


def _print(image: np.ndarray, mask: np.ndarray, x: float, y: float, ink: Colour) -> None:
    x, y = round(x), round(y)
    top, left = max(0, y), max(0, x)
    view = image[top : max(top, y + len(mask)), left : max(left, x + mask.shape[1])]
    part = view.astype(np.float32)
    paint(part, mask, x - left, y - top, np.array(ink, np.float32))
    view[:] = part


def _face(dice: Dice, gauge: bool, dark: bool, turn: float) -> np.ndarray:
    tone = dice.uniform(10, 70) if dark else dice.uniform(130, 245)
    ground = tuple(tone * dice.uniform(0.94, 1) for _ in "bgr")
    ink = (tone + (dice.uniform(100, 180) if dark else -tone * dice.uniform(0.3, 0.95)),) * 3
    image = np.empty((SIDE, SIDE, 3), np.uint8)
    image[:] = [dice.uniform(20, 240)] * 3 if gauge else ground
    if gauge or dice.chance(0.35):  # a case, or the edge of the meter's glass
        x, y, radius = (0, 0, 1.06) if gauge or dice.chance(0.4) else (dice.gauss(0, 1), dice.gauss(0, 1), 0)
        radius = radius or math.hypot(x, y) + dice.uniform(0.95, 1.3)
        for extra in (dice.uniform(0.1, 0.6), dice.uniform(0.02, 0.12)):
            _disc(image, radius + extra, tuple(dice.uniform(0.8, 1) * t for t in [dice.uniform(15, 250)] * 3), -1, x, y)
        _disc(image, radius, ground, -1, x, y)
    _scale(dice, image, ink, gauge, turn)
    for _ in range(dice.choice([0, 1, 2, 3])):
        mask = lettering.legend(
            dice, dice.choice(["plate", "unit"]), dice.uniform(3, 6) if gauge else dice.uniform(6, 12)
        )
        angle, reach = (
            dice.uniform(0, math.tau),
            RADIUS * (dice.uniform(0.2, 0.6) if gauge else dice.uniform(1.15, 1.5)),
        )
        x, y = SIDE / 2 + reach * math.sin(angle) * (not gauge), SIDE / 2 + reach * math.cos(angle)
        _print(image, mask, x - mask.shape[1] / 2, y - len(mask) / 2, ink)
    if not gauge and dice.chance(0.2):  # a part of the next dial's pointer
        angle, reach = dice.uniform(0, math.tau), dice.uniform(1.35, 1.8)
        _disc(image, dice.uniform(0.2, 0.45), pointers.red(dice), -1, reach * math.cos(angle), reach * math.sin(angle))
    return image


def _lay(dice: Dice, image: np.ndarray, parts: list[Part], angle: float, height: float) -> np.ndarray:
    """A pointer stands above its face, so it casts a shadow and is seen a little to one side."""
    x, y = dice.gauss(0, 0.5 * height), dice.gauss(0, 0.5 * height)
    shapes = [_placed(points, angle, x, y) for points, _ in parts]
    if dice.chance(0.6):
        shadow, shift = (
            np.zeros((SIDE, SIDE), np.uint8),
            [round(dice.gauss(0, height) * RADIUS * 2**FINE) for _ in "xy"],
        )
        for shape in shapes:
            cv2.fillPoly(shadow, [shape + np.array(shift, np.int32)], int(dice.uniform(25, 120)), cv2.LINE_8, FINE)
        shade = cv2.cvtColor(255 - cv2.blur(shadow, (dice.randint(2, 7),) * 2), cv2.COLOR_GRAY2BGR)
        image = cv2.multiply(image, shade, scale=1 / 255)
    outlined = dice.chance(0.25)
    for shape, (_, colour) in zip(shapes, parts, strict=True):
        cv2.fillPoly(image, [shape], [value * dice.uniform(0.97, 1) for value in colour], cv2.LINE_AA, FINE)
        if outlined:
            cv2.polylines(image, [shape], True, [value * 0.75 for value in colour], 1, cv2.LINE_AA, FINE)
    if dice.chance(0.3):  # a highlight
        _disc(image, dice.uniform(0.02, 0.08), (235, 235, 255), -1, x + dice.gauss(0, 0.12), y + dice.gauss(0, 0.12))
    return image


def _photograph(dice: Dice, image: np.ndarray) -> np.ndarray:
    side = len(image)
    wear.light(dice, image, side / 5)
    veil = np.zeros((side, side), np.float32)
    wear.reflect(dice, veil, 70, side / 4)
    image += veil[..., None] * (1 - image / 300)
    for _ in range(dice.choice([0, 0, 0, 1, 3])):
        spot = wear.blob(dice, side * dice.scale(0.03, 0.25), side * dice.scale(0.03, 0.2)) * dice.uniform(0.2, 0.8)
        paint(image, spot, dice.uniform(0, side), dice.uniform(0, side), dice.choice([50, 150, 250]))
    if dice.chance(0.1):  # a drop of water is a lens
        y, x = np.mgrid[:side, :side].astype(np.float32)
        bulge = np.clip(dice.field(side, side, side / 2.5) - 0.3, 0, 1) * side * 0.12
        image = cv2.remap(
            image, x + bulge * dice.gauss(0, 0.6), y + bulge * dice.gauss(0, 0.6), 1, None, cv2.BORDER_REFLECT
        )
    colourful = dice.choice([1, 1, 1, 1, dice.uniform(0.4, 1), dice.uniform(0.4, 1), 0 if dice.chance(0.4) else 1.2])
    image = colourful * image + (1 - colourful) * cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)[..., None]
    image *= np.array([dice.scale(0.8, 1.2) for _ in "bgr"], np.float32) ** dice.choice([0.3, 1, 1.6])
    pixels = wear.record(dice, image, 90, side / 45)
    if dice.chance(0.08):  # a flash that is too near
        pixels = cv2.multiply(pixels, np.array([dice.uniform(1.1, 2.4) for _ in "bgr"] + [0]))
    return pixels


def _anything_else(dice: Dice) -> np.ndarray:
    """Grain, joints and stray lines, as a camera that has slipped would see."""
    side = dice.randint(32, 90)
    grey = dice.uniform(50, 200) + dice.scale(2, 40) * dice.field(side, side, dice.scale(1, 40), dice.scale(1, 40))
    y, x = np.mgrid[:side, :side]
    for _ in range(dice.randint(0, 2)):
        way, period = dice.choice([0, math.pi / 2, dice.uniform(0, math.pi)]), dice.scale(3, 70)
        along = x * math.cos(way) + y * math.sin(way) + dice.uniform(0, period)
        along = along + dice.choice([0, 4]) * dice.field(side, side, 30)
        part = x + y < dice.choice([2 * side, dice.uniform(0, 2 * side)])
        grey = grey + dice.uniform(-90, 60) * (along % period < period * dice.scale(0.04, 0.5)) * part
    if dice.chance(0.35):  # bricks, whose joints end at each other as a pointer ends at its axle
        course, joint = side * dice.scale(0.2, 0.9), side * dice.scale(0.02, 0.09)
        down, length = y + dice.uniform(0, course), course * dice.uniform(1.5, 3.2)
        across = x + dice.uniform(0, length) + down // course * length / 2
        grey = grey + dice.uniform(-110, 60) * ((down % course < joint) | (across % length < joint))
    return cv2.cvtColor(grey.astype(np.float32), cv2.COLOR_GRAY2BGR)


def draw(dice: Dice) -> Dial:
    if dice.chance(0.07):
        return Dial(_photograph(dice, _anything_else(dice)), None)
    gauge, dark, angle = dice.chance(0.22), dice.chance(0.1), dice.uniform(0, math.tau)
    turn = dice.gauss(0, 0.2) if gauge else dice.uniform(-0.5, 0.5) * math.tau / 10
    image, seen = _face(dice, gauge, dark, turn), dice.chance(0.95)
    parts = (pointers.of_a_gauge if gauge else pointers.of_a_meter)(dice, dark)
    if seen:
        image = _lay(dice, image, parts, angle, 0.025 if gauge else 0.07)
    elif dice.chance(0.4):  # a hand, or nothing but noise
        _disc(
            image,
            dice.uniform(0.9, 2),
            tuple(dice.uniform(0.4, 1) * t for t in (150, 170, 220)),
            -1,
            dice.gauss(0, 0.2),
        )
    elif dice.chance(0.4):
        _disc(image, dice.uniform(0.05, 0.4), parts[0][1])
    side = round(dice.uniform(56, 96) if gauge else dice.scale(32, 90))
    zoom = side / (2 * RADIUS * (dice.uniform(0.95, 1.5) if gauge else dice.uniform(0.82, 1.35)))
    warp = zoom * (np.eye(2) + np.array([[dice.gauss(0, 0.03) for _ in "xy"] for _ in "xy"]))
    centre = np.array([dice.gauss(0, dice.choice([0.03, 0.03, 0.08])) + 0.5 for _ in "xy"]) * side - 0.5
    matrix = np.column_stack([warp, centre - warp @ np.full(2, (SIDE - 1) / 2)])
    source = cv2.GaussianBlur(image, (3, 3), 0) if zoom < 0.7 else image
    image = cv2.warpAffine(source, matrix, (side, side), borderMode=cv2.BORDER_REPLICATE).astype(np.float32)
    x, y = warp @ (math.sin(angle), -math.cos(angle))
    value = math.atan2(x, -y) / math.tau * 10
    zero = turn / math.tau * 10 + (warp[1, 0] - warp[0, 1]) / (2 * zoom) / math.tau * 10
    return Dial(_photograph(dice, image), value % 10 if seen else None, zero if seen and not gauge else None)
