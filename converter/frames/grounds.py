"""What lies behind and around text: photographs, flat colours, and things that repeat as letters do."""

import math
from functools import cache

import cv2
import numpy as np

from edge_ocr.formats.images import load_image

from ..synth import system
from ..synth.dice import Dice


def colour(dice: Dice) -> np.ndarray:
    """BGR; greys, black and white are as common as on signs."""
    if dice.chance(0.5):
        grey = dice.choice([dice.uniform(0, 60), dice.uniform(190, 255), dice.uniform(0, 255)])
        return np.clip([grey + dice.gauss(0, 6) for _ in range(3)], 0, 255)
    return np.array([dice.uniform(0, 255) for _ in range(3)])


@cache
def _photographs() -> list[np.ndarray]:
    """Each in three sizes."""
    images = [load_image(path) for path in system.find(*system.PHOTOGRAPHS)]
    zooms = [(image, side / min(image.shape[:2])) for image in images for side in (300, 600, 1200)]
    return [cv2.resize(image, None, None, zoom, zoom, cv2.INTER_AREA) for image, zoom in zooms]


def photograph(dice: Dice, shape: tuple[int, int]) -> np.ndarray:
    image = dice.choice(_photographs())
    centre = dice.uniform(0, image.shape[1]), dice.uniform(0, len(image))
    matrix = cv2.getRotationMatrix2D(centre, dice.choice([0, 90, dice.uniform(0, 360)]), dice.scale(0.7, 1.3))
    matrix[:, 2] += np.array(shape[::-1]) / 2 - centre
    return cv2.warpAffine(image, matrix, shape[::-1], borderMode=cv2.BORDER_REFLECT)


def flat(dice: Dice, shape: tuple[int, int]) -> np.ndarray:
    """One colour, or a slow blend of some."""
    first = colour(dice)
    corners = [first + (colour(dice) - first) * dice.choice([0, 0, 0, 0.2, 0.7]) for _ in range(4)]
    return cv2.resize(np.array(corners, np.uint8).reshape(2, 2, 3), shape[::-1])


def texture(dice: Dice, shape: tuple[int, int]) -> np.ndarray:
    """Like foliage, fur, gravel or stripes."""
    cell = dice.scale(2, 14)
    field = dice.field(*shape, cell, cell * dice.choice([1, 1, 3, 8])) + 0.5 * dice.field(*shape, 3 * cell)
    share = np.clip(0.5 + dice.scale(0.2, 2) * (field - dice.uniform(0, 1.2)), 0, 1)
    return cv2.blendLinear(flat(dice, shape), flat(dice, shape), share, 1 - share)


def clutter(dice: Dice, image: np.ndarray) -> None:
    """Add a row or a grid of one shape, such as railings, windows, wheels or a bar code; or one icon."""
    size, angle = dice.scale(5, 45), dice.choice([0, dice.gauss(0, 0.2), dice.uniform(0, math.pi)])
    axes = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    start = np.array([dice.uniform(-20, image.shape[1] - 20), dice.uniform(0, len(image))])
    form, tone = dice.choice(["bar", "bar", "box", "disc", "shard"]), colour(dice).tolist()
    width = size * (dice.scale(0.05, 0.3) if form == "bar" else dice.scale(0.5, 1.5))
    pitch, stroke = width + size * dice.scale(0.1, 0.8), dice.choice([-1, -1, 1, 2, 3])
    corners = {"disc": 12, "shard": dice.randint(3, 7)}.get(form, 4)
    turns = (np.arange(corners) + 0.5) * 2 * math.pi / corners
    shape = np.stack([np.cos(turns) * width, np.sin(turns) * size], axis=1) * (0.7 if corners == 4 else 0.5)
    if form == "shard":
        shape *= 1 + 0.4 * dice.noise(corners, 2)
    columns, rows = dice.choice([1, 3, 6, 10, 16]), dice.choice([1, 1, 1, 2, 4])
    places = np.mgrid[:columns, :rows].reshape(2, -1).T * (pitch, size * dice.uniform(1.2, 2.2))
    places[:, 0] += dice.choice([0, 0, 0.2]) * pitch * dice.noise(1, len(places))[0]
    outlines = list((((places[:, None] + shape) @ axes + start) * 16).astype(np.int32))
    if stroke < 0 or form == "bar":
        cv2.fillPoly(image, outlines, tone, cv2.LINE_AA, 4)
    else:
        cv2.polylines(image, outlines, True, tone, stroke, cv2.LINE_AA, 4)
