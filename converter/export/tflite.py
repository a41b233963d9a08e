"""Read and write the insides of a TFLite file. This needs no TensorFlow."""

from dataclasses import dataclass

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema

from edge_ocr.inference.model_file import METADATA_NAME, Description


@dataclass(frozen=True)
class Operator:
    """`layer` is the name of its output, and `rank` the most dimensions among its tensors."""

    name: str
    layer: str
    rank: int
    dynamic: bool


def describe(content: bytes, description: Description) -> bytes:
    """The file with its description in it."""
    model = schema.ModelT.InitFromPackedBuf(content, 0)
    buffer, entry = schema.BufferT(), schema.MetadataT()
    buffer.data = np.frombuffer(description.to_json().encode(), np.uint8)
    entry.name, entry.buffer = METADATA_NAME, len(model.buffers)
    model.buffers.append(buffer)
    model.metadata = [*(old for old in model.metadata or () if old.name != METADATA_NAME), entry]
    builder = flatbuffers.Builder(len(content))
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())


def operators(content: bytes) -> list[Operator]:
    model = schema.ModelT.InitFromPackedBuf(content, 0)
    names = {code: name for name, code in vars(schema.BuiltinOperator).items() if name.isupper()}
    graph, found = model.subgraphs[0], []
    for operator in graph.operators:
        code = model.operatorCodes[operator.opcodeIndex]
        name = names.get(max(code.builtinCode, code.deprecatedBuiltinCode), "UNKNOWN")
        name = f"CUSTOM:{code.customCode.decode()}" if name == "CUSTOM" else name
        tensors = [graph.tensors[index] for index in (*operator.outputs, *operator.inputs) if index >= 0]
        rank = max(0 if tensor.shape is None else len(tensor.shape) for tensor in tensors)
        dynamic = any(tensor.shapeSignature is not None and -1 in tensor.shapeSignature for tensor in tensors)
        found.append(Operator(name, (tensors[0].name or b"").decode(errors="replace").split(";")[0], rank, dynamic))
    return found
