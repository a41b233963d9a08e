"""Write a file so that a reader, or a power cut, finds the old content or the new and never a part."""

import os
from pathlib import Path

from edge_ocr.errors import EdgeOcrError


def write_atomically(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as cause:
        raise EdgeOcrError(f"{path}: can't write it ({cause.strerror}); choose another place") from cause
