"""Check a model against what a target's delegate accepts. LiteRT's own analyzer passes models that don't run."""

from edge_ocr.errors import EdgeOcrError

from .tflite import Operator, operators

_OPENGL = """ABS ADD AVERAGE_POOL_2D CONCATENATION CONV_2D DEPTHWISE_CONV_2D DEQUANTIZE DIV EXP FULLY_CONNECTED
    HARD_SWISH LEAKY_RELU LOG LOGISTIC MAXIMUM MAX_POOL_2D MEAN MINIMUM MUL PAD POW PRELU QUANTIZE RELU RELU6 RESHAPE
    RESIZE_BILINEAR RESIZE_NEAREST_NEIGHBOR RSQRT SOFTMAX SQRT SQUARE SQUARED_DIFFERENCE STRIDED_SLICE SUB TANH
    TRANSPOSE_CONV"""
_WEBGPU = _OPENGL + " BATCH_MATMUL ELU GELU NEG RELU_0_TO_1 SLICE SPLIT SUM TRANSPOSE"
# Android's delegate falls back from OpenCL to OpenGL ES, so only what both have is safe.
ACCEPTED = {"android": frozenset(_OPENGL.split()), "jetson": frozenset(_WEBGPU.split())}
_MENDS = {
    ("WHILE", "LSTM", "RNN", "UNPACK", "REVERSE"): "replace recurrent layers by 1xN convolutions",
    ("TRANSPOSE",): "keep channels last, and end the height with a convolution in place of a permutation",
    ("BATCH_MATMUL",): "replace attention by dilated convolutions",
    ("ARG_", "GATHER", "TOPK"): "end the network at its logits, and leave decoding to edge-ocr",
    ("GELU", "ELU", "RELU_0"): "use ReLU or ReLU6",
}


def _fault(operator: Operator, target: str) -> str | None:
    if operator.name.startswith("CUSTOM:Flex"):
        mend = "convert the Keras file or SavedModel itself, or replace that layer"
        return f"needs TensorFlow's {operator.name.removeprefix('CUSTOM:Flex')}, which LiteRT lacks; {mend}"
    if operator.name.startswith("CUSTOM"):
        return f"needs {operator.name}, which LiteRT lacks; rebuild it from standard layers"
    if target == "cpu":
        return None
    if operator.name not in ACCEPTED[target]:
        mends = (mend for marks, mend in _MENDS.items() if any(mark in operator.name for mark in marks))
        return f"needs {operator.name}, which its GPU delegate lacks; {next(mends, 'replace that layer')}"
    if operator.dynamic:
        return "has a shape that depends on the data; give it fixed shapes"
    return f"has {operator.rank} dimensions, and GPUs take 4; merge some" if operator.rank > 4 else None


def check(content: bytes, target: str) -> None:
    faults = [(operator.layer, fault) for operator in operators(content) if (fault := _fault(operator, target))]
    if faults:
        more = f" ({len(faults) - 1} more layers fail)" * (len(faults) > 1)
        otherwise = ", or use --target cpu" * (target != "cpu")
        raise EdgeOcrError(f"target {target}: the layer {faults[0][0]} {faults[0][1]}{otherwise}{more}")
