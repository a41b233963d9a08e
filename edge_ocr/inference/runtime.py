"""Run a model file on the CPU, where LiteRT hands int8 and fp16 convolutions to XNNPACK."""

import importlib
import os
import platform
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, get_args

import numpy as np

from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.inference import flatbuffer

Accelerator = Literal["auto", "cpu", "gpu"]
Runtime = Literal["litert", "tflite-runtime"]
_ENLARGING = "RESIZE_BILINEAR"  # its second input is the size of its output
# Operators that hold no size of their own, or one that can be scaled.
_SLIDING = {"CONV_2D", "DEPTHWISE_CONV_2D", "ADD", "QUANTIZE", "DEQUANTIZE", "DELEGATE", _ENLARGING}
_CPU_INFO = Path("/proc/cpuinfo")
_STDERR = threading.Lock()


@dataclass(frozen=True)
class Backend:
    """What runs a model."""

    accelerator: Accelerator = "cpu"
    delegate: str | None = None
    runtime: Runtime = "litert"
    threads: int = 1

    def __post_init__(self) -> None:
        if self.threads < 1:
            raise UsageError(f"threads is {self.threads}; give 1 or more")
        for name, known in (("accelerator", get_args(Accelerator)), ("runtime", get_args(Runtime))):
            if getattr(self, name) not in known:
                raise UsageError(f"{name} can't be {getattr(self, name)!r}; choose from {', '.join(known)}")
        if self.accelerator == "gpu" and (self.delegate or self.runtime != "litert"):
            raise UsageError("accelerator gpu is LiteRT's own; leave out either it, or the delegate and runtime")


def prefers_floats() -> bool:
    """An x86 CPU with AVX2 but no int8 dot products (VNNI) runs a network in floats up to half again as fast."""
    try:
        with _CPU_INFO.open() as lines:
            flags = next((line for line in lines if line.startswith("flags")), "")
    except OSError:
        return False
    return "avx2" in flags and "vnni" not in flags


@contextmanager
def quiet() -> Iterator[None]:
    """Silence stderr for a moment. LiteRT and TensorFlow chat there from C++, and have no switch for it."""
    with _STDERR, open(os.devnull, "wb") as nowhere:
        sys.stderr.flush()
        saved = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            sys.stderr.flush()
            os.dup2(saved, 2)
            os.close(saved)


def _why_not_loaded(error: Exception) -> str:
    if not (needed := re.search(r"version .(GLIBC(XX)?_[0-9.]+)' not found", str(error))):
        return f"doesn't load ({error}); install edge-ocr again"
    cause = f"needs {needed[1]}, which is newer than this system (glibc {platform.libc_ver()[1]})"
    return f"{cause}; on JetPack 5 or Debian 11, run: {sys.executable} -m pip install ai-edge-litert==2.1.0"


def interpreter_module(runtime: Runtime) -> ModuleType:
    if runtime == "litert":
        try:
            return importlib.import_module("ai_edge_litert.interpreter")
        except (ImportError, OSError) as error:
            raise EdgeOcrError(f"ai-edge-litert {_why_not_loaded(error)}") from None
    mend = 'on Python 3.10 or 3.11, run: pip install "edge-ocr[tflite-runtime]"'
    if not np.__version__.startswith("1."):
        raise EdgeOcrError(f"tflite-runtime is not installed with the NumPy 1 that it needs; {mend}")
    try:
        return importlib.import_module("tflite_runtime.interpreter")
    except ImportError:
        raise EdgeOcrError(f"tflite-runtime is not installed; {mend}") from None


class CpuNetwork:
    """Maps the input tensor to the output tensor. Calls from several threads take turns."""

    name = "cpu"

    def __init__(
        self, content: bytes, backend: Backend | None = None, delegate: Any = None, shape: tuple[int, ...] = ()
    ) -> None:
        backend = backend or Backend()
        self._content, self._backend = content, backend
        module = interpreter_module(backend.runtime)
        options = {}
        if delegate:  # or XNNPACK would silently take over what the delegate leaves
            resolver = module.OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES
            options = {"experimental_delegates": [delegate], "experimental_op_resolver_type": resolver}
        try:
            with quiet():
                self.interpreter = module.Interpreter(model_content=content, num_threads=backend.threads, **options)
                if shape:
                    self.interpreter.resize_tensor_input(self.interpreter.get_input_details()[0]["index"], shape)
                self.interpreter.allocate_tensors()
        except (ValueError, RuntimeError) as cause:
            raise EdgeOcrError(f"{backend.runtime} can't load it ({str(cause).strip()}); convert it again") from cause
        given, taken = self.interpreter.get_input_details()[0], self.interpreter.get_output_details()[0]
        self.input_shape, self.output_shape = tuple(map(int, given["shape"])), tuple(map(int, taken["shape"]))
        self._input, self._output = given["index"], taken["index"]
        self._turn = threading.Lock()

    def __call__(self, tensor: np.ndarray) -> np.ndarray:
        with self._turn:
            self.interpreter.reset_all_variables()  # a fused LSTM would remember the line before
            self.interpreter.set_tensor(self._input, tensor)
            try:
                self.interpreter.invoke()
            except RuntimeError as cause:  # such as an int8 division by what was rounded to 0
                mend = "convert it with another --precision"
                raise EdgeOcrError(f"the model failed as it ran ({str(cause).strip()}); {mend}") from cause
            return self.interpreter.get_tensor(self._output)

    def slides(self) -> bool:
        """Whether it only slides filters over its input, and so could take a smaller one."""
        return all(op["op_name"] in _SLIDING for op in self.interpreter._get_ops_details())

    def reshaped(self, shape: tuple[int, ...]) -> "CpuNetwork":
        """A network that `slides`, for an input of another height and width."""
        sizes = [op["inputs"][1] for op in self.interpreter._get_ops_details() if op["op_name"] == _ENLARGING]
        factors = [new / old for new, old in zip(shape[1:3], self.input_shape[1:3], strict=True)]
        content = flatbuffer.with_sizes_scaled(self._content, sizes, factors) if sizes else self._content
        return CpuNetwork(content, self._backend, shape=shape)

    def delegated(self) -> tuple[int, int]:
        """How many operators a delegate took, and how many there are."""
        listed = self.interpreter._get_ops_details()
        own = [op for op in listed if op["op_name"] != "DELEGATE"]
        maker = {int(tensor): op for op in own for tensor in op["outputs"]}
        taken = set()
        for part in (op for op in listed if op["op_name"] == "DELEGATE"):
            pending = list(part["outputs"])
            while pending:
                tensor = int(pending.pop())
                if tensor in maker and tensor not in part["inputs"] and maker[tensor]["index"] not in taken:
                    taken.add(maker[tensor]["index"])
                    pending += list(maker[tensor]["inputs"])
        return len(taken), len(own)
