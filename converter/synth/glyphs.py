"""Single characters, as the device's cutters give them. Some font packages are kept for measuring only."""

import zlib
from functools import cache
from pathlib import Path

import cv2
import numpy as np

from edge_ocr.vision import crops, glyphs

from ..examples import Example
from . import fonts, geometry, optics, system
from .dice import Dice

HELD_OUT = 5  # one package in so many


@cache
def _families(held_out: bool) -> list[list[Path]]:
    return [
        system.find(package, "fonts", names, deep=True)
        for role in ("common", "common", "serif", "sans", "mono")
        for package, names in system.FONTS[role].items()
        if (zlib.crc32(package.encode()) % HELD_OUT == 0) == held_out
    ]


def weights(alphabet: str) -> list[int]:
    """Roughly by how common the characters are."""
    return [(5 if c.islower() else 4) if c.isascii() and c.isalnum() else 2 if c in ".,áéíóúñ" else 1 for c in alphabet]


def draw(dice: Dice, character: str, *, held_out: bool = False) -> Example | None:
    """None if the font that came up lacks the character."""
    font = fonts.pick_from(dice, dice.choice(_families(held_out)))
    if font.spell(character) != character:
        return None
    ink = fonts.typeset(dice, font, character)
    x, y, width, height = cv2.boundingRect(ink)
    top = min(y, fonts.BASELINE + font.glyph(dice.choice("lllHÉ" if "É" in font.characters else "lH")).top)
    bottom = max(y + height, fonts.BASELINE + dice.choice([0, 8, 8]))
    margin = round((bottom - top) * crops.MARGIN)
    ink = ink[
        max(0, top - margin + dice.randint(-1, 1)) : bottom + margin + dice.randint(-1, 1), x - 12 : x + width + 12
    ]
    if dice.chance(0.3):
        ink = geometry.reweigh(dice, ink)
    size = round(dice.scale(18, 48))
    ink = glyphs.ink_of(crops.fit(optics.camera(dice, optics.paper(dice, ink), size, size / 45), glyphs.HEIGHT))
    ink *= cv2.dilate((ink > 120).astype(np.uint8), np.ones((3, 3), np.uint8))
    return Example(ink, character) if ink.any() else None


def many(seed: object, alphabet: str, count: int, *, held_out: bool = False) -> list[Example]:
    dice = Dice(f"glyphs/{seed}")
    drawn = (
        draw(dice, character, held_out=held_out) for character in dice.choices(alphabet, weights(alphabet), k=count)
    )
    return [example for example in drawn if example]
