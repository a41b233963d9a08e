"""The child process in which a GPU driver or a delegate runs, so that its crash is not ours."""

import contextlib
import os
import signal
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection

import numpy as np

from edge_ocr.inference.runtime import Backend, CpuNetwork, interpreter_module

Run = Callable[[np.ndarray], np.ndarray]


def _on_gpu(content: bytes, shape: tuple[int, ...]) -> Run:
    """Asking for the GPU alone is the proof of use: it raises without an adapter, or if any operator is left over."""
    from ai_edge_litert.compiled_model import CompiledModel
    from ai_edge_litert.hardware_accelerator import HardwareAccelerator
    from ai_edge_litert.options import Options

    model = CompiledModel.from_buffer(content, options=Options(hardware_accelerators=HardwareAccelerator.GPU))
    inputs, outputs = model.create_input_buffers(0), model.create_output_buffers(0)

    def run(tensor: np.ndarray) -> np.ndarray:
        inputs[0].write(tensor)
        model.run_by_index(0, inputs, outputs)
        return np.asarray(outputs[0].read(int(np.prod(shape)), np.float32)).reshape(shape)

    return run


def serve(channel: Connection) -> None:
    """Answer the first message with a delegate's share of the graph, each tensor with a tensor, a failure with text."""
    content, shape, backend = channel.recv()
    assert isinstance(backend, Backend)
    try:
        run: Run
        if backend.delegate:
            run = CpuNetwork(content, backend, interpreter_module(backend.runtime).load_delegate(backend.delegate))
            channel.send(run.delegated())
        else:
            run = _on_gpu(content, shape)
            channel.send(None)
        while True:
            channel.send(run(channel.recv()))
    except Exception as error:
        channel.send(" ".join(str(error).split()) or type(error).__name__)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it ends when its parent does
    with contextlib.suppress(EOFError, OSError):
        serve(Connection(int(sys.argv[1])))
    os._exit(0)  # drivers crash in their destructors
