"""Read text files as editors really save them."""

import codecs
from pathlib import Path

from edge_ocr.errors import EdgeOcrError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, error: type[EdgeOcrError] = EdgeOcrError, *, any_encoding: bool = False) -> str:
    """Decode UTF-8 or UTF-16, with or without a byte-order mark, and turn every line end into a newline.

    With `any_encoding`, what is neither is taken for Windows-1252, which covers Latin-1.
    """
    try:
        data = path.read_bytes()
    except OSError as cause:
        raise error(f"{path}: {cause.strerror}; check the path and its permissions") from cause
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as cause:
        if not any_encoding or encoding != "utf-8-sig":
            line = data[: cause.start].count(b"\n") + 1
            raise error(f"{path}: line {line} is neither UTF-8 nor UTF-16; save the file as UTF-8") from cause
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
