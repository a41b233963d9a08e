"""The picture that the guide shows: that of the running camera, or of one that is being tried before it is saved."""

import contextlib
import threading
import time
from dataclasses import replace

import numpy as np

from edge_ocr.capture.frame import Camera, Frame, adjust
from edge_ocr.capture.probe import try_camera
from edge_ocr.capture.sources import READING_SIZE, open_source
from edge_ocr.daemon.loop import Daemon
from edge_ocr.errors import EdgeOcrError

PERIOD = 0.5  # seconds between frames
IDLE = 30.0  # seconds without a look, after which the camera is let go: many serve one client only


class Viewfinder:
    """`camera` is the one that is shown, and None for the daemon's. `still` is a frame that the page has held."""

    def __init__(self, daemon: Daemon) -> None:
        self.camera: Camera | None = None
        self.still: Frame | None = None
        self._daemon, self._lock = daemon, threading.Lock()
        self._trial: _Trial | None = None

    def show(self, camera: Camera) -> None:
        """Raises EdgeOcrError with the cause if it gives no picture. A turn or flip needs no new connection."""
        with self._lock:
            daemon, trial = self._daemon, self._trial
            if not trial or trial.problem or trial.camera != _unturned(camera):
                self._release()
                if daemon.beat is None or _unturned(daemon.config.camera) != _unturned(camera):
                    self._trial = _Trial(_unturned(camera))
                elif daemon.config.capture:  # its last picture may be minutes old
                    daemon.read_now()
            self.camera = camera

    def release(self) -> None:
        """Leave the camera to the daemon."""
        with self._lock:
            self._release()

    def _release(self) -> None:
        trial, self._trial, self.camera, self.still = self._trial, None, None, None
        if trial:
            trial.close()

    @property
    def problem(self) -> str | None:
        if trial := self._trial:
            return trial.problem
        return None if self._daemon.beat is None else self._daemon.source.problem

    def frame(self) -> Frame | None:
        camera = self.camera or self._daemon.config.camera
        frame = self.unturned(camera)
        return frame and replace(frame, image=adjust(frame.image, replace(camera, width=None, height=None)))

    def unturned(self, camera: Camera) -> Frame | None:
        """The newest frame of that camera, before it is turned or flipped. None if it is not at hand."""
        trial, running, activity = self._trial, self._daemon.config.camera, self._daemon.activity
        if trial and trial.camera == _unturned(camera):
            return trial.frame()
        frame = activity.frame if activity and _unturned(running) == _unturned(camera) else None
        if frame is None:
            return None
        unflipped = adjust(frame.image, replace(running, width=None, height=None, rotate=0))
        return replace(frame, image=np.ascontiguousarray(np.rot90(unflipped, running.rotate // 90)))


class _Trial:
    """Raises EdgeOcrError with the cause if the camera gives no picture."""

    def __init__(self, camera: Camera) -> None:
        self.camera = camera
        self.problem: str | None = None
        self._frame = Frame(try_camera(camera, READING_SIZE), time.time())
        self._looked, self._closed = 0.0, threading.Event()
        self._thread: threading.Thread | None = None
        self._lock = threading.Lock()

    def frame(self) -> Frame:
        """The newest. Asking keeps them coming."""
        with self._lock:
            self._looked = time.monotonic()
            if not self._closed.is_set() and not (self._thread and self._thread.is_alive()):
                self._thread = threading.Thread(target=self._follow, name="trial", daemon=True)
                self._thread.start()
        return self._frame

    def _follow(self) -> None:
        camera = replace(self.camera, fps=1 / PERIOD)
        try:
            with contextlib.closing(open_source(camera, {}, patient=True, size=READING_SIZE)) as source:
                while time.monotonic() - self._looked < IDLE and not self._closed.is_set():
                    frame, self.problem = source.next(PERIOD / 2), source.problem
                    if frame:
                        self._frame = replace(frame, image=adjust(frame.image, camera))
                    self._closed.wait(PERIOD if frame else PERIOD / 10)
        except EdgeOcrError as error:
            self.problem = str(error)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
        if self._thread:
            self._thread.join(5)


def _unturned(camera: Camera) -> Camera:
    return replace(camera, rotate=0, flip="none")
