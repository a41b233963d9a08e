"""Add uneven light, reflections and dirt to a drawn instrument. Images are floats."""

import cv2
import numpy as np

from ..common.ink import paint
from ..common.rng import Rng


def blob(rng: Rng, width: float, height: float, blur: int = 3) -> np.ndarray:
    """The mask of a spot with an uneven edge."""
    mask = np.zeros((int(height) + 2 * blur + 2, int(width) + 2 * blur + 2), np.float32)
    angles = np.linspace(0, 2 * np.pi, 10, endpoint=False)
    reach = np.array([rng.uniform(0.75, 1) for _ in angles])
    points = np.stack([np.cos(angles) * reach * width + mask.shape[1], np.sin(angles) * reach * height + len(mask)], 1)
    cv2.fillPoly(mask, [(points / 2).astype(np.int32)], 1)
    return cv2.blur(mask, (blur, blur))


def reflect(rng: Rng, image: np.ndarray, contrast: float, size: float) -> None:
    """Add what the glass mirrors. `size` is a digit's height, and `contrast` its ink's."""
    height, width = image.shape
    if rng.chance(0.6):
        image += rng.scale(0.05, 0.6) * min(contrast, 60) * rng.field(height, width, size * rng.scale(0.8, 5))
    if rng.chance(0.25):  # things with edges
        field = rng.field(height, width, size * rng.scale(0.6, 5), size * rng.scale(0.6, 4)) - rng.uniform(0, 1.2)
        image += rng.scale(0.2, 1.4) * min(contrast, 70) * np.clip(field * rng.scale(1, 12), 0, 1)
    if rng.chance(0.1):  # a window or a tube
        mask = np.zeros_like(image)
        x, wide, lean = rng.uniform(0, width), size * rng.scale(0.2, 3), rng.gauss(0, 0.5) * height
        corners = [(x, 0), (x + wide, 0), (x + wide + lean, height), (x + lean, height)]
        cv2.fillConvexPoly(mask, np.array(corners, np.int32), rng.uniform(0.1, 0.45))
        image += (255 - image) * cv2.blur(mask, (rng.randint(2, 7),) * 2)
    if rng.chance(0.14):  # a haze that takes the contrast from one end
        along = np.linspace(0, width / size, width, dtype=np.float32)[:: rng.choice([1, 1, -1])]
        haze = rng.uniform(0.6, 0.97) * np.exp(-((along / rng.scale(0.8, 4)) ** 2))
        image += (float(np.median(image[::3, ::3])) + rng.uniform(-10, 60) - image) * haze
    if rng.chance(0.13):  # a lamp
        columns, rows = np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32)[:, None]
        across, down = size * rng.scale(0.12, 1.2), size * rng.scale(0.08, 0.6)
        spread = ((columns - rng.uniform(0, width)) / across) ** 2 + ((rows - rng.uniform(0, height)) / down) ** 2
        image += (270 - image) * np.minimum(rng.uniform(0.5, 1.2) / (1 + spread), 1)


def flare(rng: Rng, image: np.ndarray, size: float) -> None:
    """Add the image of a small lamp: a white spot that hides less than a digit, with a halo and perhaps rays."""
    height, width = image.shape
    x = np.arange(width, dtype=np.float32) - rng.uniform(0, width)
    y = np.arange(height, dtype=np.float32)[:, None] - rng.uniform(0, height)
    glare = 1.5 / (1 + (x**2 + (y * rng.scale(0.6, 1.4)) ** 2) / (size * rng.scale(0.05, 0.2)) ** 2)
    for _ in range(rng.choice([0, 0, 1, 3])):
        way = rng.uniform(0, np.pi)
        glare += np.exp(-np.abs(x * np.cos(way) + y * np.sin(way)) - np.hypot(x, y) / size) * rng.uniform(0.2, 0.7)
    image += (260 - image) * np.minimum(glare, 1)


def mirror_scenery(rng: Rng, image: np.ndarray, contrast: float, size: float) -> None:
    """Add patches of fine detail, as of trees, people or scratches, to a display's glass alone."""
    height, width = image.shape
    where = np.clip(2 * (rng.field(height, width, size * rng.scale(0.7, 3)) - rng.uniform(0, 0.9)), 0, 1)
    detail = rng.field(height, width, size * rng.scale(0.07, 0.5), size * rng.scale(0.07, 0.9))
    image += where * np.maximum(rng.uniform(0, 1.5) + detail, 0) * min(contrast, 70) * rng.scale(0.12, 0.6)


def soil(rng: Rng, image: np.ndarray, contrast: float, size: float) -> None:
    """Add dust, drops and scratches."""
    height, width = image.shape
    if rng.chance(0.35):
        image += rng.scale(0.02, 0.14) * contrast * rng.field(height, width, max(1.5, size * rng.scale(0.06, 0.4)))
    for _ in range(rng.choice([0, 0, 0, 0, 1, 2, 5])):
        spot = blob(rng, size * rng.scale(0.06, 0.5), size * rng.scale(0.06, 0.35)) * rng.uniform(0.2, 0.85)
        paint(image, spot, rng.uniform(0, width), rng.uniform(0, height), rng.choice([40, 130, 220, 250]))
    if rng.chance(0.1):
        mask = np.zeros((height, width), np.uint8)
        for _ in range(rng.randint(1, 4)):
            x, y = rng.randrange(width), rng.randrange(height)
            cv2.line(mask, (x, y), (int(x + rng.gauss(0, 1.5) * size), int(y + rng.gauss(0, 0.7) * size)), 255, 1, 16)
        image += mask * np.float32(rng.uniform(-0.4, 0.7) * contrast / 255)


def light(rng: Rng, image: np.ndarray, size: float) -> None:
    """Light it unevenly, perhaps with a shadow's edge across it."""
    height, width = image.shape[:2]
    gain = 1 + rng.uniform(0, 0.2) * rng.field(height, width, size * rng.scale(2, 8))
    if rng.chance(0.12):
        gain *= 1 - rng.uniform(0.2, 0.6) * np.clip(rng.field(height, width, size * 5) * rng.scale(2, 15), 0, 1)
    image *= np.maximum(gain, 0.3) if image.ndim == 2 else np.maximum(gain, 0.3)[..., None]
