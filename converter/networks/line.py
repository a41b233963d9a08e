"""The line network: only convolutions, which int8 XNNPACK runs fastest and every GPU delegate accepts."""

from functools import partial
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from keras import layers

from ..shapes import HEIGHT, STRIP_WIDTH
from .blocks import Norm as Norm  # saved networks look for it here
from .blocks import convolve, convolve_separably, fold_into

NAME = "edge_ocr_line"
DILATIONS = (1, 2, 4, 2, 1)  # together they let a column see about four characters to each side
WIDTH = 192  # filters of the widest layers
HEADS = 4


@keras.saving.register_keras_serializable("edge_ocr")
class Attend(keras.layers.Layer):
    """Self-attention among columns, from their stacked queries, keys and values. Each head's interest falls with
    distance at its own rate, which tells it positions and keeps it from the strip's other lines."""

    def call(self, x: Any) -> Any:
        columns, size = x.shape[2], x.shape[3] // 3 // HEADS
        heads = (tf.reshape(part, (-1, columns, HEADS, size)) for part in tf.split(x, 3, axis=-1))
        query, key, value = (tf.transpose(part, (0, 2, 1, 3)) for part in heads)
        distance = abs(np.arange(columns)[:, None] - np.arange(columns))
        bias = np.maximum(-distance * 0.5 ** np.arange(1, HEADS + 1)[:, None, None], -12)
        weights = tf.nn.softmax(tf.matmul(query, key, transpose_b=True) * size**-0.5 + tf.cast(bias, x.dtype))
        return tf.reshape(tf.transpose(weights @ value, (0, 2, 1, 3)), (-1, 1, columns, HEADS * size))

    def compute_output_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        return (*shape[:3], shape[3] // 3)


def build(
    outputs: int, width: int = WIDTH, *, attention: bool = False, separable: bool = False, folded: bool = False
) -> keras.Model:
    """Strips (batch, 32, 1024, 1) to logits (batch, 1, 256, outputs). Every layer's filters scale with `width`.

    A `separable` network has cheaper inner layers.
    """

    def block(x: Any, name: str, filters: int, kernel: Any, **options: Any) -> Any:
        filters = max(1, round(filters * width / WIDTH / 16)) * 16  # vector units work on 16 channels at once
        return convolve(x, name, filters, kernel, folded=folded, **options)

    cheap = partial(convolve_separably, folded=folded)
    strips = keras.Input((HEIGHT, STRIP_WIDTH, 1), name="strip")
    x = block(strips, "stem", 32, 4, strides=2)
    x = block(x, "down1", 48, 3, strides=2)
    x = block(x, "down2", 80, 3, strides=(2, 1))
    x = layers.Add()([x, cheap(x, "shape", 3) if separable else block(x, "shape", 80, 3)])
    x = block(x, "column", WIDTH, (4, 1), padding="valid")
    for index, dilation in enumerate(DILATIONS):
        name = f"context{index}"
        context = cheap(x, name, (1, 5)) if separable else block(x, name, WIDTH, (1, 3), dilation_rate=(1, dilation))
        x = layers.Add()([x, context])
        if attention and index == 2:
            mixed = Attend()(layers.Conv2D(3 * x.shape[-1], 1, name="attention")(x))
            x = layers.Add()([x, block(mixed, "attended", WIDTH, 1)])
    return keras.Model(strips, layers.Conv2D(outputs, 1, name="head")(x), name=NAME)


def options_of(model: keras.Model) -> dict[str, Any]:
    """What `build` was given, apart from the number of outputs."""
    names = {layer.name for layer in model.layers}
    return {
        "width": model.get_layer("column").filters,
        "attention": "attention" in names,
        "separable": "shape_depthwise" in names,
    }


def fold(model: keras.Model) -> keras.Model:
    """The same function in float32, with each normalisation merged into its convolution."""
    return fold_into(build(model.output_shape[-1], **options_of(model), folded=True), model)
