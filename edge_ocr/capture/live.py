"""A live camera and its watchdog: always the newest frame, and a new connection when it dies, hangs or freezes."""

import logging
import threading
import time
import zlib
from collections.abc import Callable

import numpy as np

from edge_ocr.capture.frame import Camera, Frame
from edge_ocr.capture.streams import Picture, Stream
from edge_ocr.errors import EdgeOcrError
from edge_ocr.secrets import redact

log = logging.getLogger(__name__)

FIRST_PAUSE, LONGEST_PAUSE = 0.25, 15.0  # seconds before a new connection; it doubles with each failure
MOST_HUNG = 3  # threads that a driver never gave back; past this we wait for one, and don't pile up more


class _Connection(threading.Thread):
    """Drains one stream, so that no buffer holds old frames, and decodes only the pictures that are asked for."""

    def __init__(self, stream: Stream) -> None:
        super().__init__(name="camera", daemon=True)
        self.stream = stream
        self.wanted, self.answered = threading.Event(), threading.Event()
        self.asked = time.monotonic()
        self.frame: Frame | None = None
        self.failure: str | None = None
        self._ended = False
        self.wanted.set()

    def run(self) -> None:
        try:
            for picture in self.stream.pictures(self.wanted):
                if self._ended:
                    break
                if self.wanted.is_set():
                    self._answer(picture)
            self.failure = "the stream ended; check the camera"
        except Exception as error:  # whatever a camera or its driver does, the answer is a new connection
            self.failure = str(error) or type(error).__name__
        self.answered.set()

    def _answer(self, picture: Picture) -> None:
        now = time.time()
        try:
            self.frame = Frame(picture(), now)
        except EdgeOcrError:  # one torn frame; if they all are, the time-out says so
            time.sleep(0.05)
            return
        self.wanted.clear()
        self.answered.set()

    def take(self, wait: float) -> Frame | None:
        if not self.wanted.is_set() and self.frame is None:
            self.asked = time.monotonic()
            self.wanted.set()
        if not self.answered.wait(wait):
            return None
        frame, self.frame = self.frame, None
        if not self.failure:
            self.answered.clear()
        return frame

    def end(self) -> None:
        self._ended = True
        self.stream.abort()
        self.wanted.set()


class LiveSource:
    """`local` marks a device, for which failing at the very start is an error and no outage."""

    exhausted = False

    def __init__(self, name: str, connect: Callable[[], Stream], camera: Camera, *, local: bool = False) -> None:
        self.online: bool | None = None
        self.problem: str | None = None
        self._name, self._connect, self._camera, self._local = name, connect, camera, local
        self._connection: _Connection | None = None
        self._ended: list[_Connection] = []
        self._pause, self._retry_at = FIRST_PAUSE, 0.0
        self._checksum, self._changed, self._frozen = -1, 0.0, False

    def next(self, wait: float, again: bool = False) -> Frame | None:
        if self._connection is None:
            self._ended = [connection for connection in self._ended if connection.is_alive()]
            if time.monotonic() < self._retry_at or len(self._ended) >= MOST_HUNG:
                time.sleep(wait)
                return None
            self._connection = _Connection(self._connect())
            self._connection.start()
            self._changed = time.monotonic()
        frame = self._connection.take(wait)
        if frame:
            return self._unless_frozen(frame)
        if self._connection.failure:
            self._fail(self._connection.failure)
        elif time.monotonic() - self._connection.asked > self._camera.timeout:
            self._fail(f"no frame for {self._camera.timeout:g} s; check the camera, or raise camera.timeout")
        return None

    def _unless_frozen(self, frame: Frame) -> Frame | None:
        """A real sensor's noise makes every frame differ. A frozen source stays offline until its picture changes."""
        checksum, limit = zlib.crc32(np.ascontiguousarray(frame.image[::4]).data), self._camera.frozen_after
        if checksum != self._checksum:
            self._checksum, self._changed, self._frozen = checksum, time.monotonic(), False
        elif limit and time.monotonic() - self._changed > limit:
            self._frozen = True
            self._fail(f"the very same picture for {limit:g} s; if that is normal, set camera.frozen_after = 0")
        if not self._frozen:
            if not self.online:
                log.info("camera %s is online", self._name)
            self.online, self.problem, self._pause = True, None, FIRST_PAUSE
        return frame

    def _fail(self, cause: str) -> None:
        self.close()
        problem = f"camera {self._name}: {redact(cause)}"
        if self._local and self.online is None:
            raise EdgeOcrError(problem)
        if problem != self.problem:
            log.warning("%s", problem)
        self.online, self.problem = False, problem
        self._retry_at = time.monotonic() + self._pause
        self._pause = min(2 * self._pause, LONGEST_PAUSE)

    def close(self) -> None:
        if self._connection:
            self._connection.end()
            self._connection.join(0.3)
            self._ended.append(self._connection)
            self._connection = None
