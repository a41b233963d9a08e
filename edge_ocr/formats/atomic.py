"""Write a file so that a reader, or a power cut, finds the old content or the new and never a part."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from edge_ocr.errors import EdgeOcrError


@contextmanager
def open_atomically(path: Path, new_mode: int | None = None) -> Iterator[BinaryIO]:
    """The file takes its place if the block ends without an error. It keeps the old one's mode and any link to it."""
    try:
        if path.exists() and not path.is_file():  # /dev/stdout or a pipe, which must not be replaced
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                if target.exists():
                    shutil.copymode(target, partial)
                elif new_mode:
                    partial.chmod(new_mode)
                yield file
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as cause:
        raise EdgeOcrError(f"{path}: can't write it ({cause.strerror}); choose another place") from cause


def write_atomically(path: Path, content: bytes, new_mode: int | None = None) -> None:
    with open_atomically(path, new_mode) as file:
        file.write(content)
