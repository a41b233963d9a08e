"""Drum counters: drawn ones that roll and carry, and rows of photographed digits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import cv2
import numpy as np

from ..common.ink import DIGIT, Character, paint
from ..common.rng import Rng
from . import lettering, wear
from .face import Face
from .typesetting import lining_font

TYPEFACES = 400
DOWNWARD = 0.16  # the share of counters on which the next digit comes from above


@dataclass(frozen=True)
class PhotographedDigit:
    """Greys as floats. `position` is a drum's, from 0 to 10; a display's digit has none."""

    image: np.ndarray
    symbol: str
    position: float | None


@cache
def _typeface(index: int) -> list[np.ndarray]:
    """Masks of the ten digits, DIGIT high."""
    rng = Rng(f"drums/{index}")
    font = lining_font(rng, ["common", "common", "sans", "sans", "sans", "mono"])
    wide, bolder = DIGIT * rng.uniform(0.4, 0.78), rng.choice([0, 0, 0, 2])
    masks = [lettering.set_in(rng, font, digit) for digit in "0123456789"]
    if rng.chance(0.15):  # a one that is a bare stroke
        masks[1] = np.ones((len(masks[0]), max(2, round(float(masks[0][len(masks[0]) // 3].sum()) / 2))), np.float32)
    masks = [cv2.dilate(np.pad(mask, 1), np.ones((bolder, bolder), np.uint8)) if bolder else mask for mask in masks]
    zoom = wide / masks[0].shape[1]
    return [cv2.resize(mask, (max(2, round(mask.shape[1] * zoom)), DIGIT)) for mask in masks]


def positions(rng: Rng, count: int) -> list[float]:
    """Each drum's, from the left. A drum turns while the one to its right goes from 9 to 0, and all have some play."""
    digits = [int(digit) for digit in lettering.digits(rng, count)]
    if count > 1 and rng.chance(0.22):
        nines = rng.randint(1, min(count - 1, rng.choice([1, 2, 4])))
        digits[-nines:] = [9] * nines
    roll, play, result = rng.choice([0, rng.random(), rng.random()]), rng.choice([0.01, 0.04, 0.08]), []
    for digit in reversed(digits):
        result.append((digit + roll + max(-0.18, min(0.18, rng.gauss(0, play)))) % 10)
        roll *= digit == 9
    return result[::-1]


def _drum_edge(rng: Rng, height: int, pitch: float) -> np.ndarray:
    """The mask of the teeth or graduations that run down a drum's side, tall enough to be rolled."""
    period, share = rng.choice([pitch / 2, pitch / 3, pitch / 4, pitch / 8]), rng.uniform(0.3, 0.7)
    teeth = (np.arange(height + int(pitch) + 2) % period < share * period).astype(np.float32)
    return np.repeat(teeth[:, None], rng.randint(2, 5), axis=1) * rng.uniform(0.3, 1)


def draw(rng: Rng) -> Face:
    masks = _typeface(rng.randrange(TYPEFACES))
    turns = positions(rng, rng.choices(range(1, 10), [2, 1, 2, 6, 13, 12, 6, 6, 1])[0])
    pitch, way = DIGIT * rng.uniform(1.1, 1.55), -1 if rng.chance(DOWNWARD) else 1
    height = round(
        max(pitch * rng.uniform(0.95, 1.2), DIGIT * rng.choice([1.2, rng.uniform(1.3, 1.9), rng.uniform(1.5, 2.5)]))
    )
    drum = round(
        max(mask.shape[1] for mask in masks) + rng.choice([rng.scale(3, 18), rng.scale(3, 18), rng.uniform(12, 30)])
    )
    gap = rng.choice([1, 2, 2, 3, 4, rng.randint(4, 14)])
    light, dark = rng.uniform(140, 245), rng.uniform(8, 60)
    ground, ink = (light, dark) if rng.chance(0.58) else (dark, light)
    between = rng.choice([dark, dark, rng.uniform(20, 230), ground + (ink - ground) * rng.uniform(0.1, 0.6)])
    if ground == dark and rng.chance(0.5):  # black drums in a black case
        between = dark * rng.uniform(0.3, 1.2)
    reds, tinted = rng.choice([0, 0, 0, 1, 1, 2, 3]), rng.uniform(35, 120)
    red = rng.choice([(ground, rng.uniform(70, 130)), (tinted, light), (tinted, (tinted + light) / 2)])
    red = red if abs(red[0] - red[1]) > 35 else (ground, ink)
    edge, teeth = _drum_edge(rng, 2 * height, pitch), rng.choice([0, 0, 0.5, 1, 1])
    side, rim = rng.choice([0, 1, 1]), rng.choice([0, 0, rng.randint(3, 8)])
    parallax = rng.gauss(0, 0.05) * DIGIT
    if len(turns) > 3 and rng.chance(0.2):  # seen from above or below, the window clips every digit alike
        height = round(DIGIT * rng.uniform(1.15, 1.7))
        parallax = rng.choice([-1, 1]) * min(0.3 * pitch, (height - DIGIT) / 2 + DIGIT * rng.uniform(-0.1, 0.2))
    glint, glint_at = rng.uniform(0.3, 1) * rng.chance(0.25), rng.uniform(0.2, 0.8) * height
    spare = edge.shape[1] * (teeth > 0) + rim
    image = np.full((height, len(turns) * (drum + spare + gap) + gap), between, np.float32)
    characters = []
    for index, turn in enumerate(turns):
        x = gap + index * (drum + spare + gap)
        face, tone = red if index >= len(turns) - reds else (ground, ink)
        cell = image[:, x : x + drum + spare]
        cell[:] = face * rng.uniform(0.92, 1.05)
        if rim:  # the pinion's side, in shade
            shaded = cell[:, -rim:] if side else cell[:, :rim]
            shaded *= rng.uniform(0.6, 0.9)
        middle = drum / 2 + spare * (not side) + rng.uniform(-1, 1)
        for digit in range(int(turn) - 1, int(turn) + 3):
            mask, y = masks[digit % 10], (height - DIGIT) / 2 + way * (digit - turn) * pitch + parallax
            paint(cell, mask, middle - mask.shape[1] / 2, y, tone)
        if glint and rng.chance(0.6):  # the lamp, mirrored in the drum's rim
            spot = wear.blob(rng, rng.uniform(2, 8), rng.uniform(1.5, 4), 2) * glint
            paint(image, spot, x + rng.choice([-4, drum - 6]) + rng.uniform(-2, 2), glint_at + rng.gauss(0, 2), 250)
        if rng.chance(teeth) or (teeth and index == len(turns) - 1):
            paint(cell, edge, drum + rng.randint(0, rim) if side else 0, -(turn % 1) * pitch, tone)
        half = masks[round(turn) % 10].shape[1] / 2
        characters.append(Character(str(round(turn) % 10), x + middle - half, x + middle + half, turn))

    rows = np.linspace(-1, 1, height, dtype=np.float32)[:, None]
    image *= 1 - rng.uniform(0, 0.6) * np.abs(rows + rng.uniform(-0.3, 0.3)).clip(0, 1) ** 2.5
    for _ in range(rng.choice([0] * 8 + [1, 2])):  # a clip-on camera's lamps, mirrored in the glass
        wear.flare(rng, image, DIGIT)
    if rng.chance(0.6):  # drums are round, and are seen a little from the side
        columns = np.arange(image.shape[1], dtype=np.float32)
        bow = (rng.gauss(0, 1.5) + rng.gauss(0, 2) * (columns / len(columns) - 0.5)) * rows**2
        down = (rows + rng.uniform(0, 0.22) * rows**3 + 1) * (height - 1) / 2 + 0 * columns
        image = cv2.remap(image, columns + bow, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    if rng.chance(0.15) and reds and len(turns) > reds:  # the frame's comma, which turns with no drum
        x = (len(turns) - reds) * (drum + spare + gap) + gap // 2
        cv2.line(image, (x + 1, height - 12), (x - 1, height - 4), light if between < 110 else dark, 2)
    return replace(_face(image, characters, abs(ground - ink) * 0.8), decimals=min(reds, len(turns) - 1))


def _face(image: np.ndarray, characters: Sequence[Character], contrast: float) -> Face:
    height, width = image.shape
    high = min(height, 1.35 * DIGIT)
    row = (characters[0].left, (height - high) / 2, characters[-1].right, (height + high) / 2)
    style = "segments" if characters[0].position is None else "drums"
    return Face(image, tuple(characters), row, (0, 0, width, height), style, contrast)  # type: ignore[arg-type]


def photographed(rng: Rng, digits: Sequence[PhotographedDigit]) -> Face:
    """A row of real digits, with their tones evened out. They are all drums', or all displays'."""
    drums = digits[0].position is not None
    height, gap = round(DIGIT * (1.65 if drums else 1.25)), rng.choice([0, 0, 2, 5]) * drums
    wide, level, spread = rng.scale(0.85, 1.2) * (1 if drums else 0.68), rng.uniform(90, 170), rng.uniform(22, 45)
    sign = rng.choice([1, 1, 1, -1])
    parts: list[np.ndarray] = []
    characters, x = [], 0
    for digit in digits:
        width = round(height * min(max(digit.image.shape[1] / len(digit.image), 0.45), 1) * wide)
        part = cv2.resize(digit.image, (width, height), interpolation=cv2.INTER_CUBIC)
        mean, deviation = (float(value.item()) for value in cv2.meanStdDev(part))
        parts += [
            level + sign * spread * (part - mean) / (deviation + 2),
            np.full((height, gap), level / 3, np.float32),
        ]
        characters.append(Character(digit.symbol, x + 0.15 * width, x + 0.85 * width, digit.position))
        x += width + gap
    image = np.hstack(parts[:-1])
    if not drums and len(characters) > 1 and rng.chance(0.65):  # or it would learn that real displays have no point
        place = len(characters) - min(len(characters) - 1, rng.choice([1, 1, 2, 3]))
        edge, ground = sum(part.shape[1] for part in parts[: 2 * place]), level + sign * 0.6 * spread
        gap = rng.randint(3, 7)
        image = np.insert(image, [edge] * gap, ground, axis=1)
        diameter = rng.uniform(2.6, 5)
        spot = wear.blob(rng, diameter, diameter, blur=2)
        x, y = edge + (gap - spot.shape[1]) / 2, height * rng.uniform(0.85, 0.92) - len(spot) / 2
        paint(image, spot, x, y, ground - sign * spread * rng.uniform(1.6, 2.6))
        after = [
            replace(character, left=character.left + gap, right=character.right + gap)
            for character in characters[place:]
        ]
        characters[place:] = [Character(".", edge, edge + gap), *after]
    return _face(image, characters, 2 * spread)
