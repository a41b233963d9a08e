"""Decode images, and find them in folders."""

from pathlib import Path

import cv2
import numpy as np

from edge_ocr.errors import EdgeOcrError

SUFFIXES = frozenset({".jpg", ".jpeg", ".png", ".webp", ".bmp", ".gif", ".tif", ".tiff", ".pgm", ".ppm", ".pbm"})
JPEG = b"\xff\xd8\xff"
PNG = b"\x89PNG"
PNG_ALPHA_TYPES = (b"\x04", b"\x06")  # the colour type, byte 25

cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)  # we name failures ourselves


def images_in(folder: Path) -> list[Path]:
    """The folder's own image files by name. Hidden ones are other programs' unfinished copies."""
    paths = (path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES and not path.name.startswith("."))
    return sorted(path for path in paths if path.is_file())


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as cause:
        raise EdgeOcrError(f"{path}: {cause.strerror}; check the path and its permissions") from cause


def load_image(path: Path, *, grey: bool = False) -> np.ndarray:
    return decode_image(read_bytes(path), str(path), grey=grey)


def _cut_short(data: bytes) -> bool:
    """OpenCV fills the missing rows of a JPEG with grey and says nothing, so look for the end ourselves."""
    if data.startswith(PNG):
        return b"IEND" not in data
    if not data.startswith(JPEG):
        return False
    at = 2
    while data[at : at + 1] == b"\xff" and data[at + 1 : at + 2] != b"\xda":  # headers; a thumbnail has its own end
        at += 1 if data[at + 1 : at + 2] == b"\xff" else 2 + int.from_bytes(data[at + 2 : at + 4], "big")
    return data.rfind(b"\xff\xd9") < at


def decode_image(data: bytes, name: str, *, grey: bool = False) -> np.ndarray:
    """8-bit BGR or grey pixels, upright by their EXIF tag. `name` is for the error."""
    if not data:
        raise EdgeOcrError(f"{name}: the file is empty; copy or save it again")
    if _cut_short(data):
        raise EdgeOcrError(f"{name}: the image is cut short; copy or save it again")
    flags = cv2.IMREAD_ANYDEPTH | (cv2.IMREAD_GRAYSCALE if grey else cv2.IMREAD_COLOR)
    if data.startswith(PNG) and (data[25:26] in PNG_ALPHA_TYPES or b"tRNS" in data[:4096]):
        flags = cv2.IMREAD_UNCHANGED
    try:
        image = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except cv2.error:
        image = None
    if image is None:
        raise EdgeOcrError(f"{name}: not an image, or a damaged one; give a JPEG, PNG, WebP, BMP, GIF or TIFF file")
    return as_pixels(image, grey=grey)


def as_pixels(array: np.ndarray, *, grey: bool = False) -> np.ndarray:
    """8-bit BGR or grey from a grey, BGR or BGRA array of any depth."""
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if not array.size or array.dtype.kind not in "buif" or array.shape[2:] not in ((), (3,), (4,)) or array.ndim < 2:
        raise EdgeOcrError(
            f"an array of shape {array.shape} and type {array.dtype} is no image; "
            "give numbers as (height, width), or with 3 or 4 channels in BGR order"
        )
    if array.dtype != np.uint8:
        values = np.nan_to_num(array.astype(np.float32), posinf=0, neginf=0)
        values -= values.min()
        array = (values * (255 / (float(values.max()) or 1))).astype(np.uint8)
    if array.shape[2:] == (4,):
        array = _flatten(array)
    return np.ascontiguousarray(cv2.cvtColor(array, cv2.COLOR_BGR2GRAY) if grey and array.ndim == 3 else array)


def _flatten(image: np.ndarray) -> np.ndarray:
    """Lay a transparent image on white, or on black if all that shows of it is light."""
    colour, alpha = image[..., :3], image[..., 3:]
    if alpha.min() == 255 or alpha.max() == 0:
        return colour
    ground = 0 if colour[alpha[..., 0] > alpha.max() // 2].min() > 160 else 255
    return ((colour * alpha.astype(np.uint16) + ground * (255 - alpha).astype(np.uint16)) // 255).astype(np.uint8)
