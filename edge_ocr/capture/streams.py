"""Connections to live cameras. Each gives pictures still undecoded, so that those nobody wants cost little."""

import contextlib
import http.client
import os
import signal
import subprocess
import threading
import urllib.error
import urllib.request
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any
from urllib.parse import unquote, urlsplit

import cv2
import numpy as np

from edge_ocr.capture import mjpeg
from edge_ocr.capture.frame import Camera
from edge_ocr.errors import EdgeOcrError
from edge_ocr.formats.images import decode_image

os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")  # FFmpeg's messages hold the URL, and so the password
# Lost UDP packets smear digits, and measuring the frame rate would delay the first frame by seconds.
os.environ.setdefault("OPENCV_FFMPEG_CAPTURE_OPTIONS", "rtsp_transport;tcp|fpsprobesize;0")

Picture = Callable[[], np.ndarray]
CHUNK = 1 << 18


class Stream:
    """One connection. `pictures` runs in a thread of its own, and `abort` may be called from any other."""

    def pictures(self, wanted: threading.Event) -> Iterator[Picture]:
        """Each picture must be decoded or dropped before the next. A source that is polled waits for `wanted`."""
        raise NotImplementedError

    def abort(self) -> None:
        """Free what a hung `pictures` would hold for ever. Streams with time-outs of their own need nothing."""


class OpenCvStream(Stream):
    """A USB camera through V4L2, or a URL through FFmpeg."""

    def __init__(self, target: int | str, camera: Camera) -> None:
        self._target, self._camera = target, camera

    def pictures(self, wanted: threading.Event) -> Iterator[Picture]:
        camera, remote = self._camera, "://" in str(self._target)
        if remote:
            limit = int(camera.timeout * 1000)
            # With more threads than one, the decoder holds back a frame for each.
            options = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, limit, cv2.CAP_PROP_READ_TIMEOUT_MSEC, limit]
            capture = cv2.VideoCapture(self._target, cv2.CAP_FFMPEG, [*options, cv2.CAP_PROP_N_THREADS, 1])
        else:
            capture = cv2.VideoCapture(self._target)
            if camera.width and camera.height:
                capture.set(
                    cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG")
                )  # USB 2 is too slow for large raw ones
                capture.set(cv2.CAP_PROP_FRAME_WIDTH, camera.width)
                capture.set(cv2.CAP_PROP_FRAME_HEIGHT, camera.height)
        try:
            if not capture.isOpened():
                mend = "the URL, user and password" if remote else "that it is plugged in, free, and open to this user"
                raise EdgeOcrError(f"it can't be opened; check {mend}")
            while capture.grab():
                yield partial(_retrieve, capture)
        finally:
            capture.release()


def _retrieve(capture: cv2.VideoCapture) -> np.ndarray:
    done, image = capture.retrieve()
    if not done:
        raise EdgeOcrError("a frame can't be decoded")
    return image


class HttpStream(Stream):
    """MJPEG, or a snapshot fetched for each frame: the answer's type says which. Other video goes to FFmpeg."""

    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        parts = urlsplit(camera.source)
        self._url = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
        self._login = (unquote(parts.username), unquote(parts.password or "")) if parts.username else None

    def _open(self) -> Any:
        logins = urllib.request.HTTPPasswordMgrWithDefaultRealm()
        if self._login:
            logins.add_password(None, urlsplit(self._url).netloc, *self._login)
        handlers = urllib.request.HTTPDigestAuthHandler(logins), urllib.request.HTTPBasicAuthHandler(logins)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), *handlers)
        try:
            return opener.open(self._url, timeout=self._camera.timeout)
        except urllib.error.HTTPError as error:
            error.close()
            mend = "put the right user and password in the URL" if error.code in (401, 403) else "check the URL's path"
            raise EdgeOcrError(f"it answered HTTP {error.code}; {mend}") from None
        except urllib.error.URLError as error:
            raise EdgeOcrError(f"{error.reason}; check that it is on, and its address") from None
        except (http.client.InvalidURL, ValueError):
            raise EdgeOcrError("the URL is malformed; percent-encode spaces and special characters") from None

    def pictures(self, wanted: threading.Event) -> Iterator[Picture]:
        while True:
            with self._open() as answer:
                kind = answer.headers.get_content_type()
                if kind.startswith("multipart/") or "mjpeg" in kind or "motion-jpeg" in kind:
                    yield from _jpegs(partial(answer.read1, CHUNK))
                    return
                if kind.startswith("video/") or "mpegurl" in kind:
                    break
                if kind == "text/html":
                    raise EdgeOcrError("it sent a web page; give the URL of its stream or snapshot")
                data = answer.read(mjpeg.MOST_BYTES)
                if data.count(b"\xff\xd8\xff") > 3:  # more than an image with thumbnails: MJPEG under another type
                    break
            yield partial(decode_image, data, "the snapshot")
            wanted.wait()
        yield from OpenCvStream(self._camera.source, self._camera).pictures(wanted)


def _jpegs(read: Callable[[], bytes]) -> Iterator[Picture]:
    return (partial(decode_image, data, "a frame") for data in mjpeg.split(read))


class CommandStream(Stream):
    """A child process that writes JPEG images to its standard output."""

    def __init__(self, arguments: Sequence[str]) -> None:
        self._arguments = arguments
        self._child: subprocess.Popen[bytes] | None = None

    def pictures(self, wanted: threading.Event) -> Iterator[Picture]:
        pipe = subprocess.PIPE
        with subprocess.Popen(
            self._arguments, 0, None, subprocess.DEVNULL, pipe, pipe, start_new_session=True
        ) as child:
            self._child, out, errors = child, child.stdout, child.stderr
            assert out and errors
            last: deque[bytes] = deque(maxlen=1)
            drain = threading.Thread(target=lambda: last.extend(iter(partial(errors.read, CHUNK), b"")), daemon=True)
            drain.start()
            try:
                yield from _jpegs(partial(out.read, CHUNK))
            finally:
                drain.join(0.2)
                self.abort()
                self._child = None
                drain.join(1)
        said = b"".join(last).decode(errors="replace").strip().rpartition("\n")[2][-200:]
        for argument in self._arguments[1:]:  # any of them may be a password
            for part in (argument, argument.rpartition("=")[2], argument.rpartition(":")[2]):
                said = said.replace(part, "…") if len(part) > 3 else said
        raise EdgeOcrError(f"it ended with code {child.returncode}{f' ({said})' if said else ''}; try it in a shell")

    def abort(self) -> None:
        if child := self._child:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
