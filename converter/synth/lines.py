"""The kinds of line, each a recipe of text, ink, crop and optics. The same seed gives the same line."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.vision.crops import even, fit

from ..alphabet import as_label
from ..shapes import HEIGHT
from . import fonts, geometry, languages, optics, pen, segments, texts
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
    font = fonts.pick(dice, dice.choice(roles)) if text.isascii() else fonts.pick_for(dice, roles, text)
    text = font.spell(text[:40]) or font.spell("A")
    small_caps = "serif" in roles and text.istitle() and dice.chance(0.15)
    return fonts.typeset(dice, font, text, tracking, wobble, small_caps=small_caps), text


def _box(ink: np.ndarray) -> geometry.Rect:
    """The box of the ink, and at least that of a small letter: a lone dash isn't blown up to a bar."""
    x, y, width, height = cv2.boundingRect(ink)
    top, bottom = min(y, fonts.BASELINE - 20), max(y + height, fonts.BASELINE)
    return x, top, max(width, 1), bottom - top


def _on_page(
    dice: Dice, ink: np.ndarray, stretch: float, fading: float, faxed: float, least: float = 10.5
) -> np.ndarray:
    """`least` is the lowest that the line is photographed, in pixels."""
    box = _box(ink)
    if dice.chance(0.55):
        ink = geometry.reweigh(dice, ink, dice.choice([0, 0, 0.15, 0.3]))
    if dice.chance(0.35):
        ink = geometry.crowd(dice, ink, box)
    if dice.chance(0.12):
        geometry.rule(dice, ink, box, fonts.BASELINE)
    elif dice.chance(0.1):
        geometry.underline(dice, ink, box, fonts.BASELINE)
    margin = (0.04, 0.22) if dice.chance(0.75) else (-0.03, 0.42)
    slant = dice.gauss(0, dice.choice([0.02, 0.02, 0.12]))
    ink = geometry.crop(dice, ink, box, margin=margin, stretch=stretch, slant=slant, tilt=dice.choice([0.01, 0.05]))
    if dice.chance(0.15):
        ink = geometry.bend(dice, ink, dice.uniform(0.5, 1.6), 70)
    if dice.chance(faxed):
        image = optics.fax(dice, optics.paper(dice, ink), dice.randint(20, 40))
        return optics.camera(dice, image, dice.choice([len(image), dice.randint(12, 20)]), 0.4)
    height = round(dice.scale(least / min(1.0, stretch + 0.15), 40))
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


def european(dice: Dice) -> Drawn:
    """Print with many accents, large enough for them to show."""
    roles = ["common"] * 5 + ["serif", "serif", "sans", "sans", "mono"]
    ink, text = _set(dice, roles, texts.european(dice), dice.choice([0, 0, dice.uniform(-1, 3)]))
    return _on_page(dice, ink, dice.scale(0.8, 1.4), 0, 0.03, 19), text


def foreign(dice: Dice) -> Drawn:
    """Other scripts, which must not pass for Latin."""
    script = dice.choices(list(languages.SCRIPTS), [5, 4, 1, 1, 2])[0]
    font = fonts.pick_for(dice, ["common", "common", "sans", "serif"], text := languages.foreign(dice, script))
    if len(font.spell(text)) < 3:
        font = fonts.pick_named(dice, "fonts-mplus" if script == "Japanese" else "fonts-dejavu-core")
    ink = fonts.typeset(dice, font, text := font.spell(text) or "A")
    return _on_page(dice, ink, dice.scale(0.8, 1.3), 0, 0.03, 18), languages.as_seen(text)


def form(dice: Dice) -> Drawn:
    """Characters in boxes, figures on a cell's border, and serial numbers."""
    roll, roles = dice.random(), ["common"] * 3 + ["sans", "mono"]
    if roll < 0.6:
        ink, text = _set(dice, ["mono"] * 8 + ["thermal"], texts.serial(dice), dice.choice([0, 0, 2]))
        return _on_page(dice, ink, dice.scale(0.7, 1.3), 0, 0.03, 24), text
    if roll < 0.75:
        font = fonts.pick(dice, dice.choice([*roles, "hand"]))
        text = font.spell(texts.digits(dice, 3, 8) if dice.chance(0.8) else texts.word(dice).upper()[:8]) or "A"
        ink = fonts.in_boxes(dice, font, text)
        box = (fonts.SIZE + 8, fonts.BASELINE - 30, ink.shape[1] - 2 * fonts.SIZE - 16, 30)
        box = box if dice.chance(0.65) else _box(ink)
    else:
        ink, text = _set(dice, roles, texts.cell(dice), 0)
        geometry.wall(dice, ink, box := _box(ink))
    ink = geometry.crop(dice, ink, box, margin=(0.04, 0.3), stretch=dice.scale(0.8, 1.3), slant=0, tilt=0.02, sides=0.6)
    return optics.camera(dice, optics.paper(dice, ink), height := round(dice.scale(16, 40)), height / 30), text


def inkjet(dice: Dice) -> Drawn:
    """Dates and lot numbers, sprayed on a packet as dots."""
    font = fonts.pick_inkjet(dice)
    text = font.spell(dice.choice([texts.figure, texts.figure, texts.plate, texts.receipt])(dice)[:18].upper()) or "A"
    ink = fonts.typeset(dice, font, text, dice.choice([0, dice.uniform(0, 7)]))
    ink = geometry.bend(dice, ink, dice.uniform(0, 0.9), dice.scale(5, 40))
    box, slant = _box(ink), dice.gauss(0, dice.choice([0.02, 0.15]))
    ink = geometry.crowd(dice, ink, box) if dice.chance(0.2) else ink
    ink = geometry.crop(dice, ink, box, margin=(0, 0.3), stretch=dice.scale(0.7, 1.5), slant=slant, tilt=0.04)
    return optics.camera(dice, optics.paper(dice, ink, dice.choice([0, 0.4])), dice.randint(22, 40), 1.0), text


def plate(dice: Dice) -> Drawn:
    """Number plates: narrow capitals, a badge between the groups, and the frame or small print close by."""
    font = fonts.pick(dice, dice.choice(["sans"] * 4 + ["common", "mono"]))
    text = font.spell(texts.plate(dice)) or "A"
    ink = fonts.typeset(dice, font, text, dice.uniform(0.5, 7))
    if dice.chance(0.5):
        ink = cv2.dilate(ink, np.ones((dice.randint(1, 2), dice.randint(2, 4)), np.uint8))
    x, y, width, height = box = _box(ink)
    columns = np.flatnonzero(ink.any(axis=0))
    if " " in text and dice.chance(0.5):
        widest = int(np.diff(columns).argmax())
        middle, room = int(columns[widest] + columns[widest + 1]) // 2, int(columns[widest + 1] - columns[widest]) // 3
        for _ in range(dice.randint(1, 2)):
            centre = middle, y + round(height * dice.uniform(0.25, 0.75))
            cv2.ellipse(ink, centre, (room, dice.randint(3, 7)), 0, 0, 360, dice.randint(60, 200), -1)
    if dice.chance(0.7):
        beside, above = dice.randint(5, 25), dice.randint(3, 12)
        frame = np.full_like(ink, dice.randint(100, 255))
        frame[max(0, y - above) : y + height + above, max(0, x - beside) : x + width + beside] = 0
        ink = np.maximum(ink, frame)
    stretch, slant = dice.scale(0.5, 1.1), dice.gauss(0, 0.1)
    ink = geometry.crop(dice, ink, box, margin=(0, 0.25), stretch=stretch, slant=slant, tilt=0.04, sides=0.55)
    image = optics.paper(dice, ink, dice.choice([0, 0.3])) + dice.scale(1, 14) * optics.texture(dice, *ink.shape)
    return optics.camera(dice, image, height := round(dice.scale(14, 40)), height / 25), text


def sign(dice: Dice) -> Drawn:
    """Words on shop fronts, packets and posters."""
    roles = ["common"] * 3 + ["sans"] * 4 + ["serif"] * 3 + ["hand"]
    tracking = dice.choice([0, 0, dice.uniform(-2, 3), dice.uniform(-2, 3), dice.scale(3, 24)])
    ink, text = _set(dice, roles, texts.sign(dice)[: 14 if tracking > 8 else 24], tracking)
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
    image, height = optics.painted(dice, ink), round(dice.scale(12, 40))
    image = optics.shaken(dice, image, dice.uniform(3, 6)) if height > 16 and dice.chance(0.25) else image
    return optics.camera(dice, image, height, height / 20), text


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


class Kind(NamedTuple):
    """`inverted` is the share that is light on dark. The device turns text dark on light where it can tell, so few
    lines need be: those of the kinds where it often can't."""

    recipe: Callable[[Dice], Drawn]
    all: float  # its weight in each mix; "page" suits a small network, which has no room for everything
    page: float
    inverted: float = 0.0


KINDS = {
    "print": Kind(printed, 13, 32),
    "receipt": Kind(receipt, 9, 23),
    "european": Kind(european, 15, 14),
    "foreign": Kind(foreign, 3, 4),
    "form": Kind(form, 14, 9),
    "inkjet": Kind(inkjet, 3, 2),
    "plate": Kind(plate, 6, 1, 0.05),
    "sign": Kind(sign, 18, 5, 0.15),
    "display": Kind(display, 4, 2, 0.22),
    "handwriting": Kind(handwritten, 20, 3),
    "empty": Kind(empty, 3, 5, 0.3),
}


def pick_kind(dice: Dice, mix: str) -> str:
    return dice.choices(list(KINDS), [getattr(kind, mix) for kind in KINDS.values()])[0]


def draw(dice: Dice, kind: str) -> Sample:
    """One line of the given kind."""
    image, text = KINDS[kind].recipe(dice)
    image = fit(cv2.bitwise_not(image) if dice.chance(KINDS[kind].inverted) else image, HEIGHT)
    return Sample(image, as_label(text), handwritten=None if kind in ("sign", "empty") else kind == "handwriting")
