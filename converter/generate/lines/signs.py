"""Draw the lines that a camera meets out of doors: shop signs, posters and number plates."""

import cv2
import numpy as np

from edge_ocr.vision.bands import SIDE_MARGIN

from ..common import camera, fonts, surfaces
from ..common.rng import Rng
from . import geometry, texts

SIGN_ROLES = {"common": 5, "sans": 6, "poster": 8, "serif": 4, "hand": 2, "plate": 1}


def _cut(rng: Rng, ink: np.ndarray, box: geometry.Rect, stretch: float) -> np.ndarray:
    """As the locator cuts a line, with room at its ends, or as a person does: tightly, and not level."""
    slant = rng.gauss(0, rng.choice([0.06, 0.2]))
    if rng.chance(0.5):
        x, y, width, height = box
        room = round(height * rng.uniform(0, SIDE_MARGIN))
        roomy = x - room, y, width + 2 * room, height
        return geometry.crop(rng, ink, roomy, margin=(0, 0.26), stretch=stretch, slant=slant, tilt=0.035, sides=0.5)
    margin, tilt = rng.choice([(-0.04, 0.12), (0, 0.4)]), rng.choice([0.02, 0.06, 0.25])
    return geometry.crop(rng, ink, box, margin=margin, stretch=stretch, slant=slant, tilt=tilt, sides=0.3)


def _surround(rng: Rng, ink: np.ndarray, box: geometry.Rect) -> None:
    """The sign's board ends, or has a frame, close to the letters."""
    x, y, width, height = box
    tone = rng.randint(70, 255)
    outside = np.full_like(ink, tone)
    left, top = max(0, x - rng.randint(3, 30)), max(0, y - rng.randint(2, 16))
    right, bottom = x + width + rng.randint(3, 30), y + height + rng.randint(2, 16)
    outside[top:bottom, left:right] = 0
    if rng.chance(0.4):
        outside[cv2.erode(outside, np.ones((2 * rng.randint(1, 4) + 1,) * 2, np.uint8)) == tone] = 0
    np.maximum(ink, outside, out=ink)


def _emblem(rng: Rng, ink: np.ndarray, centre: tuple[float, float], reach: tuple[float, float]) -> None:
    """A badge, a bolt or a logo, which is no character."""
    turns = np.linspace(0, 2 * np.pi, corners := rng.choice([4, 5, 7, 14]), endpoint=False) + rng.choice([0, np.pi / 4])
    outline = np.stack([np.cos(turns), np.sin(turns)], axis=1) * (1 + rng.choice([0, 0.25]) * rng.noise(corners, 1))
    cv2.fillPoly(ink, [(outline * reach + centre).astype(np.int32)], rng.randint(70, 230), cv2.LINE_AA)


def sign(rng: Rng) -> tuple[np.ndarray, str]:
    """Words on shop fronts, packets and posters."""
    tracking = rng.choice([0, 0, rng.uniform(-2.5, 3), rng.uniform(-2.5, 3), rng.scale(3, 30)])
    font = fonts.pick(rng, rng.choices(list(SIGN_ROLES), list(SIGN_ROLES.values()))[0])
    text = font.spell(texts.sign(rng)[: 12 if tracking > 8 else 22]) or "A"
    wobble, small_caps = rng.uniform(0.5, 1.6) * rng.chance(0.1), text.istitle() and rng.chance(0.2)
    ink = fonts.typeset(rng, font, text, tracking, wobble, small_caps=small_caps)
    if rng.chance(0.3):
        ink = cv2.dilate(ink, np.ones((rng.randint(1, 3), rng.randint(2, 4)), np.uint8))
    if rng.chance(0.15):  # the same letters in a typeface that nobody has
        ink = geometry.bend(rng, ink, rng.uniform(0.6, 1.4), rng.uniform(10, 22))
    if rng.chance(0.08):
        ink = geometry.arch(ink, geometry.ink_box(ink), rng.uniform(-14, 22))
    x, y, width, height = box = geometry.ink_box(ink)
    if rng.chance(0.25):
        ink = geometry.crowd(rng, ink, box)
    if rng.chance(0.1):
        geometry.rule(rng, ink, box, fonts.BASELINE + rng.choice([-4, 3]))
    if rng.chance(0.1):
        reach, gap = rng.uniform(10, 22), rng.uniform(4, 14)
        _emblem(rng, ink, (rng.choice([x - gap - reach, x + width + gap + reach]), y + height / 2), (reach, reach))
    if rng.chance(0.2):
        _surround(rng, ink, box)
    image = surfaces.painted(rng, _cut(rng, ink, box, stretch := rng.scale(0.55, 1.5)))
    if rng.chance(0.06):  # a wire, a branch or a railing in front
        top, bottom = (at := rng.randrange(image.shape[1]), 0), (at + rng.randint(-15, 15), len(image))
        cv2.line(image, top, bottom, rng.uniform(30, 230), rng.randint(1, 2))
    rows = round(rng.scale(10.5 / min(1.0, stretch + 0.15), 40))
    image = camera.shaken(rng, image, rng.uniform(2.5, 6)) if rows > 16 and rng.chance(0.25) else image
    return camera.photograph_line(rng, image, rows, rows / 19), text


def plate(rng: Rng) -> tuple[np.ndarray, str]:
    """Number plates: narrow capitals, a badge between the groups, and the frame or small print close by."""
    font = fonts.pick(rng, rng.choice(["plate"] * 6 + ["sans", "sans", "common", "mono"]))
    text = font.spell(texts.plate(rng)) or "A"
    drawn = texts.with_plain_ones(text) if rng.chance(0.25) else text
    ink = fonts.typeset(rng, font, drawn.replace(" ", " " * rng.randint(1, 2)), rng.uniform(0.5, 6))
    if rng.chance(0.4):
        ink = cv2.dilate(ink, np.ones((rng.randint(1, 2), rng.randint(2, 3)), np.uint8))
    x, y, width, height = box = geometry.ink_box(ink)
    columns = np.flatnonzero(ink.any(axis=0))
    if " " in text and rng.chance(0.65):
        widest = int(np.diff(columns).argmax())
        middle, room = (columns[widest] + columns[widest + 1]) / 2, (columns[widest + 1] - columns[widest]) / 2
        for _ in range(rng.randint(1, 2)):
            reach = room * rng.uniform(0.3, 0.9), rng.uniform(3, 11)
            _emblem(rng, ink, (middle, y + height * rng.uniform(0.25, 0.75)), reach)
    if rng.chance(0.3):  # a country's band
        ink[max(0, y - 6) : y + height + 6, : max(0, x - rng.randint(3, 10))] = rng.randint(90, 230)
    if rng.chance(0.3):
        ink = np.maximum(ink, _small_print(rng, ink.shape, box))
    if rng.chance(0.7):
        _surround(rng, ink, box)
    ink = _cut(rng, ink, box, rng.scale(0.5, 1.15))
    image = surfaces.painted(rng, ink) if rng.chance(0.4) else surfaces.paper(rng, ink, rng.choice([0, 0.3]))
    image += rng.scale(1, 14) * surfaces.texture(rng, *ink.shape)
    return camera.photograph_line(rng, image, rows := round(rng.scale(13, 40)), rows / 23), text


def _small_print(rng: Rng, shape: tuple[int, ...], box: geometry.Rect) -> np.ndarray:
    """A state's name, just above or below."""
    font = fonts.pick(rng, "sans")
    words = fonts.typeset(rng, font, font.spell(texts.sign(rng)) or "A")
    _, top, _, height = cv2.boundingRect(words)
    zoom = rng.uniform(0.25, 0.45)
    y = rng.choice([box[1] - rng.randint(1, 4) - zoom * height, box[1] + box[3] + rng.randint(1, 4)])
    matrix = np.array([[zoom, 0, box[0] + rng.uniform(-0.1, 0.4) * box[2]], [0, zoom, y - zoom * top]])
    return cv2.warpAffine(cv2.blur(words, (2, 2)), matrix, (shape[1], shape[0]))
