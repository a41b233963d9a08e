"""Runs in the ONNX environment, which has neither edge-ocr nor TensorFlow. It takes a request as JSON, works in the
current folder, and leaves its answer in answer.json."""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np


def inspect(path: str) -> dict[str, Any]:
    import onnx

    try:
        model = onnx.load(path)
        onnx.checker.check_model(model)
    except Exception:
        return {"error": "not a readable ONNX model; copy or export it again, with any .data file beside it"}
    weights = {weight.name for weight in model.graph.initializer}
    inputs = [given for given in model.graph.input if given.name not in weights]
    if len(inputs) != 1 or len(model.graph.output) != 1:
        return {"error": "it has several inputs or outputs; export it with one image in and its logits out"}
    onnx.save(model, "original.onnx")
    shape = [
        dimension.dim_value if dimension.dim_value > 0 else None for dimension in inputs[0].type.tensor_type.shape.dim
    ]
    characters = {entry.key: entry.value for entry in model.metadata_props}.get("character")
    return {"name": inputs[0].name, "shape": shape, "alphabet": characters and characters.replace("\n", "")}


def translate(name: str, shape: list[int], own_batch: int | None) -> dict[str, Any]:
    """Make float32.tflite, and check it against ONNX Runtime."""
    import onnx2tf
    import onnxruntime
    from ai_edge_litert.interpreter import Interpreter

    Path("model.onnx").write_bytes(Path("original.onnx").read_bytes())  # onnx2tf overwrites its input
    fixed = [f"{name}:{','.join(map(str, shape))}"]
    onnx2tf.convert(
        input_onnx_file_path="model.onnx", output_folder_path="out", overwrite_input_shape=fixed, non_verbose=True
    )
    Path("out/model_float32.tflite").replace("float32.tflite")

    tensor = np.random.default_rng(0).random(shape, np.float32)
    session = onnxruntime.InferenceSession("original.onnx")
    parts = np.split(tensor, len(tensor) // (own_batch or len(tensor)))
    expected = np.concatenate([session.run(None, {name: part})[0] for part in parts])
    interpreter = Interpreter("float32.tflite")
    interpreter.allocate_tensors()
    given = interpreter.get_input_details()[0]
    interpreter.set_tensor(given["index"], tensor if list(given["shape"]) == shape else np.moveaxis(tensor, 1, -1))
    interpreter.invoke()
    got = interpreter.get_tensor(interpreter.get_output_details()[0]["index"])
    if (
        got.size != expected.size
        or abs(np.sort(got, None) - np.sort(expected, None)).max() > 0.02 * abs(expected).max()
    ):
        return {"error": "its translation differs from ONNX Runtime; export it with a fixed input and opset 13 to 18"}
    return {}


def quantize(precision: str) -> dict[str, Any]:
    from ai_edge_litert.interpreter import Interpreter
    from ai_edge_quantizer import qtyping, quantizer, recipe

    tool, names = quantizer.Quantizer("float32.tflite"), qtyping.TFLOperationName
    ranges = None
    if precision == "dynamic":
        tool.load_quantization_recipe(recipe.dynamic_wi8_afp32())
    elif precision == "fp16":
        for name in (names.CONV_2D, names.DEPTHWISE_CONV_2D, names.FULLY_CONNECTED):
            tool.add_weight_only_config(".*", name, 16, algorithm_key=recipe.AlgorithmName.FLOAT_CASTING)
    else:
        tool.load_quantization_recipe(recipe.static_wi8_ai8())
        for name in (names.INPUT, names.OUTPUT):
            tool.update_quantization_recipe(".*", name, algorithm_key=recipe.AlgorithmName.NO_QUANTIZE)
        [(key, signature)] = Interpreter("float32.tflite").get_signature_list().items()
        inputs = [{signature["inputs"][0]: tensor} for tensor in np.load("calibration.npy")]
        ranges = tool.calibrate({key: inputs}, num_threads=1)
    Path(f"{precision}.tflite").write_bytes(tool.quantize(ranges).quantized_model)
    return {}


if __name__ == "__main__":
    step, *arguments = json.loads(sys.argv[1])
    steps: dict[str, Any] = {"inspect": inspect, "translate": translate, "quantize": quantize}
    Path("answer.json").write_text(json.dumps(steps[step](*arguments)))
