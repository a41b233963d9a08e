"""Run a model file on LiteRT's CPU interpreter, which hands int8 and fp16 convolutions to XNNPACK."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from edge_ocr.errors import EdgeOcrError
from edge_ocr.inference.model_file import ModelFile

_STDERR = threading.Lock()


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
            os.dup2(saved, 2)
            os.close(saved)


class CpuNetwork:
    """Maps a strip (height, width) to logits (columns, classes). Calls from several threads take turns."""

    def __init__(self, model: ModelFile, threads: int = 1) -> None:
        from ai_edge_litert.interpreter import Interpreter

        try:
            with quiet():
                self._interpreter = Interpreter(model_content=model.content, num_threads=threads)
                self._interpreter.allocate_tensors()
        except (ValueError, RuntimeError) as cause:
            raise EdgeOcrError(f"model {model.path}: LiteRT can't load it ({cause}); copy it again") from cause
        given, taken = self._interpreter.get_input_details()[0], self._interpreter.get_output_details()[0]
        description = model.description
        if tuple(given["shape"]) != description.input_shape or taken["shape"][-1] != len(description.alphabet) + 1:
            raise EdgeOcrError(f"model {model.path}: its tensors don't match its description; convert it again")
        self._input, self._output = given["index"], taken["index"]
        self._turn = threading.Lock()

    def __call__(self, strip: np.ndarray) -> np.ndarray:
        with self._turn:
            self._interpreter.set_tensor(self._input, strip[None, ..., None])
            self._interpreter.invoke()
            return self._interpreter.get_tensor(self._output)[0, 0]
