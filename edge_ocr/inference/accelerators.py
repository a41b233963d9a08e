"""Choose what runs a model: the CPU, LiteRT's GPU accelerator, or an external delegate."""

import glob
import logging
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from edge_ocr.errors import EdgeOcrError
from edge_ocr.inference.model_file import ModelFile, fp16_twin
from edge_ocr.inference.runtime import Backend, CpuNetwork

log = logging.getLogger(__name__)

START_SECONDS, RUN_SECONDS = 120.0, 30.0  # shaders are compiled at the start
LEAST_AGREEMENT = 0.97  # share of outputs whose best class is the CPU's; near ties may fall either way
NARROWER = (256, 512)  # pixels
GRAIN = 64  # pixels; the sides of a smaller picture are multiples of this, and so of any of our networks' strides
KEPT_SHAPES = 4  # each has an interpreter of its own, as reshaping one costs half a run
GPU_DEVICES = ("/dev/dri/renderD*", "/dev/nvidia[0-9]*", "/dev/nvhost-gpu", "/dev/nvgpu", "/dev/mali*", "/dev/dxg")


class DriverError(EdgeOcrError):
    """A GPU or a delegate can't start, or has crashed or hung."""


class Driver:
    """A model on a GPU or a delegate, in a child process. It has run once by the time that this is made."""

    def __init__(self, content: bytes, cpu: CpuNetwork, backend: Backend) -> None:
        self._channel, theirs = multiprocessing.Pipe()
        with tempfile.TemporaryFile() as said:
            command = [sys.executable, "-m", "edge_ocr.inference.driver", str(theirs.fileno())]
            env = {"XDG_RUNTIME_DIR": tempfile.gettempdir(), **os.environ}
            self._child = subprocess.Popen(command, stdout=said, stderr=said, pass_fds=[theirs.fileno()], env=env)
            self.close = weakref.finalize(self, _end, self._child)
            theirs.close()
            try:
                self.share = self._ask((content, cpu.output_shape, backend), START_SECONDS)
                self._ask(np.zeros(cpu.input_shape, np.float32), START_SECONDS)
            except DriverError as error:
                said.seek(0)
                raise DriverError(_explain(said.read().decode(errors="replace")) or str(error)) from None
            said.seek(0)
            self.log = said.read().decode(errors="replace")
            said.truncate(0)

    def _ask(self, message: object, seconds: float) -> Any:
        try:
            self._channel.send(message)
            answer = self._channel.recv() if self._channel.poll(seconds) else f"it hung for {seconds:g} s"
        except (EOFError, OSError):
            self.close()
            code = self._child.returncode
            answer = f"it crashed ({signal.strsignal(-code) if code < 0 else f'exit code {code}'})"
        if isinstance(answer, str):
            self.close()
            raise DriverError(answer)
        return answer

    def __call__(self, tensor: np.ndarray) -> np.ndarray:
        return self._ask(tensor, RUN_SECONDS)


def _end(child: "subprocess.Popen[bytes]") -> None:
    child.kill()
    child.wait()


def _explain(said: str) -> str | None:
    """LiteRT's exceptions say only that it failed; the cause is on its stderr."""
    if unsupported := re.search(r"not supported by GPU delegate:\s*(.+)", said):
        return f"it lacks an operator ({unsupported[1].strip()})"
    if re.search(r"(?i)no (supported )?adapters?|found no drivers|vulkan.*(not found|failed|couldn't)", said):
        return "no Vulkan adapter was found"
    return None


def objection(
    gpu: Callable[[np.ndarray], np.ndarray], cpu: Callable[[np.ndarray], np.ndarray], tensor: np.ndarray
) -> str | None:
    """Why a GPU is no better than the CPU, if it isn't."""
    if np.mean(gpu(tensor).argmax(axis=-1) == cpu(tensor).argmax(axis=-1)) < LEAST_AGREEMENT:
        return "its results differ from the CPU's"
    seconds: dict[object, float] = {}
    for run in (gpu, cpu) * 3:
        start = time.perf_counter()
        run(tensor)
        seconds[run] = min(seconds.get(run, np.inf), time.perf_counter() - start)
    return None if seconds[gpu] < seconds[cpu] else "it is no faster than the CPU"


class Network:
    """Maps the input tensor to the output tensor. If a driver dies, the CPU takes over.

    `name` is what runs it now, and `note` says why. `sample` gives an input with text in it. `narrower` holds the
    widths that it takes besides the model's own, for strips that are mostly empty.
    """

    def __init__(self, file: ModelFile, backend: Backend, sample: Callable[[], np.ndarray]) -> None:
        file = fp16_twin(file) if backend.runtime == "tflite-runtime" else file  # it has no XNNPACK for int8
        try:
            self._cpu = CpuNetwork(file.content, backend)
        except EdgeOcrError as error:
            raise EdgeOcrError(f"model {file.path}: {error}") from error
        self.description = description = file.description
        if self._cpu.input_shape != description.input_shape or description.outputs not in self._cpu.output_shape:
            raise EdgeOcrError(f"model {file.path}: its tensors don't match its description; convert it again")
        self._driver: Driver | None = None
        self._turn = threading.Lock()
        self.name, self.note = "cpu", f"{backend.runtime} on the CPU"
        if backend.delegate:
            self._start_delegate(file, backend)
        elif backend.accelerator == "gpu":
            try:
                self._start_gpu(file, backend)
            except DriverError as error:
                raise DriverError(f"the GPU can't be used: {error}; check the Vulkan driver, or use the cpu") from None
        elif backend.accelerator == "auto" and backend.runtime == "litert":
            self._try_gpu(file, backend, sample)
        slides = not self._driver and self._cpu.slides()
        self.narrower = NARROWER if slides and description.framing == "packed" else ()
        self._grain = GRAIN if slides and description.framing == "zeros" and description.kind != "line" else 0
        self._reshaped = lru_cache(KEPT_SHAPES)(self._cpu.reshaped)

    def cell_for(self, height: int, width: int) -> tuple[int, int]:
        """The least height and width that it takes for such a picture. A GPU only takes the model's own."""
        rows, columns, _ = self.description.cell
        if not self._grain:
            return rows, columns
        return min(rows, height + -height % self._grain), min(columns, width + -width % self._grain)

    def _start_delegate(self, file: ModelFile, backend: Backend) -> None:
        try:
            driver = Driver(file.content, self._cpu, backend)
        except DriverError as error:
            raise DriverError(f"delegate {backend.delegate}: {error}; give a TFLite external delegate") from None
        taken, operators = driver.share
        self.note = f"delegate {backend.delegate} took {taken} of {operators} operators of {file.path.name}"
        if taken:
            self.name, self._driver = "delegate", driver
        log.log(logging.INFO if taken else logging.WARNING, "%s%s", self.note, "" if taken else ", so the CPU runs it")

    def _start_gpu(self, file: ModelFile, backend: Backend) -> Driver:
        self._driver = Driver(fp16_twin(file).content, self._cpu, backend)
        adapter = re.search(r"Selected adapter: (.+)", self._driver.log)
        self.name, self.note = "gpu", f"wholly on the GPU: {adapter[1].strip() if adapter else 'an unnamed adapter'}"
        return self._driver

    def _try_gpu(self, file: ModelFile, backend: Backend, sample: Callable[[], np.ndarray]) -> None:
        reason: str | None = "there is none"
        if any(map(glob.glob, GPU_DEVICES)) or "VK_ICD_FILENAMES" in os.environ:  # a probe takes seconds
            try:
                driver = self._start_gpu(file, backend)
                software = "adapterType=CPU" in driver.log
                reason = "its adapter is software" if software else objection(driver, self._cpu, sample())
            except DriverError as error:
                reason = str(error)
        if reason:
            self.name, self.note, self._driver = "cpu", f"litert on the CPU, and no GPU: {reason}", None

    def __call__(self, tensor: np.ndarray) -> np.ndarray:
        with self._turn:
            if self._driver:
                try:
                    return self._driver(tensor)
                except DriverError as error:
                    self.note = f"the {self.name} failed: {error}; the CPU takes over"
                    self.name, self._driver = "cpu", None
                    log.warning("%s", self.note)
        return (self._cpu if tensor.shape == self._cpu.input_shape else self._reshaped(tensor.shape))(tensor)
