"""Put a mask of ink on paper, on a sign, behind glass or through a fax. Images are float32 greys."""

import cv2
import numpy as np

from edge_ocr.vision.crops import fit

from .rng import Rng


def _cover(ink: np.ndarray) -> np.ndarray:
    """Ink from 0 to 1. Hairlines are darkened, or blur would leave a label without its text."""
    return np.minimum(ink.astype(np.float32) / max(60.0, 0.8 * float(cv2.blur(ink, (2, 2)).max())), 1)


def texture(rng: Rng, height: int, width: int) -> np.ndarray:
    """Something like a wall, wood or foliage, with a deviation near 1."""
    cell = rng.scale(2, 40)
    field = rng.field(height, width, cell * rng.choice([1, 1, 8]), cell * rng.choice([1, 1, 1, 6]))
    field = field + 0.4 * rng.field(height, width, max(1.5, cell / 3))
    return np.tanh(field * 4) if rng.chance(0.3) else field


def paper(rng: Rng, ink: np.ndarray, fading: float = 0.0) -> np.ndarray:
    """Dark ink on paper, under uneven light. `fading` wears the print, as on a thermal receipt."""
    height, width = ink.shape
    cover = _cover(ink)
    if fading:
        wear = rng.field(height, width, rng.scale(1.5, 25), rng.choice([3, 40]))
        cover *= np.clip(1 - fading * (0.5 + 0.5 * wear), 0.12, 1)
    image = rng.uniform(150, 255) * (1 - cover * rng.uniform(0.45, 1))
    if rng.chance(0.5):
        image *= 1 + rng.uniform(0, 0.09) * rng.field(height, width, rng.scale(25, 200))
    if rng.chance(0.08):
        image *= 0.85 + 0.15 * np.tanh(3 * rng.field(height, width, 150))
    return image


def _wall(rng: Rng, height: int, width: int, contrast: float) -> np.ndarray:
    """What a sign's letters stand on, around 0: plaster, boards or bricks, and the edge of a shadow."""
    wall = contrast * rng.choice([0.02, 0.05, 0.1, 0.22]) * texture(rng, height, width)
    if rng.chance(0.15):
        rows = np.arange(height)[:, None] + rng.uniform(-0.08, 0.08) * np.arange(width)
        wall += contrast * rng.uniform(-0.5, 0.3) * (rows % rng.uniform(5, 24) < rng.uniform(1, 3))
    if rng.chance(0.15):
        wall += contrast * rng.uniform(0.1, 0.35) * np.tanh(5 * rng.field(height, width, 150, rng.scale(15, 80)))
    return wall


def _shifted(cover: np.ndarray, step: np.ndarray) -> np.ndarray:
    matrix = np.array([[1, 0, step[0]], [0, 1, step[1]]], np.float32)
    return cv2.warpAffine(cover, matrix, cover.shape[::-1])


def painted(rng: Rng, ink: np.ndarray) -> np.ndarray:
    """A sign. Its letters are flat, outlined, lit, or raised so that their sides show and they cast a shadow."""
    height, width = ink.shape
    cover, contrast = _cover(ink), rng.uniform(45, 150)
    image = 185 + _wall(rng, height, width, contrast)
    face = 185 - contrast + contrast * rng.choice([0, 0, 0.05, 0.2]) * texture(rng, height, width)
    if rng.chance(0.1):  # two colours, or a reflection
        face += contrast * rng.uniform(0.15, 0.35) * np.tanh(8 * rng.field(height, width, 90, rng.choice([14, 200])))
    style = rng.choices(["flat", "raised", "outlined", "lit"], [9, 6, 3, 2])[0]
    if style == "raised":
        if rng.chance(0.6):
            step = np.array([rng.uniform(-4, 4), rng.uniform(-1, 5)])
            shadow = cv2.blur(_shifted(cover, step), (rng.randint(1, 4),) * 2)
            image += shadow * contrast * rng.choice([rng.uniform(-0.7, -0.2), rng.uniform(0.2, 0.7)])
        step = np.array([rng.uniform(-3, 3), rng.uniform(-2, 3)])
        sides = np.maximum(_shifted(cover, step), _shifted(cover, step / 2))
        image += (185 + contrast * rng.uniform(-1.25, 0.6) - image) * sides
    elif style == "outlined":
        tone = rng.choice([rng.uniform(0, 130), rng.uniform(200, 255)])
        image += (tone - image) * cv2.dilate(cover, np.ones((rng.choice([3, 3, 5]),) * 2, np.uint8))
        face += contrast * (tone < 130 and rng.chance(0.35))
    elif style == "lit":  # as the device turns it: the glow is dark
        image -= contrast * np.minimum(rng.uniform(0.5, 1.3) * cv2.GaussianBlur(cover, (0, 0), rng.scale(1.2, 5)), 0.85)
    return image + (face - image) * cover


def glass(rng: Rng, ink: np.ndarray) -> np.ndarray:
    """A display behind glass: faint, with glare, dirt and the segments' own shadow."""
    height, width = ink.shape
    cover = _cover(ink)
    if rng.chance(0.25):
        shadow = np.roll(cv2.blur(cover, (3, 3)), (rng.randint(0, 3), rng.randint(-3, 3)), (0, 1))
        cover = np.maximum(cover, shadow * rng.uniform(0.15, 0.45))
    contrast = rng.scale(18, 150)
    cover *= np.clip(1 + rng.uniform(0, 0.35) * rng.field(height, width, rng.scale(30, 150)), 0.25, 1.3)
    image = rng.uniform(contrast + 25, 215) - contrast * cover
    image += rng.scale(0.04, 0.8) * min(contrast, 40) * rng.field(height, width, rng.scale(35, 200))
    if rng.chance(0.25):  # a reflection that outshines the digits
        image += rng.uniform(10, 45) * np.tanh(rng.field(height, width, rng.scale(60, 250), rng.scale(20, 90)))
    image += rng.uniform(0, 0.13) * contrast * texture(rng, height, width)
    if rng.chance(0.3):
        image += rng.uniform(0.05, 0.25) * contrast * rng.field(height, width, rng.uniform(1.5, 3))
    for _ in range(rng.choice([0, 0, 0, 1, 3])):
        spot = np.zeros_like(image)
        centre, axes = (rng.randrange(width), rng.randrange(height)), (rng.randint(1, 14), rng.randint(1, 4))
        cv2.ellipse(spot, centre, axes, rng.uniform(0, 180), 0, 360, 1, -1)
        image += cv2.blur(spot, (4, 4)) * contrast * rng.uniform(-0.4, 1.5)
    return image


def fax(rng: Rng, image: np.ndarray, height: int) -> np.ndarray:
    """Black and white only, at `height` pixels, with specks."""
    image = fit(cv2.GaussianBlur(image, (0, 0), rng.uniform(0.4, 1.0)), height)
    low, high = float(image.min()), float(np.median(image.max(axis=0)))
    image = image + rng.noise(*image.shape) * (high - low) * rng.uniform(0, 0.11)
    white = image > low + (high - low) * rng.uniform(0.42, 0.68)
    if rng.chance(0.25):
        white &= rng.field(len(image), image.shape[1], 1.5) < rng.uniform(1.7, 3)
    return white.astype(np.float32) * 255
