"""Quantize a network that exists only as float32 TFLite. TensorFlow's converter starts from earlier forms."""

from collections.abc import Iterator, Sequence

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from .tflite import add_buffer, add_twin, name_of, new_operator, pack, unpack

LEAST_WEIGHTS = 1024  # in a tensor; smaller ones stay float32


def quantized(content: bytes, precision: str, calibration: Sequence[np.ndarray]) -> bytes:
    if precision == "int8":
        from tensorflow.lite.python.convert import mlir_quantize
        from tensorflow.lite.python.optimize.calibrator import Calibrator

        ranged = Calibrator(content).calibrate(lambda: ([tensor] for tensor in calibration))
        return bytes(mlir_quantize(ranged, disable_per_channel_for_dense_layers=True))
    model = unpack(content)
    replaced = set()
    for graph in model.subgraphs:
        for index, user in list(_kernels(model, graph)):
            tensor = graph.tensors[index]
            replaced.add(tensor.buffer)
            values = np.frombuffer(model.buffers[tensor.buffer].data, np.float32)
            if precision == "fp16":
                half = add_twin(graph, index, schema.TensorType.FLOAT16)
                graph.tensors[half].buffer, tensor.buffer = add_buffer(model, values.astype(np.float16).tobytes()), 0
                graph.operators.insert(0, new_operator(model, "DEQUANTIZE", half, index))
            else:  # on aarch64, tflite-runtime crashes on a dense layer that is quantized per channel
                _to_int8(model, tensor, values.reshape(tensor.shape[0] if user == "CONV_2D" else 1, -1))
    for unused in replaced - {tensor.buffer for graph in model.subgraphs for tensor in graph.tensors}:
        model.buffers[unused].data = None
    return pack(model)


def _kernels(model: schema.ModelT, graph: schema.SubGraphT) -> Iterator[tuple[int, str]]:
    """The large constants that serve only as kernels of convolutions, or of dense layers, and which of the two."""
    uses: dict[int, set[tuple[str, int]]] = {}
    for operator in graph.operators or ():
        for place, index in enumerate(operator.inputs):
            uses.setdefault(int(index), set()).add((name_of(model.operatorCodes[operator.opcodeIndex]), place))
    for index, roles in uses.items():
        if roles in ({("CONV_2D", 1)}, {("FULLY_CONNECTED", 1)}):
            data = model.buffers[graph.tensors[index].buffer].data
            if data is not None and len(data) >= 4 * LEAST_WEIGHTS:
                yield index, min(roles)[0]


def _to_int8(model: schema.ModelT, tensor: schema.TensorT, rows: np.ndarray) -> None:
    """Each row gets a scale of its own."""
    scales = np.maximum(abs(rows).max(axis=1), 1e-9) / 127
    tensor.type, tensor.quantization = schema.TensorType.INT8, schema.QuantizationParametersT()
    tensor.quantization.scale, tensor.quantization.zeroPoint = scales, np.zeros(len(rows), np.int64)
    tensor.buffer = add_buffer(model, np.round(rows / scales[:, None]).astype(np.int8).tobytes())
