"""The line network's loss: CTC for the text, and a little for telling handwriting from print."""

import numpy as np
import tensorflow as tf

from ..alphabet import ALPHABET
from .batches.line_batches import CLASS_OF, LineBatch, upper

CLASSES = len(ALPHABET) + 1
OUTPUTS = CLASSES + 1  # the last channel votes for handwriting
STYLE_WEIGHT = 0.1
TEACHER_WEIGHT = 2.0


def _mixing(fold_case: bool) -> np.ndarray:
    """Moves the blank from first to last, where TensorFlow wants it, and may pour each letter into its capital."""
    matrix = np.zeros((CLASSES, CLASSES), np.float32)
    matrix[0, -1] = 1
    for index, character in enumerate(ALPHABET, 1):
        matrix[index, CLASS_OF[upper(character) if fold_case else character]] = 1
    return matrix


def total(outputs: tf.Tensor, batch: LineBatch) -> tf.Tensor:
    outputs = tf.cast(outputs, tf.float32)
    votes = _line_sums(outputs[..., CLASSES], batch)
    style = tf.nn.softplus(-batch.styles * votes / tf.cast(batch.lengths, tf.float32)) * tf.abs(batch.styles)
    tame = 1e-3 * tf.reduce_mean(outputs[..., CLASSES] ** 2)  # its range counts against int8's
    return _per_character(_ctc(outputs[..., :CLASSES], batch), batch) + STYLE_WEIGHT * (tf.reduce_mean(style) + tame)


def distillation(outputs: tf.Tensor, teachers: tf.Tensor, batch: LineBatch) -> tf.Tensor:
    """How far each column's chances are from a teacher's, per character.

    A line counts by the teacher's chance of reading it right, so what it knows is kept and its mistakes are not.
    """
    outputs, teachers = (tf.cast(each[..., :CLASSES], tf.float32) for each in (outputs, teachers))
    own, taught = tf.nn.log_softmax(outputs), tf.nn.log_softmax(teachers)
    distances = _line_sums(tf.reduce_sum(tf.exp(taught) * (taught - own), axis=-1), batch)
    return TEACHER_WEIGHT * _per_character(tf.exp(-_ctc(teachers, batch)) * distances, batch)


def _line_sums(columns: tf.Tensor, batch: LineBatch) -> tf.Tensor:
    sums = tf.concat([[0.0], tf.cumsum(tf.reshape(columns, (-1,)))], 0)
    return tf.gather(sums, batch.starts + batch.lengths) - tf.gather(sums, batch.starts)


def _per_character(losses: tf.Tensor, batch: LineBatch) -> tf.Tensor:
    return tf.reduce_sum(losses) / tf.cast(tf.size(batch.labels), tf.float32)


def _ctc(logits: tf.Tensor, batch: LineBatch) -> tf.Tensor:
    """Each line's loss. On a caseless line either case is right."""
    chances = tf.nn.softmax(tf.reshape(logits, (-1, CLASSES)))
    chances = tf.where(batch.caseless[:, None], chances @ _mixing(True), chances @ _mixing(False))
    columns = tf.range(tf.reduce_max(batch.lengths))[:, None] + batch.starts[None]
    per_line = tf.gather(tf.math.log(chances + 1e-12), tf.minimum(columns, tf.shape(chances)[0] - 1))
    labels = tf.SparseTensor(batch.label_at, batch.labels, tf.reduce_max(batch.label_at, axis=0) + 1)
    losses = tf.compat.v1.nn.ctc_loss(labels, per_line, batch.lengths, ignore_longer_outputs_than_inputs=True)
    return tf.where(tf.math.is_finite(losses), losses, 0.0)
