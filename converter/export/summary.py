"""What `inspect` prints. It needs no TensorFlow."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from edge_ocr.errors import EdgeOcrError
from edge_ocr.inference.model_file import ModelFile
from edge_ocr.inference.runtime import CpuNetwork

from .tflite import operators


def summarise(file: ModelFile) -> dict[str, Any]:
    try:
        CpuNetwork(file.content)  # LiteRT verifies the whole flatbuffer, which the generated reader doesn't
    except EdgeOcrError as error:
        raise EdgeOcrError(f"model {file.path}: {error}") from error
    ops = Counter(operator.name for operator in operators(file.content))
    return {"file": str(file.path), "bytes": len(file.content), **asdict(file.description), "ops": dict(ops)}
