"""Open a Keras file or a SavedModel without running code from it, unless that is asked for."""

import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import keras
import tensorflow as tf
from tensorflow.core.protobuf import saved_model_pb2
from tensorflow.python.framework import op_def_registry

from edge_ocr.errors import EdgeOcrError

from . import line as line  # it registers the layers that our files hold

_CODE_LAYERS = {"Lambda", "__lambda__", "TFSMLayer", "TorchModuleWrapper", "JaxLayer", "FlaxLayer"}
_OWN_MODULES = ("keras.", "tf_keras.", "builtins.", "edge_ocr_converter.networks.")
# Operators with state that touch nothing but the model's own variables. The others reach files, Python or the network.
_HARMLESS = ("Var", "ReadVariable", "Assign", "Resource", "StatefulPartitionedCall", "While", "If", "Case", "Random")
_HARMLESS_TOO = ("Assert", "DisableCopyOnRead", "TruncatedNormal", "Rng", "TensorArray", "Cudnn")
_STATELESS_BUT_UNSAFE = {"ReadFile", "MatchingFiles", "PyFuncStateless", "ImmutableConst"}


def _refusal(path: Path, what: str) -> EdgeOcrError:
    return EdgeOcrError(f"{path}: loading it would run code ({what}); if you trust its author, add --trust-code")


def _code_in(config: Any) -> Iterator[str]:
    if isinstance(config, dict):
        if isinstance(name := config.get("class_name"), str):
            module = config.get("module")
            if name in _CODE_LAYERS or (module and not f"{module}.".startswith(_OWN_MODULES)):
                yield f"a {name} layer" if name in _CODE_LAYERS else f"the module {module}"
        config = list(config.values())
    for part in config if isinstance(config, list) else ():
        yield from _code_in(part)


def load_keras(path: Path, *, trust: bool = False) -> keras.Model:
    import h5py

    try:
        if path.suffix == ".keras":
            with zipfile.ZipFile(path) as archive:
                config = json.loads(archive.read("config.json"))
        else:
            with h5py.File(path) as file:
                if "model_config" not in file.attrs:
                    raise EdgeOcrError(f"{path}: it holds weights and no network; save the whole model")
                config = json.loads(file.attrs["model_config"])
        config.pop("compile_config", None)  # the loss and optimizer are not loaded
        if not trust and (what := next(_code_in(config), None)):
            raise _refusal(path, what)
        return keras.saving.load_model(path, compile=False, safe_mode=not trust)
    except EdgeOcrError:
        raise
    except Exception as cause:  # a damaged file can make Keras raise anything
        detail = " ".join(str(cause).split())[:160]
        raise EdgeOcrError(f"{path}: not a readable Keras model ({detail}); copy or save it again") from cause


def _unsafe_operators(content: bytes) -> Iterator[str]:
    for graph in saved_model_pb2.SavedModel.FromString(content).meta_graphs:
        if not graph.HasField("object_graph_def"):
            yield "a TensorFlow 1 graph, which can't be checked"
        functions = {function.signature.name: function for function in graph.graph_def.library.function}
        pending, seen = list(graph.object_graph_def.concrete_functions), set()
        while pending:
            if (name := pending.pop()) in seen:
                continue
            seen.add(name)
            for node in functions[name].node_def:
                called = [node.op, *(f.name for value in node.attr.values() for f in (value.func, *value.list.func))]
                pending += [other for other in called if other in functions]
                definition = op_def_registry.get(node.op)
                stateful = definition and definition.is_stateful and not node.op.startswith(_HARMLESS + _HARMLESS_TOO)
                if stateful or node.op in _STATELESS_BUT_UNSAFE:
                    yield f"the operator {node.op}"


def load_saved_model(path: Path, *, trust: bool = False) -> Any:
    try:
        if not trust and (what := next(_unsafe_operators((path / "saved_model.pb").read_bytes()), None)):
            raise _refusal(path, what)
        loaded = tf.saved_model.load(str(path))
    except EdgeOcrError:
        raise
    except Exception as cause:
        raise EdgeOcrError(f"{path}: not a readable SavedModel; copy or export it again") from cause
    if not loaded.signatures:
        raise EdgeOcrError(f"{path}: it has no serving signature; export it with one")
    return loaded


def load_network(path: Path, kind: str = "line") -> keras.Model:
    """Load one of our networks from a `.keras` file or a training run's folder."""
    file = path / "model.keras" if path.is_dir() else path
    if not file.is_file():
        raise EdgeOcrError(f"{file}: no such file; give a .keras file or the --output folder of `edge-ocr-model train`")
    model = load_keras(file)
    if model.name != f"edge_ocr_{kind}":
        raise EdgeOcrError(f"{file}: not a {kind} network; give the model.keras that `edge-ocr-model train` wrote")
    return model
