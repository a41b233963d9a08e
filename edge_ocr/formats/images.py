"""Decode images, whatever their depth, colour space or orientation, to 8-bit grey or BGR."""

import io
import re
import struct
from pathlib import Path
from typing import Any, BinaryIO

import cv2
import numpy as np

from edge_ocr.errors import EdgeOcrError

MOST_PIXELS = 210_000_000  # the largest phone cameras take 200 million
MOST_BYTES = 1 << 30
KINDS = "a JPEG, PNG, WebP, BMP, GIF, HEIC, AVIF, JPEG 2000, TIFF or PDF file"
SUFFIXES = frozenset(
    ".jpg .jpeg .png .webp .bmp .gif .tif .tiff .pgm .ppm .pbm .heic .heif .avif .pdf".split()  # noqa: SIM905
    + [".jp2", ".j2k", ".j2c", ".jpc", ".jpf", ".jpx"]
)
JP2_MARK = b"\0\0\0\x0cjP  \r\n\x87\n"
_J2K_MARK = b"\xff\x4f\xff\x51"  # JPEG 2000's codestream, with or without the JP2 boxes around it
_PLUGINS = {"WEBP": "WebP", "JPEG 2000": "Jpeg2K"}  # where Pillow's name is not the kind's
_HEADER_BYTES = 1 << 16
_BITS_PER_SAMPLE = 258  # a TIFF tag

getattr(cv2.utils, "logging", cv2).setLogLevel(0)  # we name failures ourselves; OpenCV 4 has this at its top


class TooLarge(EdgeOcrError):
    """A file is past a limit, and was not decoded."""


def kind_of(head: bytes) -> str | None:
    """The format that a file's first 32 bytes announce."""
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        return "WEBP"
    brands = {head[at : at + 4] for at in range(8, 32, 4)} if head[4:8] == b"ftyp" else ()
    if b"avif" in brands or b"avis" in brands:  # its first brand may be the general one that HEIC has too
        return "AVIF"
    if head[4:8] == b"ftyp" and head[8:12] in (b"heic", b"heix", b"heim", b"heis", b"hevc", b"mif1", b"msf1"):
        return "HEIF"
    if head[:2] == b"BM" and head[15:18] == b"\0\0\0":
        return "BMP"
    if head[:1] == b"P" and b"1" <= head[1:2] <= b"6" and head[2:3].isspace():
        return "PPM"
    if head.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"%PDF-"):
        return "PDF"
    marks = {b"\xff\xd8\xff": "JPEG", b"\x89PNG": "PNG", b"GIF8": "GIF", JP2_MARK: "JPEG 2000", _J2K_MARK: "JPEG 2000"}
    marks |= dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "TIFF")
    return next((kind for mark, kind in marks.items() if head.startswith(mark)), None)


def images_in(folder: Path, *, sniff: bool = False) -> list[Path]:
    """The folder's own image files by name, and with `sniff` by content too. Hidden ones are unfinished copies."""

    def counts(path: Path) -> bool:
        if path.name.startswith(".") or not path.is_file():
            return False
        if path.suffix.lower() in SUFFIXES or not sniff:
            return path.suffix.lower() in SUFFIXES
        try:
            with path.open("rb") as file:
                return kind_of(file.read(32)) is not None
        except OSError:
            return False

    return sorted(filter(counts, folder.iterdir()))


def check_bytes(count: int, name: object) -> None:
    if count > MOST_BYTES:
        raise TooLarge(f"{name}: it is larger than the limit of {MOST_BYTES >> 20} MB; split or shrink it")


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(path.stat().st_size, path)
        return path.read_bytes()
    except OSError as cause:
        raise EdgeOcrError(f"{path}: {cause.strerror}; check the path and its permissions") from cause


def load_image(path: Path, *, grey: bool = False) -> np.ndarray:
    return decode_image(read_bytes(path), str(path), grey=grey)


def decode_image(data: bytes, name: str, *, grey: bool = False) -> np.ndarray:
    """8-bit BGR or grey pixels, upright by their EXIF tag. `name` is for the error."""
    return decode_frame(io.BytesIO(data), name, grey=grey)


def _cut_short(kind: str, data: bytes) -> bool:
    """OpenCV fills the missing rows of a JPEG with grey and says nothing, so look for the end ourselves."""
    if kind != "JPEG":
        return kind == "PNG" and b"IEND" not in data
    at = 2
    while data[at : at + 1] == b"\xff" and data[at + 1 : at + 2] != b"\xda":  # headers; a thumbnail has its own end
        at += 1 if data[at + 1 : at + 2] == b"\xff" else 2 + int.from_bytes(data[at + 2 : at + 4], "big")
    return data.rfind(b"\xff\xd9") < at


def open_header(file: BinaryIO, kind: str) -> Any:
    """Pillow's lazy image, by the format's own class: `Image.open` would apply a pixel limit of its own."""
    import importlib

    file.seek(0)
    if kind == "HEIF":
        return importlib.import_module("pi_heif").HeifImageFile(file)
    stem = _PLUGINS.get(kind, kind.title())
    return getattr(importlib.import_module(f"PIL.{stem}ImagePlugin"), f"{stem}ImageFile")(file)


def _check_size(size: tuple[int, ...], name: str, most_pixels: int) -> None:
    width, height = size
    if width * height > most_pixels:
        limit = f"the limit of {most_pixels // 10**6} megapixels"
        raise TooLarge(f"{name}: {width} by {height} pixels is over {limit}; shrink it")


def _is_deep(file: BinaryIO, kind: str, image: Any) -> bool:
    """Whether a channel has more than 8 bits, which Pillow doesn't tell of colour."""
    if kind == "TIFF":
        return bool(np.max(image.tag_v2.get(_BITS_PER_SAMPLE, 1)) > 8)
    file.seek(0)
    head = file.read(_HEADER_BYTES)
    if kind == "JPEG 2000" and _J2K_MARK in head:
        return head[head.index(_J2K_MARK) + 42] & 0x7F >= 8  # the first channel's bits, less one
    return kind == "PNG" and head[24] > 8


def decode_frame(
    file: BinaryIO, name: str, *, index: int = 0, grey: bool = False, most_pixels: int = MOST_PIXELS
) -> np.ndarray:
    """One image of a file. Its size is checked before it is decoded."""
    file.seek(0)
    head = file.read(32)
    kind = kind_of(head)
    if not head:
        raise EdgeOcrError(f"{name}: the file is empty; copy or save it again")
    if kind in (None, "PDF"):
        raise EdgeOcrError(f"{name}: not an image; give {KINDS if kind is None else 'an image, not a PDF'}")
    assert kind
    try:
        if kind == "AVIF":  # past a limit of its own, libavif calls the file damaged and tells no size
            for size in re.findall(rb"\x14ispe\0{4}(.{8})", file.read(_HEADER_BYTES), re.DOTALL):
                _check_size(struct.unpack(">II", size), name, most_pixels)
        image = open_header(file, kind)
        if index:
            image.seek(index)
        _check_size(image.size, name, most_pixels)
        plain = kind in ("JPEG", "PNG", "PPM") and image.mode != "CMYK" and not image.has_transparency_data
        if not (plain or (image.mode in ("RGB", "RGBA") and _is_deep(file, kind, image))):
            return as_pixels(_by_pillow(image, grey), grey=grey)
        # OpenCV is faster, and keeps the low bits of deep colour.
        file.seek(0)
        data = file.read()
        if _cut_short(kind, data):
            raise EOFError
        flags = cv2.IMREAD_ANYDEPTH | (cv2.IMREAD_GRAYSCALE if grey else cv2.IMREAD_COLOR)
        flags, buffer = cv2.IMREAD_UNCHANGED if image.mode == "RGBA" else flags, np.frombuffer(data, np.uint8)
        pixels = (
            cv2.imdecodemulti(buffer, flags, None, (index, index + 1))[1][0] if index else cv2.imdecode(buffer, flags)
        )
        if pixels is None:
            raise ValueError
        return as_pixels(pixels, grey=grey)
    except EdgeOcrError:
        raise
    except Exception as cause:  # decoders raise a dozen kinds, from SyntaxError to struct.error
        raise EdgeOcrError(f"{name}: the {kind} image is cut short or damaged; copy or save it again") from cause


def _by_pillow(image: Any, grey: bool) -> np.ndarray:
    from PIL import Image, ImageOps

    if Image.MAX_IMAGE_PIXELS:  # TIFF checks it again as it loads
        Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MOST_PIXELS)
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith(("I", "F")):
        return np.asarray(image)
    if image.has_transparency_data:
        return cv2.cvtColor(np.asarray(image.convert("RGBA")), cv2.COLOR_RGBA2BGRA)
    return np.asarray(image.convert("L")) if grey else np.asarray(image.convert("RGB"))[..., ::-1]


def as_pixels(array: np.ndarray, *, grey: bool = False) -> np.ndarray:
    """8-bit BGR or grey from a grey, BGR or BGRA array of any depth."""
    if array.ndim == 3 and array.shape[2] == 1:
        array = array[..., 0]
    if not array.size or array.dtype.kind not in "buif" or array.shape[2:] not in ((), (3,), (4,)) or array.ndim < 2:
        raise EdgeOcrError(
            f"an array of shape {array.shape} and type {array.dtype} is no image; "
            "give numbers as (height, width), or with 3 or 4 channels in BGR order"
        )
    if array.shape[2:] == (4,):
        array = _flatten(_to_bytes(array[..., :3]), _to_bytes(array[..., 3:]))
    array = np.ascontiguousarray(_to_bytes(array))
    return cv2.cvtColor(array, cv2.COLOR_BGR2GRAY) if grey and array.ndim == 3 else array


def _to_bytes(array: np.ndarray) -> np.ndarray:
    """Spread the values that occur over 8 bits: deep files often use few of theirs."""
    if array.dtype == np.uint8:
        return array
    values = np.nan_to_num(array.astype(np.float32), copy=False, posinf=0, neginf=0)
    values -= values.min()
    values *= 255.5 / (float(values.max()) or 1)
    return values.astype(np.uint8)


def _flatten(colour: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Lay a transparent image on white, or on black if all that shows of it is light."""
    if alpha.min() == alpha.max():
        return colour
    ground = 0 if colour[alpha[..., 0] > alpha.max() // 2].min() > 160 else 255
    return ((colour * alpha.astype(np.uint16) + ground * (255 - alpha).astype(np.uint16)) // 255).astype(np.uint8)
