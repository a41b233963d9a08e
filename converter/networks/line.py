"""The line network: plain convolutions, which int8 XNNPACK runs fastest and every GPU delegate accepts."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf
from keras import layers

from ..shapes import HEIGHT, STRIP_WIDTH

NAME = "edge_ocr_line"
DILATIONS = (1, 2, 4, 2, 1)  # together they let a column see about four characters to each side
WIDTH = 192  # filters of the widest layers
EPSILON = 1e-3
HEADS = 4


@keras.saving.register_keras_serializable("edge_ocr")
class Norm(keras.layers.Layer):
    """Batch normalisation on TensorFlow's fused kernel; with Keras's own, a step on the CPU takes a quarter longer."""

    def build(self, shape: tuple[int, ...]) -> None:
        def weight(name: str, start: str, trainable: bool) -> keras.Variable:
            return self.add_weight(name=name, shape=shape[-1:], initializer=start, trainable=trainable, autocast=False)

        self.gamma, self.beta = weight("gamma", "ones", True), weight("beta", "zeros", True)
        self.mean, self.variance = weight("mean", "zeros", False), weight("variance", "ones", False)

    def call(self, x: Any, training: bool = False) -> Any:
        known = (None, None) if training else (self.mean.value, self.variance.value)
        y, mean, variance = tf.compat.v1.nn.fused_batch_norm(
            x, self.gamma.value, self.beta.value, *known, epsilon=EPSILON, is_training=bool(training)
        )
        if training:
            self.mean.assign(0.97 * self.mean + 0.03 * mean)
            self.variance.assign(0.97 * self.variance + 0.03 * variance)
        return y

    def compute_output_shape(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        return shape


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


def build(outputs: int, width: int = WIDTH, *, attention: bool = False, folded: bool = False) -> keras.Model:
    """Strips (batch, 32, 1024, 1) to logits (batch, 1, 256, outputs). Every layer's filters scale with `width`."""

    def block(x: Any, name: str, filters: int, kernel: Any, **options: Any) -> Any:
        filters = max(1, round(filters * width / WIDTH / 16)) * 16  # vector units work on 16 channels at once
        x = layers.Conv2D(filters, kernel, use_bias=folded, name=name, **{"padding": "same", **options})(x)
        return layers.ReLU()(x if folded else Norm(name=f"{name}_norm")(x))

    strips = keras.Input((HEIGHT, STRIP_WIDTH, 1), name="strip")
    x = block(strips, "stem", 32, 4, strides=2)
    x = block(x, "down1", 48, 3, strides=2)
    x = block(x, "down2", 80, 3, strides=(2, 1))
    x = layers.Add()([x, block(x, "shape", 80, 3)])
    x = block(x, "column", WIDTH, (4, 1), padding="valid")
    for index, dilation in enumerate(DILATIONS):
        x = layers.Add()([x, block(x, f"context{index}", WIDTH, (1, 3), dilation_rate=(1, dilation))])
        if attention and index == 2:
            mixed = Attend()(layers.Conv2D(3 * x.shape[-1], 1, name="attention")(x))
            x = layers.Add()([x, block(mixed, "attended", WIDTH, 1)])
    return keras.Model(strips, layers.Conv2D(outputs, 1, name="head")(x), name=NAME)


def fold(model: keras.Model) -> keras.Model:
    """The same function in float32, with each normalisation merged into its convolution."""
    attention = any(isinstance(layer, Attend) for layer in model.layers)
    result = build(model.output_shape[-1], model.get_layer("column").filters, attention=attention, folded=True)
    for name in ("head", "attention")[: 1 + attention]:
        result.get_layer(name).set_weights(model.get_layer(name).get_weights())
    for norm in model.layers:
        if isinstance(norm, Norm):
            name = norm.name.removesuffix("_norm")
            gamma, beta, mean, variance = norm.get_weights()
            gain = gamma / (variance + EPSILON) ** 0.5
            result.get_layer(name).set_weights([model.get_layer(name).get_weights()[0] * gain, beta - mean * gain])
    return result
