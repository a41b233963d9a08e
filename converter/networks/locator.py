"""The network that finds lines of text in a camera frame."""

from functools import partial
from typing import Any

import keras
from keras import layers

from edge_ocr.inference.model_file import LOCATOR_MAPS

from ..shapes import LOCATOR
from .blocks import convolve


def locator(folded: bool = False) -> keras.Model:
    """A frame to maps at a quarter of its size, as `edge_ocr.vision.text_maps` segments them."""
    block = partial(convolve, folded=folded)
    picture = keras.Input(LOCATOR if folded else (None, None, LOCATOR[2]), name="picture")  # it trains on smaller ones
    x = block(block(picture, "stem", 24, 6, strides=4), "strokes", 16, 3)
    levels: list[Any] = [x]
    for level, (filters, depth) in enumerate(((32, 1), (48, 2), (64, 1))):
        x = block(x, f"down{level}", filters, 3, strides=2)
        for index in range(depth):
            x = layers.Add()([x, block(x, f"level{level}_{index}", filters, 3)])
        levels.append(x)
    for level in (2, 1, 0):
        filters = levels[level].shape[-1]
        x = layers.UpSampling2D(interpolation="bilinear")(block(x, f"narrow{level}", filters, 1))
        x = block(layers.Add()([x, levels[level]]), f"up{level}", filters, 3)
    return keras.Model(picture, layers.Conv2D(LOCATOR_MAPS, 1, name="head")(x), name="edge_ocr_locator")
