"""Quantize a line network, and write its description into the file."""

from collections.abc import Sequence

import flatbuffers
import keras
import numpy as np
import tensorflow as tf
from ai_edge_litert import schema_py_generated as schema
from tensorflow.python.framework.convert_to_constants import convert_variables_to_constants_v2

from edge_ocr.inference.model_file import FORMAT_VERSION, METADATA_NAME, Description
from edge_ocr.inference.runtime import quiet

from ..alphabet import ALPHABET
from ..shapes import HEIGHT, STRIDE, STRIP_WIDTH

INPUT_SHAPE = (1, HEIGHT, STRIP_WIDTH, 1)


def export(folded: keras.Model, precision: str, calibration: Sequence[np.ndarray]) -> bytes:
    """A TFLite file of `precision`, int8 or fp16. Input and output stay float32, so that one caller suits both."""
    function = tf.function(lambda strip: folded(strip)).get_concrete_function(tf.TensorSpec(INPUT_SHAPE, name="strip"))
    converter = tf.lite.TFLiteConverter.from_concrete_functions([convert_variables_to_constants_v2(function)])
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    if precision == "int8":
        converter.representative_dataset = lambda: ([strip[None]] for strip in calibration)
        converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    else:
        converter.target_spec.supported_types = [tf.float16]
    with quiet():
        content = converter.convert()
    description = Description(FORMAT_VERSION, "line", ALPHABET, 0, INPUT_SHAPE, STRIDE, "standardise", precision)
    return describe(content, description)


def describe(content: bytes, description: Description) -> bytes:
    model = schema.ModelT.InitFromPackedBuf(content, 0)
    buffer, entry = schema.BufferT(), schema.MetadataT()
    buffer.data = np.frombuffer(description.to_json().encode(), np.uint8)
    entry.name, entry.buffer = METADATA_NAME, len(model.buffers)
    model.buffers.append(buffer)
    model.metadata = [*(model.metadata or []), entry]
    builder = flatbuffers.Builder(len(content))
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())
