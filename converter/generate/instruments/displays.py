"""Draw a display or a label: a number in segments, dots or type, among units and symbols."""

from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.vision.crops import resize

from ..common import segments
from ..common.ink import DIGIT, add_ink, paint
from ..common.rng import Rng
from . import lettering, typesetting, wear
from .face import Face, Style

SIDE, ABOVE = 170, 26  # pixels of glass that are drawn around the digits; the window shows a part of them


def _text(rng: Rng) -> str:
    """A space is an unlit cell."""
    roll = rng.random()
    if roll < 0.04:
        return " " * rng.randint(2, 6)
    if roll < 0.047:
        return rng.choice(["8.", "8.", "8"]) * rng.randint(2, 5) + "8"
    text = lettering.not_a_reading(rng) if roll < 0.16 else lettering.reading(rng)
    text = lettering.reversible_reading(rng) if roll > 0.92 else text
    unlit = " " * rng.choice([0, 0, 0, 1, 1, 2, 3]) if len(text) < 7 else ""
    if (text[0] == "-" or (text[0].isalpha() and text[1:].isdigit())) and rng.chance(0.7):
        return text[0] + unlit + text[1:]
    return unlit + text


def _small_segments(rng: Rng, text: str, size: float) -> np.ndarray:
    ink, _, start, stop = segments.draw(rng, text, 0, False)
    ink = ink[2 : DIGIT + 5, int(start) - 4 : int(stop) + 5]
    return resize(ink, max(2, round(ink.shape[1] * size * rng.uniform(0.7, 1.1))), round(len(ink) * size))


def _second_row(rng: Rng, ink: np.ndarray, left: float, below: bool) -> float:
    """Add the edge of another row of digits. Returns how far the glass may reach and show less than half of it."""
    size, gap = rng.uniform(0.6, 1.1), rng.uniform(2.5, 9)
    row = _small_segments(
        rng, rng.choice([lettering.reading(rng), f"{rng.randint(1, 23)}:{rng.randint(10, 59)}"]), size
    )
    add_ink(ink, row, left + rng.uniform(-35, 25), ABOVE + 2 + (DIGIT + gap if below else -gap - len(row)))
    return gap + len(row) * rng.uniform(0.12, 0.45)


def _legends(rng: Rng, ink: np.ndarray, left: float, right: float, small: float | None) -> tuple[float, float]:
    """Print around the digits, and return how far it reaches. `small` is where low decimals leave room above them."""
    reach = [left, right]
    if right - left < 5 * DIGIT and rng.chance(0.2):
        unit, x = segments.unit(rng, DIGIT * rng.uniform(0.28, 0.62)), right + rng.scale(1, 8)
        add_ink(ink, unit, x, ABOVE + 2 + (DIGIT - len(unit)) * rng.choice([0, 1, 1, rng.random()]))
        reach[1] = x + unit.shape[1]
    elif rng.chance(0.45):
        height = DIGIT * rng.choice([rng.uniform(0.25, 0.55), rng.uniform(0.3, 1)])
        y = ABOVE + 2 + rng.choice([0, DIGIT - height, rng.uniform(-3, DIGIT - height + 7)])
        unit, x = lettering.legend(rng, "unit", height), right + rng.scale(2.5, 16)
        add_ink(ink, unit, x, y)
        if height < 0.45 * DIGIT and rng.chance(0.3):
            add_ink(ink, lettering.legend(rng, "legend", height), x, 2 * ABOVE + 4 + DIGIT - y - height)
        reach[1] = x + unit.shape[1] * rng.uniform(0.2, 1.1)
    if small is not None and rng.chance(0.7):
        unit = lettering.legend(rng, "unit", rng.uniform(8, 16))
        add_ink(ink, unit, small + rng.uniform(-4, 2), ABOVE + rng.uniform(-1, 17 - len(unit)))
    coded = right - left > 3 * DIGIT and rng.chance(0.1)
    if coded:
        code = _small_segments(rng, lettering.register_code(rng), rng.uniform(0.35, 0.68))
        reach[0] = left - code.shape[1] - rng.uniform(4, 22)
        add_ink(ink, code, reach[0], ABOVE + 2 + (DIGIT + 2 - len(code)) * rng.choice([0, 1, 1, rng.random()]))
    for _ in range(0 if coded else rng.choice([0, 0, 0, 0, 0, 1, 2])):
        mask = lettering.legend(rng, "legend", rng.uniform(7, 14))
        x = left - mask.shape[1] - rng.uniform(3, 14)
        add_ink(ink, mask, x, ABOVE + rng.uniform(-4, DIGIT - 4))
        reach[0] = min(reach[0], x + mask.shape[1] * rng.uniform(0, 0.7))
    for above in (True, False):
        height = rng.uniform(6, 13)
        y = ABOVE - height - rng.uniform(0, 4) if above else ABOVE + DIGIT + rng.uniform(5, 9)
        for _ in range(rng.choice([0, 0, 0, 1, 2, 3])):
            add_ink(ink, lettering.legend(rng, "legend", height), rng.uniform(left - 25, right + 10), y)
    return reach[0], reach[1]


def draw(rng: Rng, style: Style, lit: bool = False) -> Face:
    """`lit` asks for a panel meter's few shining digits."""
    text, dots = _text(rng), rng.chance(0.45)
    if lit and rng.chance(0.7):
        text = str(rng.randrange(10 ** rng.choice([2, 2, 3, 4]))).rjust(rng.randint(2, 4))
    if style == "print" and text.strip()[:1].isdigit() and rng.chance(0.2):  # a hyphen is small, and easily missed
        text = "-" + text.strip()[-5:]
    ghost = rng.uniform(0.04, 0.36) if rng.chance(0.33) or (text.isspace() and rng.chance(0.75)) else 0.0
    if style == "segments":
        degrees = rng.choice(["°C", "°F", "°"]) if len(text) < 6 and text[-1].isdigit() and rng.chance(0.05) else ""
        digits, characters, start, stop = segments.draw(rng, text + degrees, ghost, rng.chance(0.085))
    else:
        digits, characters, start, stop = typesetting.draw(rng, text.strip(), ghost, dots)
    ink = np.zeros((len(digits) + 2 * ABOVE - 4, digits.shape[1] + 2 * SIDE), np.float32)
    add_ink(ink, digits, SIDE, ABOVE)
    characters = [
        replace(character, left=character.left + SIDE, right=character.right + SIDE) for character in characters
    ]
    start, stop = start + SIDE, stop + SIDE
    first, last = (characters[0].left, characters[-1].right) if characters else (start, stop)
    clear_above = len(characters) > 1 and not ink[ABOVE : ABOVE + 15, int(characters[-1].left) : int(last) + 4].any()
    left, right = _legends(rng, ink, start, stop, characters[-1].left if clear_above and text[-1].isdigit() else None)

    high = rng.choice([rng.uniform(2, 8), rng.uniform(4, 16), rng.uniform(8, ABOVE)])
    top, bottom = (min(ABOVE, max(2.0, high * rng.scale(0.6, 1.5))) for _ in "tb")
    if style == "segments" and characters and rng.chance(0.12):
        bottom = _second_row(rng, ink, start, below=True)
    if style == "segments" and characters and rng.chance(0.04):
        top = _second_row(rng, ink, start, below=False)
    empty = rng.uniform(40, 150) if stop - start < 3.5 * DIGIT and rng.chance(0.16) else 0.0
    before = empty * rng.choice([0, 1, rng.random()])  # a short number stands at one end of its window
    x0 = max(0, int(left - rng.scale(3, 24) - (before if empty else rng.choice([0, 0, 0, rng.uniform(0, 80)]))))
    x1 = int(right + rng.scale(3, 30) + empty - before)
    y0, y1 = max(0, int(ABOVE + 2 - top)), int(ABOVE + 2 + DIGIT + bottom)
    ink = np.ascontiguousarray(ink[y0:y1, x0:x1])

    if style == "segments" and rng.chance(0.22):  # the segments' shadow on the glass behind them
        shadow = np.roll(cv2.blur(ink, (3, 3)), (rng.randint(0, 3), rng.randint(-3, 3)), (0, 1))
        ink = np.maximum(ink, shadow * rng.uniform(0.15, 0.4))
    if lit or rng.chance(0.27):  # it shines, perhaps so much that the camera clips it
        ground, contrast = rng.uniform(3, 60), rng.scale(50, 240)
        glow = cv2.blur(ink * (ink > 0.4), (rng.choice([5, 7, 13]),) * 2) * rng.choice([0, 0.3, 0.6, 1.1])
        image = ground + contrast * np.minimum(ink + glow, rng.uniform(1, 1.8))
        if rng.chance(0.25):  # a wide halo, which fills the digits' insides
            image += contrast * rng.uniform(0.3, 1.1) * cv2.blur(cv2.blur(ink * (ink > 0.4), (13, 13)), (13, 13))
    else:
        ground = rng.uniform(130, 240) if rng.chance(0.7) else rng.uniform(25, 130)
        contrast = ground * (rng.uniform(0.5, 0.92) if ghost > 0.12 or text.isspace() else rng.scale(0.16, 0.92))
        contrast = max(contrast, 14)
        if characters and ghost < 0.12 and rng.chance(0.1):  # the camera exposes for the plate, and the glass is dark
            ground = rng.uniform(16, 50)
            contrast = max(ground * rng.uniform(0.25, 0.7), 8)
        image = ground - contrast * ink
    if rng.chance(0.1):  # the backlight leaks at an end of the glass, where it may pass for a 1
        leak = wear.blob(rng, rng.uniform(2, 7), rng.uniform(10, 40))
        x = rng.choice([0, image.shape[1]]) - leak.shape[1] / 2
        paint(image, leak, x, rng.uniform(-5, len(image) - len(leak) + 5), rng.choice([10, 255]))
    if rng.chance(0.2):
        wear.mirror_scenery(rng, image, contrast, DIGIT)
    window = (x0, y0, x0 + image.shape[1], y0 + len(image))
    row = (first, ABOVE + 2, last, ABOVE + 2 + DIGIT)
    return Face(image, tuple(characters), row, window, style, contrast).moved(image, -x0, -y0)
