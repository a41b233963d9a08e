"""Sources on disk: a video, an image that is written again and again, and a folder that images arrive in."""

import logging
import time
from collections.abc import Generator, Mapping
from pathlib import Path

import cv2

from edge_ocr.capture.frame import Frame
from edge_ocr.errors import EdgeOcrError
from edge_ocr.formats.documents import open_document
from edge_ocr.formats.images import images_in

log = logging.getLogger(__name__)

QUIET = 0.3  # seconds that a file must have stayed the same before it is opened
PATIENCE = 5.0  # seconds that an unreadable file may stay the same before we complain; it is still tried if it changes


class VideoSource:
    """Gives a frame for every 1/fps seconds of the video, and ends with it."""

    online = True
    problem = None

    def __init__(self, path: Path, fps: float) -> None:
        self._capture = cv2.VideoCapture(str(path), cv2.CAP_FFMPEG)
        if not self._capture.grab():
            raise EdgeOcrError(f"{path}: neither an image nor a video; give one of those, a folder, a camera or a URL")
        rate = self._capture.get(cv2.CAP_PROP_FPS)
        self._rate = rate if rate > 0 else 25.0
        self._step = max(1.0, self._rate / fps)
        self.period = self._step / self._rate
        self._start, self._position, self._given = time.time(), 0, 0
        self.exhausted = False

    def next(self, wait: float, again: bool = False) -> Frame | None:
        done, image = self._capture.retrieve()
        frame = Frame(image, self._start + self._position / self._rate) if done else None
        self._given += 1
        while self._position < round(self._given * self._step) and not self.exhausted:
            self.exhausted = not self._capture.grab()
            self._position += 1
        return frame

    def close(self) -> None:
        self._capture.release()


class FileSource:
    """Each image once, and again when its file changes. `seen` maps names to stamps read in an earlier run."""

    def __init__(self, path: Path, seen: Mapping[str, str], patience: float = PATIENCE) -> None:
        self._path, self._folder, self._patience = path, path.is_dir(), patience
        self._done = dict(seen) if self._folder else {}
        self._waiting: dict[str, tuple[str, float]] = {}
        self._queue: list[Path] = []
        self._last: Frame | None = None
        self._pages: Generator[Frame, None, None] | None = None
        self.present: frozenset[str] | None = None
        self.online: bool | None = None
        self.problem: str | None = None
        self.exhausted = False

    def next(self, wait: float, again: bool = False) -> Frame | None:
        if not self.backlog:
            self._scan()
        while self.backlog:
            self._pages = self._pages or self._load(self._queue.pop())
            if frame := next(self._pages, None):
                self._last = frame
                return frame
            self._pages = None
        return self._last if again else None

    @property
    def backlog(self) -> int:
        return len(self._queue) + bool(self._pages)

    def _scan(self) -> None:
        try:
            paths = images_in(self._path) if self._folder else [self._path]
            stats = {}
            for path in paths:
                try:
                    stats[path] = path.stat()
                except FileNotFoundError:
                    if not self._folder:
                        raise
        except OSError as error:
            if self.online is not False:
                self.problem = f"{self._path}: {error.strerror}; check that it is there and readable"
                log.warning("%s", self.problem)
            self.online, self.exhausted = False, True
            return
        self.online, self.present = True, frozenset(path.name for path in stats)
        if self.present:  # an empty folder may be a share that isn't mounted, whose files will come back
            self._done = {name: stamp for name, stamp in self._done.items() if name in self.present}
        now, before, self._waiting = time.monotonic(), self._waiting, {}
        for path, stat in sorted(stats.items(), key=lambda item: (item[1].st_mtime, item[0]), reverse=True):
            stamp = f"{stat.st_size}:{stat.st_mtime_ns}"
            if self._done.get(path.name) == stamp:
                continue
            known, since = before.get(path.name, ("", now))
            self._waiting[path.name] = (stamp, since if known == stamp else now)
            # A still camera may write more often than that, so its file is simply tried; a cut image doesn't decode.
            if not self._folder or now - self._waiting[path.name][1] >= QUIET:
                self._queue.append(path)
        self.exhausted = not self._waiting

    def _load(self, path: Path) -> Generator[Frame, None, None]:
        stamp, since = self._waiting[path.name]
        try:
            with open_document(path, str(path)) as document:
                for number in range(1, document.count + 1):
                    image = document.page(number)
                    yield Frame(image, time.time(), path.name, stamp if self._folder else None, number, document.count)
        except EdgeOcrError as error:
            if time.monotonic() - since < self._patience:
                return
            self.problem = str(error)
            log.warning("%s", error)
        self._done[path.name] = stamp
        del self._waiting[path.name]
        self.exhausted = not self._waiting

    def close(self) -> None:
        if self._pages:
            self._pages.close()
        self._last = None
