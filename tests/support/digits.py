"""Digits as MNIST has them: 28 pixels, white on black, in a box of 20."""

import cv2
import numpy as np

from .pictures import page, save

FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSerif.ttf", "DejaVuSansMono.ttf")


def digits(count, seed=0):
    rng = np.random.default_rng(seed)
    labels, images = np.arange(count) % 10, []
    for label in labels:
        ink = page(str(label), 40, 255, 0, name=rng.choice(FONTS))
        x, y, width, height = cv2.boundingRect(ink)
        zoom = 20 / height * rng.uniform(0.92, 1.08)
        matrix = cv2.getRotationMatrix2D((x + width / 2, y + height / 2), rng.normal(0, 4), zoom)
        matrix[:, 2] += (14 - x - width / 2, 14 - y - height / 2) + rng.normal(0, 0.6, 2)
        images.append(cv2.warpAffine(ink, matrix, (28, 28)))
    return np.array(images), labels


def folder_per_class(folder, count=200):
    for number, (image, label) in enumerate(zip(*digits(count, seed=1), strict=True)):
        (folder / str(label)).mkdir(parents=True, exist_ok=True)
        save(folder / str(label) / f"{number}.png", image)
    return folder
