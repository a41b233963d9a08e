"""Muon for the inner kernels and Adam for the rest. Keras's Muon leaves out convolutions, which are all we have."""

from collections.abc import Sequence

import keras
import tensorflow as tf

MOMENTUM = 0.95
WEIGHT_DECAY = 0.05
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)  # Muon's published coefficients


def _orthogonal(update: tf.Tensor, dtype: str) -> tf.Tensor:
    """The kernel's update with all singular values near 1, scaled to the size of a typical Adam step."""
    x = tf.reshape(update, (-1, update.shape[-1]))
    rows = x.shape[0]
    x = tf.cast(x / (tf.norm(x) + 1e-9), dtype)
    a, b, c = NEWTON_SCHULZ
    for _ in range(5):
        gram = tf.matmul(x, x, transpose_a=True)
        x = a * x + x @ (b * gram + c * gram @ gram)
    return tf.reshape(tf.cast(x, tf.float32), update.shape) * 0.2 * rows**0.5


class Optimizer(tf.Module):
    """Its state is saved by `tf.train.Checkpoint`."""

    def __init__(self, weights: Sequence[keras.Variable], dtype: str) -> None:
        super().__init__()
        self._dtype = dtype
        mixing = [len(w.shape) == 4 and "_depthwise" not in w.path for w in weights]
        self._inner = tuple(m and not w.path.startswith(("stem", "head")) for w, m in zip(weights, mixing, strict=True))
        self.steps = tf.Variable(0.0)
        self.first = [tf.Variable(tf.zeros(w.shape)) for w in weights]
        self.second = [tf.Variable(tf.zeros(() if i else w.shape)) for w, i in zip(weights, self._inner, strict=True)]

    def apply(self, weights: Sequence[keras.Variable], gradients: Sequence[tf.Tensor], rate: tf.Tensor) -> None:
        steps = self.steps.assign_add(1)
        gradients, _ = tf.clip_by_global_norm(gradients, 2.0)
        for weight, gradient, first, second, inner in zip(
            weights, gradients, self.first, self.second, self._inner, strict=True
        ):
            if inner:
                update = _orthogonal(gradient + MOMENTUM * first.assign(MOMENTUM * first + gradient), self._dtype)
            else:
                mean = first.assign(0.9 * first + 0.1 * gradient) / (1 - 0.9**steps)
                square = second.assign(0.99 * second + 0.01 * gradient**2) / (1 - 0.99**steps)
                update = mean / (tf.sqrt(square) + 1e-8)
            decay = WEIGHT_DECAY if len(weight.shape) == 4 else 0.0
            weight.assign(weight.value * (1 - rate * decay) - rate * update)
