"""What `inspect` prints. It needs no TensorFlow."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from ai_edge_litert import schema_py_generated as schema

from edge_ocr.inference.model_file import ModelFile
from edge_ocr.inference.runtime import CpuNetwork


def summarise(file: ModelFile) -> dict[str, Any]:
    CpuNetwork(file)  # LiteRT verifies the whole flatbuffer, which the generated reader doesn't
    model = schema.Model.GetRootAs(file.content, 0)
    names = {code: name for name, code in vars(schema.BuiltinOperator).items() if name.isupper()}
    graph = model.Subgraphs(0)
    codes = (model.OperatorCodes(graph.Operators(index).OpcodeIndex()) for index in range(graph.OperatorsLength()))
    ops = Counter(names[code.BuiltinCode()] for code in codes)
    return {"file": str(file.path), "bytes": len(file.content), **asdict(file.description), "ops": dict(ops)}
