"""A trained network from any framework, fixed to one input shape, that can be had as TFLite at each precision."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from edge_ocr.errors import EdgeOcrError
from edge_ocr.inference.runtime import quiet


class Graph(Protocol):
    def tflite(self, precision: str, calibration: Sequence[np.ndarray] = ()) -> bytes:
        """float32, fp16, dynamic or int8. Input and output stay float32, so that one caller suits all."""


@dataclass(frozen=True)
class Size:
    """What to take where the network leaves a dimension open."""

    batch: int
    height: int
    width: int


def axes_of(shape: Sequence[int | None]) -> str:
    """Tell from an input's shape where its height, width and channels are."""
    if len(shape) == 4 and shape[3] in (1, 3):
        wide_first = shape[2] is not None and (shape[1] is None or shape[1] >= 2 * shape[2])
        return "nwhc" if wide_first else "nhwc"
    if len(shape) == 4 and shape[1] in (1, 3):
        return "nchw"
    if len(shape) == 3:
        return "nhw"
    if len(shape) == 2 and shape[1] and math.isqrt(shape[1]) ** 2 == shape[1]:
        return "nf"
    raise EdgeOcrError(f"the input's shape, {tuple(shape)}, is not that of a grey or colour image; give an image model")


def fixed(shape: Sequence[int | None], size: Size) -> tuple[int, ...]:
    sizes = {"n": size.batch, "h": size.height, "w": size.width}
    return tuple(known or sizes[axis] for axis, known in zip(axes_of(shape), shape, strict=True))


class TensorFlowGraph:
    """`owner` holds the variables that `function` reads."""

    def __init__(self, function: Callable[[Any], Any], shape: Sequence[int], owner: object = None) -> None:
        import tensorflow as tf
        from tensorflow.python.framework.convert_to_constants import convert_variables_to_constants_v2

        def single(image: Any) -> Any:
            outputs = tf.nest.flatten(function(image))
            if len(outputs) != 1:
                raise ValueError(f"it has {len(outputs)} outputs")
            return tf.cast(outputs[0], tf.float32)

        self._owner = owner
        try:
            with quiet():
                traced = tf.function(single, autograph=False).get_concrete_function(tf.TensorSpec(shape, name="image"))
                self._frozen = convert_variables_to_constants_v2(traced, lower_control_flow=False)
        except Exception as cause:
            detail = " ".join(str(cause).split())[:200]
            mend = "give a network with one image in and one output, and set --height and --width if they are open"
            raise EdgeOcrError(f"the network doesn't run on an input of {tuple(shape)} ({detail}); {mend}") from cause

    def tflite(self, precision: str, calibration: Sequence[np.ndarray] = ()) -> bytes:
        import tensorflow as tf

        with quiet():
            converter = tf.lite.TFLiteConverter.from_concrete_functions([self._frozen])
            converter.allow_custom_ops = True  # the target's check names them
            converter.optimizations = [] if precision == "float32" else [tf.lite.Optimize.DEFAULT]
            # On aarch64, tflite-runtime crashes on a dense layer that is quantized per channel.
            converter._experimental_disable_per_channel_quantization_for_dense_layers = True
            if precision == "int8":
                converter.representative_dataset = lambda: ([tensor] for tensor in calibration)
            if precision == "fp16":
                converter.target_spec.supported_types = [tf.float16]
            try:
                return bytes(converter.convert())
            except Exception as cause:
                detail = " ".join(str(cause).split())[:300]
                raise EdgeOcrError(f"TensorFlow can't make it {precision} ({detail}); try another precision") from cause
