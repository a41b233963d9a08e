"""A live camera and its watchdog: always the newest frame, and a new connection when it dies, hangs or freezes."""

import logging
import threading
import time
import zlib
from collections.abc import Callable

import numpy as np

from edge_ocr.capture.exposure import Exposure
from edge_ocr.capture.failures import Busy, LoginRefused, Untrusted
from edge_ocr.capture.frame import Camera, Frame
from edge_ocr.capture.streams import Picture, Stream
from edge_ocr.errors import EdgeOcrError
from edge_ocr.secrets import redact

log = logging.getLogger(__name__)

FIRST_PAUSE, LONGEST_PAUSE = 0.25, 15.0  # seconds before a new connection; it doubles with each failure
LONGEST_ASKED_PAUSE = 300.0  # seconds, if a busy camera asks for more
LOGIN_PAUSES = 60.0, 600.0, 1800.0  # seconds after refusals in a row; cameras lock an account at five or so
STRIKES = 3  # failures in a row that make a camera offline; a busy one has until the time-out
SAMPLE = 0.1  # seconds between the frames that show whether the exposure has settled
LASTING = 10.0  # seconds; after a shorter connection the exposure isn't awaited anew, or a shaky camera gave nothing
MOST_HUNG = 3  # threads that a driver never gave back; past this we wait for one, and don't pile up more


class _Connection(threading.Thread):
    """Drains one stream, so that no buffer holds old frames, and decodes only the pictures that are asked for."""

    def __init__(self, stream: Stream) -> None:
        super().__init__(name="camera", daemon=True)
        self.stream = stream
        self.wanted, self.answered = threading.Event(), threading.Event()
        self.began = self.asked = time.monotonic()
        self.frame: Frame | None = None
        self.failure: EdgeOcrError | None = None
        self._ended = False
        self.wanted.set()

    def run(self) -> None:
        try:
            for picture in self.stream.pictures(self.wanted):
                if self._ended:
                    break
                if self.wanted.is_set():
                    self._answer(picture)
            self.failure = EdgeOcrError("the stream ended; check the camera")
        except EdgeOcrError as error:
            self.failure = error.with_traceback(None)
        except Exception as error:  # whatever a camera or its driver does, the answer is a new connection
            self.failure = EdgeOcrError(str(error) or type(error).__name__)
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
    """`local` marks a device, for which failing at the very start is an error and no outage.

    After `close`, the next call of `next` connects anew.
    """

    exhausted = False

    def __init__(self, name: str, connect: Callable[[], Stream], camera: Camera, *, local: bool = False) -> None:
        self.online: bool | None = None
        self.problem: str | None = None
        self.error: EdgeOcrError | None = None  # the problem, by its kind
        self._name, self._connect, self._camera, self._local = name, connect, camera, local
        self._connection: _Connection | None = None
        self._ended: list[_Connection] = []
        self._pause, self._retry_at = FIRST_PAUSE, 0.0
        self._failures, self._failing_since, self._refusals = 0, 0.0, 0
        self._exposure = Exposure(camera.settle)
        self._checksum, self._changed, self._frozen = -1, 0.0, False

    def next(self, wait: float, again: bool = False) -> Frame | None:
        deadline = time.monotonic() + wait
        while frame := self._take(max(0.0, deadline - time.monotonic())):
            if not self._exposure.settled:
                self._exposure.note(frame.image, time.monotonic())
            if self._exposure.settled:
                return frame
            time.sleep(SAMPLE)
            if time.monotonic() >= deadline:
                break
        return None

    def _take(self, wait: float) -> Frame | None:
        if self._connection is None:
            self._ended = [connection for connection in self._ended if connection.is_alive()]
            if time.monotonic() < self._retry_at or len(self._ended) >= MOST_HUNG:
                time.sleep(wait)
                return None
            self._connection = _Connection(self._connect())
            self._connection.start()
            self._changed = time.monotonic()
        connection = self._connection
        if frame := connection.take(wait):
            return self._unless_frozen(frame)
        if connection.failure:
            self._fail(connection.failure, since=connection.asked)
        elif time.monotonic() - connection.asked > self._camera.timeout:
            self._fail(
                EdgeOcrError(f"no frame for {self._camera.timeout:g} s; check the camera, or raise camera.timeout")
            )
        return None

    def _unless_frozen(self, frame: Frame) -> Frame:
        """A real sensor's noise makes every frame differ. A frozen source stays offline until its picture changes."""
        checksum, limit = zlib.crc32(np.ascontiguousarray(frame.image[::4]).data), self._camera.frozen_after
        self._failures = self._refusals = 0
        if checksum != self._checksum:
            self._checksum, self._changed, self._frozen = checksum, time.monotonic(), False
        elif limit and self._exposure.settled and time.monotonic() - self._changed > limit:
            self._frozen = True
            mend = "if that is normal, set camera.frozen_after = 0"
            self._fail(EdgeOcrError(f"the very same picture for {limit:g} s; {mend}"))
        if not self._frozen:
            if not self.online:
                log.info("camera %s is online", self._name)
            self.online, self.problem, self.error, self._pause = True, None, None, FIRST_PAUSE
        return frame

    def _fail(self, error: EdgeOcrError, since: float | None = None) -> None:
        """A failure with `since`, the time from which the frame was awaited, may pass before it is reported."""
        now, pause = time.monotonic(), self._pause_after(error)
        self._retry_at, self._failures = now + pause, self._failures + 1
        if self._failures == 1:
            self._failing_since = now if since is None else since
        if self._exposure.settled and self._connection and now - self._connection.began > LASTING:
            self._exposure = Exposure(self._camera.settle)
        self._disconnect()
        in_time = since is not None and self._retry_at - self._failing_since < self._camera.timeout
        passing = isinstance(error, Busy) or (self._failures < STRIKES and type(error) not in (LoginRefused, Untrusted))
        if in_time and passing and not (self._local and self.online is None):
            log.debug("camera %s: %s", self._name, redact(str(error)))
        else:
            self._report(error, pause)

    def _pause_after(self, error: EdgeOcrError) -> float:
        pause, self._pause = self._pause, min(2 * self._pause, LONGEST_PAUSE)
        if isinstance(error, LoginRefused):
            self._refusals += 1
            return LOGIN_PAUSES[min(self._refusals, len(LOGIN_PAUSES)) - 1]
        return max(pause, min(error.seconds, LONGEST_ASKED_PAUSE)) if isinstance(error, Busy) else pause

    def _report(self, error: EdgeOcrError, pause: float) -> None:
        problem = f"camera {self._name}: {redact(str(error))}"
        error.args = (problem,)
        if self._local and self.online is None:
            raise error
        if isinstance(error, LoginRefused):
            log.warning("%s. So as not to lock the account, the next try is in %g min", problem, pause / 60)
        elif problem != self.problem:
            log.warning("%s", problem)
        self.online, self.problem, self.error = False, problem, error
        self._exposure = Exposure(self._camera.settle)

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.end()
            self._connection.join(0.3)
            self._ended.append(self._connection)
            self._connection = None

    def close(self) -> None:
        self._disconnect()
        self._failures, self._exposure = 0, Exposure(self._camera.settle)
