"""Open a Keras file or a SavedModel without running code from it, unless that is asked for."""

import json
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

import h5py
import keras
import tensorflow as tf
from tensorflow.core.protobuf import saved_model_pb2
from tensorflow.python.framework import op_def_registry

from edge_ocr.errors import EdgeOcrError

from . import configs
from . import line as line  # it registers the layers that our files hold

_CODE_LAYERS = {"Lambda", "__lambda__", "TFSMLayer", "TorchModuleWrapper", "JaxLayer", "FlaxLayer"}
_MODELS = ("Functional", "Model", "Sequential")
_OWN_MODULES = ("keras.", "tf_keras.", "builtins.", "edge_ocr_converter.networks.")
# Operators with state that touch nothing but the model's own variables. The others reach files, Python or the network.
_HARMLESS = ("Var", "ReadVariable", "Assign", "Resource", "StatefulPartitionedCall", "While", "If", "Case", "Random")
_HARMLESS_TOO = ("Assert", "DisableCopyOnRead", "TruncatedNormal", "Rng", "TensorArray", "Cudnn")
_STATELESS_BUT_UNSAFE = {"ReadFile", "MatchingFiles", "PyFuncStateless", "ImmutableConst"}


def _refusal(path: Path, what: str) -> EdgeOcrError:
    return EdgeOcrError(f"{path}: loading it would run code ({what}); if you trust its author, add --trust-code")


class Lambda(keras.layers.Lambda):
    """A saved lambda has lost its imports. This gives it the usual ones."""

    def __init__(self, function: Any, **options: Any) -> None:
        if getattr(function, "__globals__", {}).get("__name__") == "keras.src.utils.python_utils":
            names = {"K": tf.keras.backend, "backend": tf.keras.backend, "tf": tf, "keras": keras, "ops": keras.ops}
            function = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
        super().__init__(function, **options)


def _unknown_classes(config: configs.Config) -> Iterator[str]:
    """Of the layers that a script defined for itself, a file holds only the names."""
    for layer in (layer for part in configs.parts(config) for layer in configs.layers_of(part)):
        name = layer["class_name"]
        registered = keras.saving.get_registered_object(layer.get("registered_name") or name)
        if not (layer.get("module") or registered or hasattr(keras.layers, name) or name in _MODELS):
            yield name


def _code_in(config: configs.Config) -> Iterator[str]:
    for part in configs.parts(config):
        name, module = part["class_name"], part.get("module")
        if name in _CODE_LAYERS or (module and not f"{module}.".startswith(_OWN_MODULES)):
            yield f"a {name} layer" if name in _CODE_LAYERS else f"{name}, from the module {module}"
    yield from (f"the class {name}" for name in _unknown_classes(config))


def _read_config(path: Path) -> configs.Config:
    """Keras 2 wrote HDF5 under any name, so the content decides."""
    if not h5py.is_hdf5(path):
        with zipfile.ZipFile(path) as archive:
            return dict(json.loads(archive.read("config.json")))
    with h5py.File(path) as file:
        if "model_config" not in file.attrs:
            raise EdgeOcrError(f"{path}: it holds weights and no network; save the whole model")
        return dict(json.loads(file.attrs["model_config"]))


def _copy_with(config: configs.Config, path: Path, folder: Path) -> Path:
    if h5py.is_hdf5(path):
        copy = shutil.copyfile(path, folder / "model.h5")
        with h5py.File(copy, "r+") as file:
            file.attrs["model_config"] = json.dumps(config)
        return copy
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(folder / "model.keras", "w") as written:
        for name in archive.namelist():
            written.writestr(name, json.dumps(config) if name == "config.json" else archive.read(name))
    return folder / "model.keras"


def load_keras(path: Path, *, trust: bool = False, say: Callable[[str], None] = lambda _: None) -> keras.Model:
    """Of a training model, which takes labels too, this gives the part that predicts."""
    try:
        config = _read_config(path)
        config.pop("compile_config", None)  # the loss and optimizer are not loaded
        if not trust and (what := next(_code_in(config), None)):
            raise _refusal(path, what)
        labels = configs.keep_prediction(config)
        if name := next(_unknown_classes(config), None):
            mend = "export the network as a SavedModel from the script that defines it"
            raise EdgeOcrError(f"{path}: it predicts with the class {name}, whose code is not in the file; {mend}")
        configs.modernise(config)
        for part in (part for part in configs.parts(config) if part["class_name"] == "Lambda"):
            part["registered_name"] = "Lambda"
        with tempfile.TemporaryDirectory() as folder:
            copy = _copy_with(config, path, Path(folder))
            model = keras.saving.load_model(copy, {"Lambda": Lambda}, compile=False, safe_mode=not trust)
        if not labels:
            return model
        prediction = max(reversed(model.outputs), key=lambda output: len(output.shape))
    except EdgeOcrError:
        raise
    except Exception as cause:  # a damaged file can make Keras raise anything
        detail = " ".join(str(cause).split())[:160]
        raise EdgeOcrError(f"{path}: not a readable Keras model ({detail}); copy or save it again") from cause
    say(f"it is a training model; left out its loss and the input{'s' * (len(labels) > 1)} {', '.join(labels)}")
    return keras.Model(model.inputs[0], prediction)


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
