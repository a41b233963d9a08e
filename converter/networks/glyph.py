"""The classic classifiers of single characters. Each maps a square cell, light ink from 0 to 1, to logits."""

from collections.abc import Callable
from typing import Any

import keras
import numpy as np
from keras import layers

from .line import Norm

HOG_BINS, HOG_CELL = 12, 4


def _conv(x: Any, filters: int, kernel: int = 3, strides: int = 1, *, relu: bool = True) -> Any:
    x = Norm()(layers.Conv2D(filters, kernel, strides, "same", use_bias=False)(x))
    return layers.ReLU()(x) if relu else x


def _blocks(x: Any, filters: tuple[int, ...]) -> Any:
    for count in filters:
        x = layers.MaxPooling2D()(_conv(x, count))
    return layers.Flatten()(x)


def _medium(x: Any) -> Any:
    return layers.ReLU()(layers.BatchNormalization(momentum=0.9)(layers.Dense(256)(_blocks(x, (32, 64, 128)))))


def _deep(x: Any) -> Any:
    for filters, pooled in ((24, True), (48, False), (64, True), (96, False), (128, True)):
        x = layers.MaxPooling2D()(_conv(x, filters)) if pooled else _conv(x, filters)
    return layers.Flatten()(x)


def _resnet18(x: Any) -> Any:
    x = layers.MaxPooling2D(3, 2, "same")(_conv(x, 64, 7, 2))
    for filters in (64, 64, 128, 128, 256, 256, 512, 512):
        strides = 1 if filters == x.shape[-1] else 2
        shortcut = x if strides == 1 else _conv(x, filters, 1, 2, relu=False)
        x = layers.ReLU()(layers.Add()([shortcut, _conv(_conv(x, filters, 3, strides), filters, relu=False)]))
    return layers.GlobalAveragePooling2D()(x)


def _fixed(x: Any, kernel: np.ndarray, bias: np.ndarray | None = None, padding: str = "same") -> Any:
    layer = layers.Conv2D(kernel.shape[-1], kernel.shape[:2], padding=padding, trainable=False)
    y = layer(x)
    layer.set_weights([kernel, np.zeros(kernel.shape[-1]) if bias is None else bias])
    return y


def _hog(x: Any) -> Any:
    """Histograms of oriented gradients from fixed convolutions, so that the features convert with the network.

    A gradient votes for the two directions that it lies between: the lesser of its distances from a bin's neighbours.
    """
    sides = []
    for turn in (-1, 1):
        normals = (np.arange(HOG_BINS) + turn) * 2 * np.pi / HOG_BINS - turn * np.pi / 2
        kernel = np.zeros((3, 3, 1, HOG_BINS))
        kernel[1, 2, 0], kernel[2, 1, 0] = np.cos(normals), np.sin(normals)
        sides.append(_fixed(x, kernel - kernel[::-1, ::-1]))
    cells = layers.AveragePooling2D(HOG_CELL)(layers.ReLU()(layers.Minimum()(sides)))
    gather, floor = np.eye(4 * HOG_BINS, 4 * HOG_BINS + 1), np.eye(4 * HOG_BINS + 1)[-1] * 0.1  # so 0 divides nothing
    blocks = layers.UnitNormalization()(_fixed(cells, gather.reshape(2, 2, HOG_BINS, -1), floor, "valid"))
    return layers.Dense(256, activation="relu")(layers.Flatten()(blocks))


NETWORKS: dict[str, tuple[int, Callable[[Any], Any]]] = {
    "small": (32, lambda x: _blocks(x, (16, 32, 128))),
    "medium": (64, _medium),
    "deep": (28, _deep),
    "resnet18": (64, _resnet18),
    "hog": (32, _hog),
}


def build(name: str, classes: int) -> keras.Model:
    side, body = NETWORKS[name]
    cell = keras.Input((side, side, 1))
    return keras.Model(cell, layers.Dense(classes)(layers.Dropout(0.15)(body(cell))), name=f"edge_ocr_glyph_{name}")
