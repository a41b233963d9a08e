"""A convolution with batch normalisation, and the folding of the two into one for conversion."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf
from keras import layers

EPSILON = 1e-3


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


def convolve(x: Any, name: str, filters: int, kernel: Any, *, folded: bool, **options: Any) -> Any:
    x = layers.Conv2D(filters, kernel, use_bias=folded, name=name, **{"padding": "same", **options})(x)
    return layers.ReLU()(x if folded else Norm(name=f"{name}_norm")(x))


def convolve_separably(x: Any, name: str, kernel: Any, *, folded: bool) -> Any:
    """Each channel is filtered alone, and then they are mixed. It takes a fraction of `convolve`'s multiplications."""
    x = layers.DepthwiseConv2D(kernel, padding="same", use_bias=False, name=f"{name}_depthwise")(x)
    return convolve(x, name, x.shape[-1], 1, folded=folded)


def widened(earlier: list[np.ndarray], fresh: list[np.ndarray]) -> list[np.ndarray]:
    """The `earlier` weights among the `fresh` ones of a wider network, which then computes what they did."""
    weights = [weight.copy() for weight in fresh]
    for weight, old in zip(weights, earlier, strict=True):
        weight[..., : old.shape[-1]] = 0  # the old filters ignore the new ones, until they learn better
        weight[tuple(map(slice, old.shape))] = old
    return weights


def fold_into(folded: keras.Model, model: keras.Model) -> keras.Model:
    """Give `folded`, the same network without normalisations, the function of `model`, which may be narrower."""
    norms = {layer.name: layer for layer in model.layers if isinstance(layer, Norm)}
    for layer in model.layers:
        if isinstance(layer, (layers.Conv2D, layers.DepthwiseConv2D)):
            weights, target = layer.get_weights(), folded.get_layer(layer.name)
            if norm := norms.get(f"{layer.name}_norm"):
                gamma, beta, mean, variance = norm.get_weights()
                gain = gamma / (variance + EPSILON) ** 0.5
                weights = [weights[0] * gain, beta - mean * gain]
            target.set_weights(widened(weights, [np.zeros_like(weight) for weight in target.get_weights()]))
    return folded
