"""Draw a text in seven segments, with unlit segments, small decimals and digits that are only partly lit."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from .ink import DIGIT, UNKNOWN, Character, add_ink, paint
from .rng import Rng

NAMES = "abcdefg"
LIT = {
    **{"0": "abcdef", "1": "bc", "2": "abdeg", "3": "abcdg", "4": "bcfg", "5": "acdfg", "6": "acdefg", "7": "abc"},
    **{"8": "abcdefg", "9": "abcdfg", "-": "g", " ": "", "A": "abcefg", "b": "cdefg", "C": "adef", "c": "deg"},
    **{"d": "bcdeg", "E": "adefg", "F": "aefg", "H": "bcefg", "h": "cefg", "J": "bcde", "L": "def", "n": "ceg"},
    **{"o": "cdeg", "P": "abefg", "r": "eg", "t": "defg", "U": "bcdef", "u": "cde", "y": "bcdfg", "l": "ef"},
    "°": "abfg",
}
OTHER_FORMS = {"6": ("cdefg", 0.07), "7": ("abcf", 0.3), "9": ("abcfg", 0.2)}  # and the share of displays with each
_WHOLE = {*LIT.values(), *(form for form, _ in OTHER_FORMS.values())} - {"ef", "abfg"}
PAD = 12  # pixels around a digit's cell, for its slant


@dataclass(frozen=True)
class SegmentShape:
    """How a display's segments are shaped, in pixels. `mitred` ones meet at the corners like a picture frame."""

    width: float
    height: float
    half: float
    flat: float  # how thick the level segments are, against the upright ones
    gap: float
    tip: float
    mitred: bool
    corner: float
    slant: float

    def scaled(self, size: float) -> "SegmentShape":
        thinner = size**0.7
        sizes = {"width": self.width * size, "height": self.height * size, "corner": self.corner * size}
        return replace(self, half=self.half * thinner, gap=self.gap * thinner, **sizes)  # type: ignore[arg-type]

    def masks(self) -> np.ndarray:
        """Segments a to g, (7, rows, columns), around a cell that begins at (PAD, 2)."""
        y = np.arange(int(self.height) + 5, dtype=np.float32)[:, None] - 1.5 - self.height / 2
        x = np.arange(int(self.width) + 2 * PAD, dtype=np.float32) - PAD + 0.5 - self.width / 2 + self.slant * y
        y = np.broadcast_to(y, x.shape)
        level = self.half * self.flat
        across, down = self.width / 2 - self.half, self.height / 2 - level
        bars = [(x, y + down), (y + down / 2, across - x), (down / 2 - y, across - x), (x, down - y)]
        bars += [(down / 2 - y, x + across), (y + down / 2, x + across), (x, y)]
        along, inward = (np.stack(parts) for parts in zip(*bars, strict=True))
        upright = np.array([0, 1, 1, 0, 1, 1, 0], bool)[:, None, None]
        taper = np.abs(inward) * self.tip
        if self.mitred:
            taper[:6] = np.where(upright[:6] & (along[:6] > 0), taper[:6], inward[:6])
        ends = np.where(upright, np.float32(down / 2), np.float32(across)) - self.gap - np.abs(along) - taper
        depth = np.minimum(np.where(upright, np.float32(self.half), np.float32(level)) - np.abs(inward), 0.8 * ends)
        if self.corner:
            out = (np.maximum(np.abs(v) - side / 2 + self.corner, 0) for v, side in ((x, self.width), (y, self.height)))
            depth = np.minimum(depth, self.corner - np.hypot(*out))
        return np.clip(depth + 0.5, 0, 1)


def _shape(rng: Rng, crowded: bool) -> SegmentShape:
    width = DIGIT * rng.uniform(0.38, 0.7)
    half = min(rng.uniform(1.6, 3.2) if crowded else rng.scale(0.7, 3.0), width / 6.2)
    gap = rng.choice([-half, -half / 2, 0, 0.3, 0.6, 0.6, 1.0, 1.4])
    corner = rng.choice([0, 0, rng.uniform(2, 6)])
    if crowded:
        gap, corner = rng.choice([0, 0.3, 0.6, 0.9, 1.2]), width * rng.uniform(0.2, 0.42)
    slant = rng.choice([0, rng.uniform(0.04, 0.14), rng.uniform(0, 0.22)])
    tip = rng.choice([1, 1, 1, 0.6, 0.2])
    return SegmentShape(width, DIGIT, half, rng.scale(0.75, 1.2), gap, tip, rng.chance(0.5), corner, slant)


def _broken(rng: Rng, lit: str) -> str | None:
    """Some of a digit's segments, such that they are no other symbol's."""
    for _ in range(6):
        share = rng.uniform(0.3, 0.85)
        if (left := "".join(name for name in lit if rng.chance(share))) not in _WHOLE:
            return left
    return None


def unit(rng: Rng, height: float) -> np.ndarray:
    """The mask of a small °C or °F in segments. Some displays make either from one set of them."""
    width = height * rng.uniform(0.35, 0.65)
    half = max(0.6, min(width / 5, height * rng.uniform(0.05, 0.12)))
    shape = SegmentShape(
        width, height, half, 1, rng.choice([-half, 0, 0.3]), 1, rng.chance(0.5), 0, rng.choice([0, 0, 0.1])
    )
    letter = shape.masks()[[NAMES.index(name) for name in LIT[rng.choice("CCCF")]]].max(axis=0)
    ring, apart = max(1, round(height * rng.uniform(0.06, 0.15))), rng.uniform(0, 2)
    above = rng.choice([0, ring, 2 * ring + 1])
    mask = np.zeros((len(letter) + above, letter.shape[1]), np.float32)
    mask[above:] = letter
    centre = (max(ring, round(PAD - (ring + apart) * rng.choice([1, 1, 0.3]))), 2 + ring)
    cv2.circle(mask, centre, ring, 1, rng.choice([-1, 1]))
    x, y, wide, high = cv2.boundingRect((mask > 0.1).astype(np.uint8))
    return mask[y : y + high, x : x + wide]


def draw(rng: Rng, text: str, ghost: float, damaged: bool) -> tuple[np.ndarray, list[Character], float, float]:
    """Ink from 0 to 1 that is DIGIT + 8 high, its characters, and the columns where its cells begin and end.

    A space is an unlit cell. What follows a degree sign is a unit. If `damaged`, some digits lose segments.
    """
    crowded = rng.chance(0.2)  # bold digits that nearly touch, with the point in the notch between their corners
    shape = _shape(rng, crowded)
    forms = LIT | {c: form for c, (form, share) in OTHER_FORMS.items() if rng.chance(share)}
    if any(map(str.isalpha, text)):
        forms["6"] = LIT["6"]  # or it would be a "b"
    space, tiny = rng.scale(2.5, 13), rng.chance(0.35)  # a tiny point is squeezed in between its digits
    radius = rng.uniform(1.15, 1.6) if tiny else max(1.3, shape.half * rng.uniform(0.75, 1.4))
    room = max(0.0, 2 * radius + rng.uniform(-1, 3) - space)
    room += 0 if tiny else rng.choice([0, 0, rng.uniform(0, 6)])
    if crowded:
        space, radius, room, tiny = rng.uniform(1.8, 4.5), rng.uniform(1.3, 2.3), rng.choice([0, 0, 1]), False
    every_point = rng.chance(0.5)  # each cell has a point of its own, so all stand equally far apart
    small = rng.uniform(0.34, 0.8) if text.count(".") == 1 and rng.chance(0.24) else 1.0
    raised, pointless = rng.chance(0.3), small < 0.72 and rng.chance(0.35)  # many meters mark decimals by size alone
    sink, squat, square, comma = rng.uniform(-1, 2.5), rng.uniform(0.65, 1), rng.chance(0.4), rng.chance(0.06)
    aside = rng.uniform(-1, 1) * rng.choice([0.12 * space, max(0, space / 2 - radius)])  # a point may hug a digit
    uneven = rng.choice([0.05, 0.05, 0.15, 0.45])  # multiplexed digits are not equally bright
    places = [index for index, symbol in enumerate(text) if symbol.isdigit()]
    hurt = {rng.choice(places + places[:1] * 2) for _ in range(rng.choice([1, 1, 2]))} if damaged and places else set()

    ink = np.zeros((DIGIT + 8, int(len(text) * (shape.width + space + room)) + 3 * PAD), np.float32)
    characters, x, top, now, masks, in_unit = [], float(PAD), 2.0, shape, shape.masks(), False

    spots: list[tuple[np.ndarray, float, float, float]] = []

    def spot(centre: float, y: float, level: float) -> None:
        centre -= shape.slant * (y - 2 - DIGIT / 2)
        mask = np.zeros((16, 16), np.uint8)
        axes = (int(radius * 16), int(max(1.0, radius * squat) * 16))
        if square:
            cv2.rectangle(mask, (128 - axes[0] + 8, 128 - axes[1] + 8), (120 + axes[0], 120 + axes[1]), 255, -1, 16, 4)
        else:
            cv2.ellipse(mask, (128, 128), (axes[0] - 6, axes[1] - 6), 0, 0, 360, 255, -1, cv2.LINE_AA, 4)
        if comma and y > DIGIT - 8:
            cv2.line(mask, (9, 8), (6, 13), 255, 1, cv2.LINE_AA)
        spots.append((mask / np.float32(255), level, centre - 8, y - 8))

    for index, symbol in enumerate(text):
        middle = x - (space + room * every_point) / 2 + room / 2 * (not every_point) + aside
        if symbol in ".:":
            for y in (
                [2 + DIGIT - radius + sink] * (not pointless) if symbol == "." else [0.3 * DIGIT + 2, 0.7 * DIGIT + 2]
            ):
                spot(middle, y, rng.uniform(0.75, 1))
            characters.append(Character(symbol, middle - radius, middle + radius))
            x += room * (not every_point)
            if symbol == "." and small < 1:
                now = shape.scaled(small)
                masks, top = now.masks(), 2.0 + (DIGIT - now.height) * (not raised)
            continue
        if ghost and every_point and index and not tiny and not crowded:
            spot(middle, 2 + DIGIT - radius + sink, ghost)
        lit, in_unit = forms[symbol], in_unit or symbol == "°"
        if index in hurt and places[0] < index < places[-1] and rng.chance(0.35):
            lit, symbol = "", UNKNOWN  # a dark cell among lit ones
        elif index in hurt and (left := _broken(rng, lit)):
            lit, symbol = left, UNKNOWN
        bright = 1 - max(0.0, uneven - ghost) * rng.random()
        levels = np.array([bright * rng.uniform(0.88, 1) if name in lit else ghost for name in NAMES], np.float32)
        lean = shape.slant * (DIGIT / 2 + 2 - top - now.height / 2)
        add_ink(ink, (masks * levels[:, None, None]).max(axis=0), x - PAD + lean, top - 2)
        if symbol != " " and not in_unit:
            characters.append(Character(symbol, x + (now.width - 2 * now.half) * (symbol == "1"), x + now.width))
        x += now.width + space * (now.height / DIGIT) ** 0.5 + room * every_point
    for mask, level, column, row in sorted(spots, key=lambda spot: spot[1]):  # no segment touches a point
        paint(ink, cv2.dilate(mask, np.ones((3, 3), np.uint8)), column, row, 0)
        add_ink(ink, mask * level, column, row)
    return ink, characters, PAD, x - space - room * every_point
