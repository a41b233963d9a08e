"""The kinds of line, each a recipe of text, ink, crop and optics. The same seed gives the same line."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from edge_ocr.vision.crops import even, fit

from ..alphabet import as_label
from ..shapes import HEIGHT
from . import fonts, geometry, optics, pen, segments, texts
from .dice import Dice


@dataclass(frozen=True)
class Sample:
    """A grey line, HEIGHT high, and what it says."""

    image: np.ndarray
    text: str
    caseless: bool = False
    handwritten: bool | None = None  # None where it could be called either


Drawn = tuple[np.ndarray, str]


def _set(dice: Dice, roles: Sequence[str], text: str, tracking: float, wobble: float = 0.0) -> Drawn:
    font = fonts.pick(dice, dice.choice(roles))
    text = font.spell(text[:40]) or font.spell("A")
    small_caps = "serif" in roles and text.istitle() and dice.chance(0.15)
    return fonts.typeset(dice, font, text, tracking, wobble, small_caps=small_caps), text


def _box(ink: np.ndarray) -> geometry.Rect:
    """The box of the ink, and at least that of a small letter: a lone dash isn't blown up to a bar."""
    x, y, width, height = cv2.boundingRect(ink)
    top, bottom = min(y, fonts.BASELINE - 20), max(y + height, fonts.BASELINE)
    return x, top, max(width, 1), bottom - top


def _on_page(dice: Dice, ink: np.ndarray, stretch: float, fading: float, faxed: float) -> np.ndarray:
    box = _box(ink)
    if dice.chance(0.55):
        ink = geometry.reweigh(dice, ink, dice.choice([0, 0, 0.15, 0.3]))
    if dice.chance(0.35):
        ink = geometry.crowd(dice, ink, box)
    if dice.chance(0.12):
        geometry.rule(dice, ink, box, fonts.BASELINE)
    margin = (0.04, 0.22) if dice.chance(0.75) else (-0.03, 0.42)
    slant = dice.gauss(0, dice.choice([0.02, 0.02, 0.12]))
    ink = geometry.crop(dice, ink, box, margin=margin, stretch=stretch, slant=slant, tilt=dice.choice([0.01, 0.05]))
    if dice.chance(0.15):
        ink = geometry.bend(dice, ink, dice.uniform(0.5, 1.6), 70)
    if dice.chance(faxed):
        image = optics.fax(dice, optics.paper(dice, ink), dice.randint(20, 40))
        return optics.camera(dice, image, dice.choice([len(image), dice.randint(12, 20)]), 0.4)
    height = round(dice.scale(10.5 / min(1.0, stretch + 0.15), 40))
    return optics.camera(dice, optics.paper(dice, ink, fading), height, height / 27)


def printed(dice: Dice) -> Drawn:
    """Books, letters, forms and faxes."""
    make = dice.choices([texts.prose, texts.receipt, texts.jumble], [0.68, 0.22, 0.1])[0]
    tracking = dice.choice([0, 0, dice.uniform(-1.5, 1), dice.uniform(-1, 4)])
    ink, text = _set(dice, ["common"] * 4 + ["serif"] * 4 + ["sans", "mono"], make(dice), tracking)
    return _on_page(dice, ink, dice.scale(0.7, 1.5), 0, 0.35), text


def receipt(dice: Dice) -> Drawn:
    """Thermal and dot-matrix print, narrow or wide."""
    make = dice.choices([texts.receipt, texts.prose, texts.jumble], [0.85, 0.1, 0.05])[0]
    roles = ["mono"] * 5 + ["thermal"] * 3 + ["dots", "dots", "common", "sans"]
    ink, text = _set(dice, roles, make(dice), dice.choice([0, dice.uniform(-2, 4)]))
    stretch = dice.scale(0.6, 1.1) if dice.chance(0.88) else dice.scale(0.5, 1.9)
    return _on_page(dice, ink, stretch, dice.choice([0, 0.3, 0.7]), 0.08), text


def sign(dice: Dice) -> Drawn:
    """Words on shop fronts, packets and posters."""
    roles = ["common"] * 3 + ["sans"] * 4 + ["serif"] * 3 + ["hand"]
    ink, text = _set(dice, roles, texts.sign(dice), dice.choice([0, dice.uniform(-2, 3), dice.uniform(0, 10)]))
    if dice.chance(0.4):
        ink = cv2.dilate(ink, np.ones((dice.randint(1, 4), dice.randint(2, 5)), np.uint8))
    box = _box(ink)
    if dice.chance(0.25):
        ink = geometry.crowd(dice, ink, box)
    if dice.chance(0.12):
        geometry.rule(dice, ink, box, fonts.BASELINE + 3)
    stretch, tilt = dice.scale(0.6, 1.5), dice.choice([0.02, 0.05, 0.2])
    ink = geometry.crop(dice, ink, box, margin=(0, 0.28), stretch=stretch, slant=dice.gauss(0, 0.13), tilt=tilt)
    if dice.chance(0.2):
        ink = geometry.bend(dice, ink, dice.uniform(1, 2.5), 50)
    height = round(dice.scale(13, 40))
    return optics.camera(dice, optics.painted(dice, ink), height, height / 20), text


def display(dice: Dice) -> Drawn:
    """Seven-segment and dot-matrix displays, and blank ones."""
    text = "" if dice.chance(0.03) else texts.reading(dice)
    if text and dice.chance(0.13):
        ink, text = _set(dice, ["dots", "dots", "sans"], dice.choice([text, texts.receipt(dice)]), dice.uniform(0, 6))
        box = _box(ink)
    else:
        ink, box = segments.draw(dice, text)
    stretch, slant = (
        dice.choice([dice.scale(0.6, 1.5), dice.scale(1, 2.7)]),
        -dice.choice([0, 0.1, 0.2]) + dice.gauss(0, 0.07),
    )
    tilt = dice.choice([0.02, 0.08, 0.22])
    margin = dice.choice([(-0.06, 0.14), (0.0, 0.34)])
    ink = geometry.crop(dice, ink, box, margin=margin, stretch=stretch, slant=slant, tilt=tilt, sides=0.7)
    height = dice.randint(26, 40)
    image = optics.camera(dice, optics.glass(dice, ink), height, height / dice.choice([22, 40]))
    return even(image) if dice.chance(0.4) else image, text


def handwritten(dice: Dice) -> Drawn:
    """Script fonts and a simulated pen, bent and slanted."""
    if dice.chance(0.5):
        text = pen.spell(as_label(texts.note(dice))) or "a"
        ink = pen.write(dice, text)
    else:
        ink, text = _set(dice, ["hand"], texts.note(dice), dice.uniform(-2, 2), dice.uniform(0.5, 2))
        if dice.chance(0.5):
            ink = geometry.reweigh(dice, ink)
    ink = geometry.bend(dice, ink, dice.uniform(0.5, 2), dice.uniform(12, 24))
    box = _box(ink)
    if dice.chance(0.3):
        geometry.rule(dice, ink, box, fonts.BASELINE - 2)
    if dice.chance(0.2):
        ink = geometry.crowd(dice, ink, box)
    stretch, slant = dice.scale(0.65, 1.6), dice.gauss(-0.22, 0.3)
    tilt = dice.choice([0.03, 0.1])
    ink = geometry.crop(dice, ink, box, margin=(-0.04, 0.2), stretch=stretch, slant=slant, tilt=tilt)
    image = optics.paper(dice, ink, dice.choice([0, 0.4]))
    if dice.chance(0.35):
        image = optics.fax(dice, image, dice.randint(28, 40))
    return optics.camera(dice, image, dice.randint(24, 40), 0.6), text


def empty(dice: Dice) -> Drawn:
    """What a locator mistakes for text: textures, rules, bar codes, specks and scribbles."""
    height, width = geometry.WORK_HEIGHT, dice.randint(16, 220)
    ink = np.zeros((height, width), np.uint8)
    kind = dice.randrange(7)
    if kind == 0:
        x, top, bottom = 0, dice.randint(-3, 8), dice.randint(32, 43)
        while x < width:
            bar = dice.randint(1, 4)
            ink[max(0, top) : bottom, x : x + bar] = 255
            x += bar + dice.randint(1, 4)
    elif kind == 1:
        y, dash, thick = dice.randint(5, 33), dice.randint(3, 30), dice.randint(1, 6)
        ink[y : y + thick, np.arange(width) % (dash + dice.randint(0, 6)) < dash] = 255
    elif kind == 2:
        for _ in range(dice.randint(1, 5)):
            centre = (dice.randrange(width), dice.randrange(height))
            axes = (dice.randint(20, 90), dice.randint(1, 60))
            cv2.ellipse(ink, centre, axes, dice.uniform(0, 180), 0, 360, 255, dice.choice([-1, 1, 2, 4]), cv2.LINE_AA)
    elif kind == 3:
        ink[dice.field(height, width, dice.scale(1.5, 12)) > dice.uniform(0, 2.5)] = 255
    image = optics.paper(dice, ink)
    if kind > 3:
        image = 128 + dice.scale(1, 50) * optics.texture(dice, height, width)
    image = optics.camera(dice, image, dice.randint(10, 40), 1.2)
    return even(image) if dice.chance(0.2) else image, ""


# name: (recipe, share that is light on dark). The device turns text dark on light where it can tell, so few lines
# need be inverted: those of the kinds where it often can't.
KINDS: dict[str, tuple[Callable[[Dice], Drawn], float]] = {
    "print": (printed, 0.0),
    "receipt": (receipt, 0.0),
    "sign": (sign, 0.15),
    "display": (display, 0.22),
    "handwriting": (handwritten, 0.0),
    "empty": (empty, 0.3),
}
# Shares of the kinds, in their order. "page" suits a small network, which has no room for everything.
MIXES = {"all": (0.19, 0.13, 0.17, 0.21, 0.26, 0.04), "page": (0.43, 0.3, 0.09, 0.06, 0.05, 0.07)}


def pick_kind(dice: Dice, mix: str) -> str:
    return dice.choices(list(KINDS), MIXES[mix])[0]


def draw(dice: Dice, kind: str) -> Sample:
    """One line of the given kind."""
    recipe, inverted = KINDS[kind]
    image, text = recipe(dice)
    image = fit(cv2.bitwise_not(image) if dice.chance(inverted) else image, HEIGHT)
    return Sample(image, as_label(text), handwritten=None if kind in ("sign", "empty") else kind == "handwriting")
