"""From ink to pixels: grounds, light, lenses, sensors, faxes and JPEG. Images are float32 greys until `camera`."""

import cv2
import numpy as np

from edge_ocr.vision.crops import fit

from .dice import Dice


def _cover(ink: np.ndarray) -> np.ndarray:
    """Ink from 0 to 1. Hairlines are darkened, or blur would leave a label without its text."""
    return np.minimum(ink.astype(np.float32) / max(60.0, 0.8 * float(cv2.blur(ink, (2, 2)).max())), 1)


def texture(dice: Dice, height: int, width: int) -> np.ndarray:
    """Something like a wall, wood or foliage, with a deviation near 1."""
    cell = dice.scale(2, 40)
    field = dice.field(height, width, cell * dice.choice([1, 1, 8]), cell * dice.choice([1, 1, 1, 6]))
    field = field + 0.4 * dice.field(height, width, max(1.5, cell / 3))
    return np.tanh(field * 4) if dice.chance(0.3) else field


def paper(dice: Dice, ink: np.ndarray, fading: float = 0.0) -> np.ndarray:
    """Dark ink on paper, under uneven light. `fading` wears the print, as on a thermal receipt."""
    height, width = ink.shape
    cover = _cover(ink)
    if fading:
        wear = dice.field(height, width, dice.scale(1.5, 25), dice.choice([3, 40]))
        cover *= np.clip(1 - fading * (0.5 + 0.5 * wear), 0.12, 1)
    image = dice.uniform(150, 255) * (1 - cover * dice.uniform(0.45, 1))
    if dice.chance(0.5):
        image *= 1 + dice.uniform(0, 0.09) * dice.field(height, width, dice.scale(25, 200))
    if dice.chance(0.08):
        image *= 0.85 + 0.15 * np.tanh(3 * dice.field(height, width, 150))
    return image


def painted(dice: Dice, ink: np.ndarray) -> np.ndarray:
    """A sign: letters with a shadow or an outline, on a ground with texture."""
    height, width = ink.shape
    cover = _cover(ink)
    contrast = dice.uniform(45, 150)
    image = 185 + contrast * dice.choice([0.03, 0.08, 0.22]) * texture(dice, height, width)
    face = 185 - contrast + contrast * dice.choice([0, 0.05, 0.2]) * texture(dice, height, width)
    roll = dice.random()
    if roll < 0.35:
        if roll < 0.17:
            edge = np.roll(cover, (dice.randint(-2, 3), dice.randint(-3, 3)), (0, 1))
        else:
            edge = cv2.dilate(cover, np.ones((dice.choice([3, 5]),) * 2, np.uint8))
        tone = dice.choice([dice.uniform(0, 130), dice.uniform(200, 255)])
        image += (tone - image) * edge
        if roll >= 0.17 and tone < 130 and dice.chance(0.3):
            face = face + contrast
    return image + (face - image) * cover


def glass(dice: Dice, ink: np.ndarray) -> np.ndarray:
    """A display behind glass: faint, with glare, dirt and the segments' own shadow."""
    height, width = ink.shape
    cover = _cover(ink)
    if dice.chance(0.25):
        shadow = np.roll(cv2.blur(cover, (3, 3)), (dice.randint(0, 3), dice.randint(-3, 3)), (0, 1))
        cover = np.maximum(cover, shadow * dice.uniform(0.15, 0.45))
    contrast = dice.scale(18, 150)
    cover *= np.clip(1 + dice.uniform(0, 0.35) * dice.field(height, width, dice.scale(30, 150)), 0.25, 1.3)
    image = dice.uniform(contrast + 25, 215) - contrast * cover
    image += dice.scale(0.04, 0.8) * min(contrast, 40) * dice.field(height, width, dice.scale(35, 200))
    if dice.chance(0.25):  # a reflection that outshines the digits
        image += dice.uniform(10, 45) * np.tanh(dice.field(height, width, dice.scale(60, 250), dice.scale(20, 90)))
    image += dice.uniform(0, 0.13) * contrast * texture(dice, height, width)
    if dice.chance(0.3):
        image += dice.uniform(0.05, 0.25) * contrast * dice.field(height, width, dice.uniform(1.5, 3))
    for _ in range(dice.choice([0, 0, 0, 1, 3])):
        spot = np.zeros_like(image)
        centre, axes = (dice.randrange(width), dice.randrange(height)), (dice.randint(1, 14), dice.randint(1, 4))
        cv2.ellipse(spot, centre, axes, dice.uniform(0, 180), 0, 360, 1, -1)
        image += cv2.blur(spot, (4, 4)) * contrast * dice.uniform(-0.4, 1.5)
    return image


def fax(dice: Dice, image: np.ndarray, height: int) -> np.ndarray:
    """Black and white only, at `height` pixels, with specks."""
    image = fit(cv2.GaussianBlur(image, (0, 0), dice.uniform(0.4, 1.0)), height)
    low, high = float(image.min()), float(np.median(image.max(axis=0)))
    image = image + dice.noise(*image.shape) * (high - low) * dice.uniform(0, 0.11)
    white = image > low + (high - low) * dice.uniform(0.42, 0.68)
    if dice.chance(0.25):
        white &= dice.field(len(image), image.shape[1], 1.5) < dice.uniform(1.7, 3)
    return white.astype(np.float32) * 255


def shaken(dice: Dice, image: np.ndarray, length: float) -> np.ndarray:
    """Smear it by about `length` pixels, as a moving camera does."""
    kernel, angle = np.zeros((11, 11), np.uint8), dice.gauss(0, 0.8)
    reach = np.array([np.cos(angle), np.sin(angle)]) * length / 2
    cv2.polylines(kernel, [((5 + np.stack([-reach, reach])) * 16).astype(np.int32)], False, 255, 1, cv2.LINE_AA, 4)
    return cv2.filter2D(image, -1, kernel / kernel.sum())


def camera(dice: Dice, image: np.ndarray, height: int, blur: float) -> np.ndarray:
    """Record at `height` pixels: defocus or motion of up to `blur` pixels there, sharpening, noise and JPEG."""
    image = fit(image, height)
    if dice.chance(0.6):
        sigma = dice.uniform(0.3, max(0.31, blur))
        image = cv2.GaussianBlur(image, (0, 0), sigma * dice.scale(0.7, 1.3), sigmaY=sigma * dice.scale(0.7, 1.3))
    if dice.chance(0.15):
        image = image + dice.uniform(0.3, 1.5) * (image - cv2.blur(image, (3, 3)))
    if dice.chance(0.7):
        image = image + dice.noise(*image.shape) * (float(image.std()) * dice.scale(0.02, 0.28))
    pixels = np.clip(image, 0, 255).astype(np.uint8)
    if dice.chance(0.5):
        quality = dice.randint(25 if height > 18 and pixels.std() > 15 else 60, 92)
        decoded = cv2.imdecode(cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], 0)
        assert decoded is not None
        return decoded
    return pixels
