"""Photograph a whole instrument among other things, and say where its row of digits is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from edge_ocr.vision.crops import resize

from ..common import camera
from ..common.ink import DIGIT, paint
from ..common.rng import Rng
from ..scenes import grounds
from . import dials, displays, lettering, plates, wear
from .counters import PhotographedDigit
from .face import Face
from .face_mix import any_face

DIALS = 120  # drawn once, and used again


@dataclass(frozen=True)
class WholePhoto:
    """`corners` are the row's, clockwise from the top left of its first digit. None if there is no number."""

    image: np.ndarray
    corners: np.ndarray | None


@cache
def _dial(index: int) -> np.ndarray:
    grey = cv2.cvtColor(dials.draw(Rng(f"scene dial/{index}")).image, cv2.COLOR_BGR2GRAY).astype(np.float32)
    return grey / max(float(np.percentile(grey, 75)), 1)


def _thing(rng: Rng, image: np.ndarray, x: float, y: float, size: float) -> None:
    """A dial, a sticker, a row of keys or slots, a wheel or a line of print, about `size` high."""
    tone, form, side = rng.uniform(5, 250), rng.randrange(7), max(4, round(size))
    mask = np.zeros((side, side), np.uint8)
    if form < 3:
        cv2.circle(mask, (side // 2, side // 2), side // 2, 255, -1, cv2.LINE_AA)
    if form < 2:
        view = image[max(0, int(y)) : max(0, int(y) + side), max(0, int(x)) : max(0, int(x) + side)]
        if view.shape == mask.shape:
            view *= 1 + (resize(_dial(rng.randrange(DIALS)), side, side) - 1) * mask / 255
        return
    if form == 3:
        count, wide, key = rng.randint(2, 8), max(2, round(size * rng.uniform(0.08, 0.4))), max(2, side // 3)
        cell = np.pad(np.full((key, wide), 255, np.uint8), rng.randint(1, max(1, side // 12)))
        mask = np.tile(cell, (rng.choice([1, 1, 2, 3]), count))
    elif form == 4:
        for spoke in range(3):
            dx, dy = (round(0.28 * side * f(spoke * math.pi / 3 + tone)) for f in (math.cos, math.sin))
            cv2.line(mask, (side // 2 - dx, side // 2 - dy), (side // 2 + dx, side // 2 + dy), 255, max(1, side // 8))
    paint(image, mask / np.float32(255), x, y, tone)
    if form in (2, 5, 6):
        words = lettering.legend(rng, rng.choice(["plate", "plate", "legend"]), max(3, size * rng.uniform(0.1, 0.3)))
        words = words[:, : side * 3 // 4] if form == 2 else words
        if form == 5:
            paint(image, np.pad(words * 0, 2, constant_values=0) + 1, x + side / 8 - 2, y + side / 3 - 2, tone)
        ink = rng.uniform(0, 80) if tone > 125 else rng.uniform(170, 255)
        paint(image, np.rot90(words, rng.choice([0, 0, 0, 0, 1])), x + side / 8, y + side / 3, ink)


def _ribs(rng: Rng, image: np.ndarray) -> None:
    """A corrugated hose, a thread or a grille: a row of strokes, as a number is."""
    side, way = len(image), rng.uniform(0, math.pi)
    x = np.arange(side, dtype=np.float32) - rng.uniform(0, side)
    y = np.arange(side, dtype=np.float32)[:, None] - rng.uniform(0, side)
    along, half = x * math.cos(way) + y * math.sin(way), rng.scale(4, 30)
    across = (y * math.cos(way) - x * math.sin(way) + rng.gauss(0, 0.003) * along**2) / half
    wave = np.sin((along + rng.uniform(0, 0.5) * half * across**2) * math.tau / rng.scale(2.5, 12))
    tone = rng.uniform(30, 200) * (1 - rng.uniform(0, 0.6) * across**2) * (1 + rng.scale(0.08, 0.7) * wave)
    np.copyto(image, tone, where=(np.abs(across) < 1) & (np.abs(along) < side * rng.scale(0.15, 2)))


def _surroundings(rng: Rng, side: int) -> np.ndarray:
    """Walls, pipes, cables and clutter."""
    image = rng.uniform(15, 200) + rng.uniform(3, 45) * rng.field(side, side, side * rng.scale(0.1, 0.8))
    if rng.chance(0.3):
        image = cv2.cvtColor(grounds.photograph(rng, (side, side)), cv2.COLOR_BGR2GRAY).astype(np.float32)
    for _ in range(rng.choice([0, 2, 5, 12])):
        ends = [(rng.randint(-20, side + 20), rng.randint(-20, side + 20)) for _ in range(2)]
        if rng.chance(0.5):
            cv2.line(image, ends[0], ends[1], rng.uniform(5, 230), round(rng.scale(1, side / 4)))
        else:
            axes, thickness = (rng.randint(2, side // 2), rng.randint(2, side // 2)), rng.choice([-1, 1, 3, 8])
            cv2.ellipse(image, ends[0], axes, rng.uniform(0, 180), 0, 360, rng.uniform(5, 230), thickness)
    if rng.chance(0.2):
        _ribs(rng, image)
    if rng.chance(0.6):
        image += rng.scale(2, 28) * rng.field(side, side, rng.scale(1.5, 9), rng.scale(1.5, 9))
    for _ in range(rng.choice([0, 1, 3])):
        _thing(rng, image, rng.uniform(-20, side), rng.uniform(-20, side), rng.scale(14, 70))
    return cv2.blur(image, (rng.choice([1, 2, 3, 5]),) * 2)


def _instrument(rng: Rng, face: Face, zoom: float) -> tuple[np.ndarray, np.ndarray]:
    """The face's plate at `zoom`, with other things on it, and the matrix that shrank it."""
    height, width = face.image.shape
    image = resize(face.image, round(width * zoom), round(height * zoom))
    x0, y0, x1, y1 = (edge * zoom for edge in face.window)
    for _ in range(rng.choice([0, 2, 5, 9])):
        size = DIGIT * zoom * rng.uniform(1.2, 3.4)
        x, y = rng.uniform(0, image.shape[1] - size), rng.uniform(0, len(image) - size)
        if y > y1 + 2 or y + 1.4 * size < y0 or x > x1 + 2:
            _thing(rng, image, x, y, size)
    for _ in range(rng.choice([0, 1, 1, 2])):  # a maker's name may be larger than the digits
        logo, gap = lettering.legend(rng, "logo", DIGIT * zoom * rng.scale(0.5, 2)), DIGIT * zoom * rng.uniform(0.4, 2)
        x, y = (x0 + x1 - logo.shape[1]) / 2 + rng.gauss(0, 40 * zoom), rng.choice([y1 + gap, y0 - gap - len(logo)])
        paint(image, logo, x, y, rng.uniform(10, 90) if image[0, 0] > 115 else rng.uniform(140, 250))
    return image, np.diag([zoom, zoom, 1])


def _case(rng: Rng, scene: np.ndarray, outline: np.ndarray, digit: float) -> np.ndarray:
    """Draw a rim along the `outline`, and return the mask of what it holds."""
    points = np.round(outline).astype(np.int32)
    for reach in sorted((rng.scale(0.1, 4) for _ in range(rng.randint(0, 3))), reverse=True):
        cv2.polylines(scene, [points], True, rng.uniform(10, 240), max(1, round(reach * digit)))
    mask = np.zeros(scene.shape, np.uint8)
    cv2.fillPoly(mask, [points], 255, cv2.LINE_AA)
    return mask / np.float32(255)


def _outline(rng: Rng, face: Face) -> np.ndarray:
    """A round case or a square one, in the face's pixels. It always holds the window."""
    x0, y0, x1, y1 = face.window
    if rng.chance(0.5):
        below = rng.uniform(-20, 90)
        radius = math.hypot((x1 - x0) / 2, (y1 - y0) / 2 + abs(below)) + rng.uniform(10, 80)
        angles = np.linspace(0, math.tau, 28)
        return np.stack([(x0 + x1) / 2 + radius * np.cos(angles), (y0 + y1) / 2 + below + radius * np.sin(angles)], 1)
    left, top, right, bottom = (rng.scale(12, 500) for _ in "ltrb")
    return np.array(
        [(x0 - left, y0 - top), (x1 + right, y0 - top), (x1 + right, y1 + bottom), (x0 - left, y1 + bottom)]
    )


def cropped(rng: Rng, scene: WholePhoto) -> WholePhoto:
    """A part of a scene: a box around its number, or any other. Or a small picture would be a sign of a number."""
    side, corners = len(scene.image), scene.corners
    digit = 0.0 if corners is None else float(np.linalg.norm(corners[3] - corners[0]))
    if corners is not None and digit > 18 and rng.chance(0.6):
        before, after = (digit * np.array([rng.scale(0.1, 3), rng.scale(0.04, 0.8)]) for _ in "ba")
        x0, y0 = np.clip(corners.min(axis=0) - before, 0, side - 8).astype(int)
        x1, y1 = np.maximum(corners.max(axis=0) + after, (x0 + 8, y0 + 8)).astype(int)
    else:
        width, height = (round(side * rng.uniform(0.3, 0.85)) for _ in "wh")
        x0, y0 = rng.choice([0, side - width]), rng.choice([0, side - height])
        x1, y1 = x0 + width, y0 + height
    return WholePhoto(scene.image[y0:y1, x0:x1], None if corners is None else corners - (x0, y0))


def _scuff(rng: Rng, scene: np.ndarray, mask: np.ndarray, digit: float) -> None:
    """Dust and wipe marks on a glossy front."""
    side = len(scene)
    where = np.clip(rng.field(side, side, digit * rng.uniform(1.5, 4)) + 0.3, 0, 1)
    grain = rng.field(side, side, rng.scale(1.2, 5), rng.scale(1.2, 5))
    scene += mask * where * np.maximum(grain - rng.uniform(0, 1), 0) * rng.scale(5, 45)


def draw(
    rng: Rng, side: int, photographs: Sequence[Sequence[PhotographedDigit]] = (), largest: float = 50
) -> WholePhoto:
    """A square picture, in which a digit is at most `largest` pixels high."""
    scene, corners = _surroundings(rng, side), None
    digit, contrast = min(largest, rng.choice([rng.scale(8, 24), rng.scale(9, largest)])), 80.0
    if rng.chance(0.92):
        zoom = digit / DIGIT
        room = min(190, round(0.6 * side / zoom))
        lit = rng.chance(0.28)
        face = displays.draw(rng, "segments", lit=True) if lit else any_face(rng, photographs, (42, 52, 6))
        face = plates.mount(rng, face, max(50, room * 2 // 3), max(50, room))
        plate, shrink = _instrument(rng, face, zoom)
        x0, y0, x1, y1 = face.row
        angle = rng.choice([rng.gauss(0, 0.06), rng.gauss(0, 0.06), rng.gauss(0, 0.3), rng.uniform(0, math.tau)])
        cosine, sine = math.cos(angle), math.sin(angle)
        lean = [
            [rng.scale(0.8, 1.25), rng.gauss(0, 0.07), 0],
            [0, 1, 0],
            [rng.gauss(0, 0.1) / side for _ in "xy"] + [1],
        ]
        place = [
            [cosine, -sine, side * rng.uniform(0.25, 0.75)],
            [sine, cosine, side * rng.uniform(0.2, 0.8)],
            [0, 0, 1],
        ]
        middle = [[1, 0, -(x0 + x1) / 2 * zoom], [0, 1, -(y0 + y1) / 2 * zoom], [0, 0, 1]]
        matrix = np.array(place) @ np.array(lean) @ np.array(middle)

        def seen(points: np.ndarray) -> np.ndarray:
            return cv2.perspectiveTransform(points[None].astype(np.float32), matrix @ shrink)[0]

        outline = np.clip(_outline(rng, face), -1.2 * side / zoom, 1.2 * side / zoom + max(x1, y1))
        mask = _case(rng, scene, seen(outline), digit)
        scene += mask * (
            cv2.warpPerspective(plate, matrix, (side, side), borderValue=float(np.median(plate[0]))) - scene
        )
        if rng.chance(0.5 if lit else 0.1):
            _scuff(rng, scene, mask, digit)
        corners, contrast = (
            seen(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])) if face.characters else None,
            face.contrast,
        )
    wear.light(rng, scene, 1.5 * digit)
    wear.reflect(rng, scene, contrast * rng.choice([0.4, 1]), digit)
    wear.soil(rng, scene, contrast, digit)
    return WholePhoto(camera.photograph_instrument(rng, scene, contrast, digit / 14), corners)
