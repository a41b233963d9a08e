"""From the text of `camera.source` to a source."""

import re
import shlex
import shutil
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlsplit

from edge_ocr.capture.files import PATIENCE, FileSource, VideoSource
from edge_ocr.capture.frame import Camera, Source
from edge_ocr.capture.live import LiveSource
from edge_ocr.capture.streams import CommandStream, HttpStream, OpenCvStream
from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.formats.images import SUFFIXES
from edge_ocr.secrets import redact

_DEVICE = re.compile(r"[0-9]{1,4}|/dev/(video|v4l/).*")
_PACKAGES = {"rpicam-vid": "rpicam-apps", "gst-launch-1.0": "gstreamer1.0-tools"}


def is_path(source: str) -> bool:
    return not (_DEVICE.fullmatch(source) or "://" in source or re.match("cmd:|rpicam$|jetson-csi$", source))


def open_source(camera: Camera, seen: Mapping[str, str], *, once: bool = False, patient: bool = False) -> Source:
    """Unless `patient`, a local camera that is missing at the start is an error."""
    source = camera.source
    if is_path(source):
        path = Path(source)
        if not path.exists():
            raise EdgeOcrError(f"{path}: no such file or folder; give an image, video, folder, camera index or URL")
        if path.is_dir() or path.suffix.lower() in SUFFIXES:
            return FileSource(path, seen, 0 if once else PATIENCE)
        return VideoSource(path, camera.fps)
    if _DEVICE.fullmatch(source):
        target = int(source) if source.isdigit() else source
        return LiveSource(source, lambda: OpenCvStream(target, camera), camera, local=not patient)
    if arguments := command(camera):
        if not shutil.which(arguments[0]):
            mend = f"install {_PACKAGES.get(arguments[0], 'it')}"
            raise EdgeOcrError(f"camera: the program {arguments[0]} was not found; {mend}, or check PATH")
        return LiveSource(arguments[0], lambda: CommandStream(arguments), camera)
    try:
        parts = urlsplit(source)
        parts.port  # noqa: B018 - raises if the port is no number
    except ValueError:
        raise UsageError("camera: the URL is malformed; percent-encode / ? # and @ in its password") from None
    if parts.scheme in ("http", "https"):
        return LiveSource(redact(source), lambda: HttpStream(camera), camera)
    if parts.scheme in ("rtsp", "rtsps", "rtmp", "udp", "tcp"):
        return LiveSource(redact(source), lambda: OpenCvStream(source, camera), camera)
    raise UsageError(f"camera: {parts.scheme}:// is not supported; give an rtsp:// or http:// URL")


def command(camera: Camera) -> list[str] | None:
    """The program behind a source. OpenCV's wheels have neither libcamera nor GStreamer, so CSI cameras need one."""
    rate = max(5, round(2 * camera.fps))  # exposure settles slowly at lower rates
    width, height = camera.width or 1280, camera.height or 720
    if camera.source == "rpicam":
        size = f"--width {width} --height {height} --framerate {rate}"
        return f"rpicam-vid -t 0 -n --codec mjpeg -q 90 --flush {size} -o -".split()
    if camera.source == "jetson-csi":
        caps = f"video/x-raw(memory:NVMM),width={width},height={height}"
        return f"gst-launch-1.0 -q nvarguscamerasrc ! {caps} ! nvvidconv ! video/x-raw ! jpegenc ! fdsink".split()
    if not camera.source.startswith("cmd:"):
        return None
    try:
        arguments = shlex.split(camera.source[4:])
    except ValueError:
        raise UsageError("camera: the cmd: source has an unclosed quote; close it") from None
    if not arguments:
        raise UsageError("camera: the cmd: source is empty; put a command that writes MJPEG after cmd:")
    return arguments
