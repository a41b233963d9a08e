"""Draw a labelled line of each kind, such as print, receipts, signs, displays and handwriting."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.vision.crops import even, fit

from ...alphabet import as_label
from ...shapes import HEIGHT
from ..common import camera, fonts, surfaces
from ..common.rng import Rng
from . import displays, geometry, languages, pen, signs, texts


@dataclass(frozen=True)
class LineSample:
    """A grey line, HEIGHT high, and what it says."""

    image: np.ndarray
    text: str
    caseless: bool = False
    handwritten: bool | None = None  # None where it could be called either


Drawn = tuple[np.ndarray, str]


def _set(rng: Rng, roles: Sequence[str], text: str, tracking: float, wobble: float = 0.0) -> Drawn:
    font = fonts.pick(rng, rng.choice(roles)) if text.isascii() else fonts.pick_for(rng, roles, text)
    text = font.spell(text[:40]) or font.spell("A")
    small_caps = "serif" in roles and text.istitle() and rng.chance(0.15)
    return fonts.typeset(rng, font, text, tracking, wobble, small_caps=small_caps), text


def _on_page(rng: Rng, ink: np.ndarray, stretch: float, fading: float, faxed: float, least: float = 10.5) -> np.ndarray:
    """`least` is the lowest that the line is photographed, in pixels."""
    box = geometry.ink_box(ink)
    if rng.chance(0.55):
        ink = geometry.reweigh(rng, ink, rng.choice([0, 0, 0.15, 0.3]))
    if rng.chance(0.35):
        ink = geometry.crowd(rng, ink, box)
    if rng.chance(0.12):
        geometry.rule(rng, ink, box, fonts.BASELINE)
    elif rng.chance(0.1):
        geometry.underline(rng, ink, box, fonts.BASELINE)
    margin = (0.04, 0.22) if rng.chance(0.75) else (-0.03, 0.42)
    slant = rng.gauss(0, rng.choice([0.02, 0.02, 0.12]))
    ink = geometry.crop(rng, ink, box, margin=margin, stretch=stretch, slant=slant, tilt=rng.choice([0.01, 0.05]))
    if rng.chance(0.15):
        ink = geometry.bend(rng, ink, rng.uniform(0.5, 1.6), 70)
    if rng.chance(faxed):
        image = surfaces.fax(rng, surfaces.paper(rng, ink), rng.randint(20, 40))
        return camera.photograph_line(rng, image, rng.choice([len(image), rng.randint(12, 20)]), 0.4)
    height = round(rng.scale(least / min(1.0, stretch + 0.15), 40))
    return camera.photograph_line(rng, surfaces.paper(rng, ink, fading), height, height / 27)


def printed(rng: Rng) -> Drawn:
    """Books, letters, forms and faxes."""
    make = rng.choices([texts.prose, texts.receipt, texts.jumble], [0.68, 0.22, 0.1])[0]
    tracking = rng.choice([0, 0, rng.uniform(-1.5, 1), rng.uniform(-1, 4)])
    ink, text = _set(rng, ["common"] * 4 + ["serif"] * 4 + ["sans", "mono"], make(rng), tracking)
    return _on_page(rng, ink, rng.scale(0.7, 1.5), 0, 0.35), text


def receipt(rng: Rng) -> Drawn:
    """Thermal and dot-matrix print, narrow or wide."""
    make = rng.choices([texts.receipt, texts.prose, texts.jumble], [0.85, 0.1, 0.05])[0]
    roles = ["mono"] * 5 + ["thermal"] * 3 + ["dots", "dots", "common", "sans"]
    ink, text = _set(rng, roles, make(rng), rng.choice([0, rng.uniform(-2, 4)]))
    stretch = rng.scale(0.6, 1.1) if rng.chance(0.88) else rng.scale(0.5, 1.9)
    return _on_page(rng, ink, stretch, rng.choice([0, 0.3, 0.7]), 0.08), text


def european(rng: Rng) -> Drawn:
    """Print with many accents, large enough for them to show."""
    roles = ["common"] * 5 + ["serif", "serif", "sans", "sans", "mono"]
    ink, text = _set(rng, roles, texts.european(rng), rng.choice([0, 0, rng.uniform(-1, 3)]))
    return _on_page(rng, ink, rng.scale(0.8, 1.4), 0, 0.03, 19), text


def foreign(rng: Rng) -> Drawn:
    """Other scripts, which must not pass for Latin."""
    script = rng.choices(list(languages.SCRIPTS), [5, 4, 1, 1, 2])[0]
    font = fonts.pick_for(rng, ["common", "common", "sans", "serif"], text := languages.foreign(rng, script))
    if len(font.spell(text)) < 3:
        font = fonts.pick_named(rng, "fonts-mplus" if script == "Japanese" else "fonts-dejavu-core")
    ink = fonts.typeset(rng, font, text := font.spell(text) or "A")
    return _on_page(rng, ink, rng.scale(0.8, 1.3), 0, 0.03, 18), languages.as_seen(text)


def form(rng: Rng) -> Drawn:
    """Characters in boxes, figures on a cell's border, serial numbers and plain ones."""
    roll, roles = rng.random(), ["common"] * 3 + ["sans", "mono"]
    if roll < 0.3:
        ink, text = _set(rng, roles, texts.round_number(rng), rng.choice([0, 0, 2]))
        return _on_page(rng, ink, rng.scale(0.7, 1.3), 0, 0.03, 24), text
    if roll < 0.65:
        ink, text = _set(rng, ["mono"] * 8 + ["thermal"], texts.serial(rng), rng.choice([0, 0, 2]))
        return _on_page(rng, ink, rng.scale(0.7, 1.3), 0, 0.03, 24), text
    if roll < 0.78:
        font = fonts.pick(rng, rng.choice([*roles, "hand"]))
        text = font.spell(texts.digits(rng, 3, 8) if rng.chance(0.8) else texts.word(rng).upper()[:8]) or "A"
        ink = fonts.in_boxes(rng, font, text)
        box = (fonts.SIZE + 8, fonts.BASELINE - 30, ink.shape[1] - 2 * fonts.SIZE - 16, 30)
        box = box if rng.chance(0.65) else geometry.ink_box(ink)
    else:
        ink, text = _set(rng, roles, texts.cell(rng), 0)
        geometry.wall(rng, ink, box := geometry.ink_box(ink))
    ink = geometry.crop(rng, ink, box, margin=(0.04, 0.3), stretch=rng.scale(0.8, 1.3), slant=0, tilt=0.02, sides=0.6)
    return camera.photograph_line(rng, surfaces.paper(rng, ink), height := round(rng.scale(16, 40)), height / 30), text


def inkjet(rng: Rng) -> Drawn:
    """Dates and lot numbers, sprayed on a packet as dots."""
    font = fonts.pick_inkjet(rng)
    text = font.spell(rng.choice([texts.figure, texts.figure, texts.plate, texts.receipt])(rng)[:18].upper()) or "A"
    ink = fonts.typeset(rng, font, text, rng.choice([0, rng.uniform(0, 7)]))
    ink = geometry.bend(rng, ink, rng.uniform(0, 0.9), rng.scale(5, 40))
    box, slant = geometry.ink_box(ink), rng.gauss(0, rng.choice([0.02, 0.15]))
    ink = geometry.crowd(rng, ink, box) if rng.chance(0.2) else ink
    ink = geometry.crop(rng, ink, box, margin=(0, 0.3), stretch=rng.scale(0.7, 1.5), slant=slant, tilt=0.04)
    return camera.photograph_line(rng, surfaces.paper(rng, ink, rng.choice([0, 0.4])), rng.randint(22, 40), 1.0), text


def display(rng: Rng) -> Drawn:
    """Seven-segment and dot-matrix displays, and blank ones."""
    text = "" if rng.chance(0.03) else texts.reading(rng)
    if text and rng.chance(0.13):
        ink, text = _set(rng, ["dots", "dots", "sans"], rng.choice([text, texts.receipt(rng)]), rng.uniform(0, 6))
        box = geometry.ink_box(ink)
    else:
        ink, box = displays.draw(rng, text)
    stretch, slant = rng.choice([rng.scale(0.6, 1.5), rng.scale(1, 2.7)]), rng.gauss(-0.02, 0.07)
    tilt = rng.choice([0.02, 0.08, 0.22])
    margin = rng.choice([(-0.06, 0.14), (0.0, 0.34)])
    ink = geometry.crop(rng, ink, box, margin=margin, stretch=stretch, slant=slant, tilt=tilt, sides=0.7)
    height = rng.randint(26, 40)
    image = camera.photograph_line(rng, surfaces.glass(rng, ink), height, height / rng.choice([22, 40]))
    return even(image) if rng.chance(0.4) else image, text


def handwritten(rng: Rng) -> Drawn:
    """Script fonts and a simulated pen, bent and slanted."""
    if rng.chance(0.5):
        text = pen.spell(as_label(texts.note(rng))) or "a"
        ink = pen.write(rng, text)
    else:
        ink, text = _set(rng, ["hand"], texts.note(rng), rng.uniform(-2, 2), rng.uniform(0.5, 2))
        if rng.chance(0.5):
            ink = geometry.reweigh(rng, ink)
    ink = geometry.bend(rng, ink, rng.uniform(0.5, 2), rng.uniform(12, 24))
    box = geometry.ink_box(ink)
    if rng.chance(0.3):
        geometry.rule(rng, ink, box, fonts.BASELINE - 2)
    if rng.chance(0.2):
        ink = geometry.crowd(rng, ink, box)
    stretch, slant = rng.scale(0.65, 1.6), rng.gauss(-0.22, 0.3)
    tilt = rng.choice([0.03, 0.1])
    ink = geometry.crop(rng, ink, box, margin=(-0.04, 0.2), stretch=stretch, slant=slant, tilt=tilt)
    image = surfaces.paper(rng, ink, rng.choice([0, 0.4]))
    if rng.chance(0.35):
        image = surfaces.fax(rng, image, rng.randint(28, 40))
    return camera.photograph_line(rng, image, rng.randint(24, 40), 0.6), text


def empty(rng: Rng) -> Drawn:
    """What a locator mistakes for text: textures, rules, bar codes, specks and scribbles."""
    height, width = geometry.WORK_HEIGHT, rng.randint(16, 220)
    ink = np.zeros((height, width), np.uint8)
    kind = rng.randrange(7)
    if kind == 0:
        x, top, bottom = 0, rng.randint(-3, 8), rng.randint(32, 43)
        while x < width:
            bar = rng.randint(1, 4)
            ink[max(0, top) : bottom, x : x + bar] = 255
            x += bar + rng.randint(1, 4)
    elif kind == 1:
        y, dash, thick = rng.randint(5, 33), rng.randint(3, 30), rng.randint(1, 6)
        ink[y : y + thick, np.arange(width) % (dash + rng.randint(0, 6)) < dash] = 255
    elif kind == 2:
        for _ in range(rng.randint(1, 5)):
            centre = (rng.randrange(width), rng.randrange(height))
            axes = (rng.randint(20, 90), rng.randint(1, 60))
            cv2.ellipse(ink, centre, axes, rng.uniform(0, 180), 0, 360, 255, rng.choice([-1, 1, 2, 4]), cv2.LINE_AA)
    elif kind == 3:
        ink[rng.field(height, width, rng.scale(1.5, 12)) > rng.uniform(0, 2.5)] = 255
    image = surfaces.paper(rng, ink)
    if kind > 3:
        image = 128 + rng.scale(1, 50) * surfaces.texture(rng, height, width)
    image = camera.photograph_line(rng, image, rng.randint(10, 40), 1.2)
    return even(image) if rng.chance(0.2) else image, ""


class LineKind(NamedTuple):
    """`inverted` is the share that is light on dark. The device turns text dark on light where it can tell, so few
    lines need be: those of the kinds where it often can't."""

    recipe: Callable[[Rng], Drawn]
    all: float  # its weight in each mix; "page" suits a small network, which has no room for everything
    page: float
    inverted: float = 0.0


KINDS = {
    "print": LineKind(printed, 20, 32),
    "receipt": LineKind(receipt, 9, 23),
    "european": LineKind(european, 30, 14),
    "foreign": LineKind(foreign, 3, 4),
    "form": LineKind(form, 40, 9),
    "inkjet": LineKind(inkjet, 3, 2),
    "plate": LineKind(signs.plate, 14, 1, 0.08),
    "sign": LineKind(signs.sign, 90, 5, 0.2),
    "display": LineKind(display, 8, 2, 0.22),
    "handwriting": LineKind(handwritten, 30, 3),
    "empty": LineKind(empty, 5, 5, 0.3),
}


def pick_kind(rng: Rng, mix: str) -> str:
    return rng.choices(list(KINDS), [getattr(kind, mix) for kind in KINDS.values()])[0]


def draw(rng: Rng, kind: str) -> LineSample:
    """One line of the given kind."""
    image, text = KINDS[kind].recipe(rng)
    image = fit(cv2.bitwise_not(image) if rng.chance(KINDS[kind].inverted) else image, HEIGHT)
    return LineSample(image, as_label(text), handwritten=None if kind in ("sign", "empty") else kind == "handwriting")
