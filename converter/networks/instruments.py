"""The three networks for instruments. Like the line network, they are plain convolutions with fixed shapes.

Filters come in multiples of 16: oneDNN normalises any other number of channels about ten times as slowly.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import keras
from keras import layers

from edge_ocr.inference.model_file import ANGLES, NUMBER_EXTRAS, WINDOW_MAPS

from ..shapes import DIAL, NUMBER, NUMBER_SYMBOLS, WINDOW
from .blocks import convolve, fold_into
from .locator import locator


def number(folded: bool = False) -> keras.Model:
    """A picture of one number to (batch, 1, 48, outputs), as `edge_ocr.inference.symbols` decodes them."""
    block = partial(convolve, folded=folded)
    picture = keras.Input(NUMBER, name="picture")
    x = block(picture, "stem", 32, 4, strides=2)
    x = block(x, "down1", 64, 3, strides=2)
    x = layers.Add()([x, block(x, "strokes", 64, 3)])
    x = block(x, "down2", 96, 3, strides=(2, 1))
    x = layers.Add()([x, block(x, "shape", 96, 3)])
    x = block(x, "column", 192, (4, 1), padding="valid")
    for index, dilation in enumerate((1, 2, 4, 8, 1)):
        if index == 1:  # whether a segment is lit or a ghost shows only against the strongest in the picture
            whole = block(layers.MaxPool2D((1, x.shape[2]))(x), "whole", 192, 1)
            x = layers.Add()([x, whole])
        x = layers.Add()([x, block(x, f"context{index}", 192, (1, 3), dilation_rate=(1, dilation))])
    outputs = layers.Conv2D(1 + len(NUMBER_SYMBOLS) + NUMBER_EXTRAS, 1, name="head")(x)
    return keras.Model(picture, outputs, name="edge_ocr_number")


def window(folded: bool = False) -> keras.Model:
    """A scene to maps at a quarter of its size, as `edge_ocr.vision.windows` segments them."""
    block = partial(convolve, folded=folded)
    picture = keras.Input(WINDOW if folded else (None, None, WINDOW[2]), name="picture")  # it trains on smaller ones
    x = block(picture, "stem", 16, 4, strides=2)
    levels: list[Any] = []
    for level, filters in enumerate((32, 48, 64, 64)):
        x = block(x, f"down{level}", filters, 3, strides=2)
        x = layers.Add()([x, block(x, f"level{level}", filters, 3)]) if level else x
        levels.append(x)
    for level in (2, 1, 0):
        x = layers.UpSampling2D(interpolation="bilinear")(block(x, f"narrow{level}", levels[level].shape[-1], 1))
        x = block(layers.Add()([x, levels[level]]), f"up{level}", (16, 48, 64)[level], 3)
    return keras.Model(picture, layers.Conv2D(WINDOW_MAPS, 1, name="head")(x), name="edge_ocr_window")


def dial(folded: bool = False) -> keras.Model:
    """A dial to (batch, 1, 1, ANGLES + 2): its pointer's angle, and how far its marks are turned."""
    block = partial(convolve, folded=folded)
    picture = keras.Input(DIAL, name="picture")
    x = block(picture, "stem", 16, 4, strides=2)
    for level, filters in enumerate((32, 64, 64)):
        x = block(x, f"down{level}", filters, 3, strides=2)
        x = layers.Add()([x, block(x, f"level{level}", filters, 3)])
    x = block(x, "whole", 128, 4, padding="valid")
    return keras.Model(picture, layers.Conv2D(ANGLES + 2, 1, name="head")(x), name="edge_ocr_dial")


BUILDERS: dict[str, Callable[..., keras.Model]] = {"number": number, "window": window, "dial": dial, "locator": locator}


def kind_of(model: keras.Model) -> str | None:
    return next((kind for kind in BUILDERS if model.name == f"edge_ocr_{kind}"), None)


def fold(model: keras.Model) -> keras.Model:
    """The same function in float32, with each normalisation merged into its convolution."""
    return fold_into(BUILDERS[model.name.removeprefix("edge_ocr_")](folded=True), model)
