"""Split a stream of bytes into JPEG images, whatever lies between them: multipart headers, or nothing."""

import re
from collections.abc import Callable, Iterator

from edge_ocr.errors import EdgeOcrError

MOST_BYTES = 32 << 20  # of one image
START = b"\xff\xd8\xff"
_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")  # in compressed data, 0xff is followed by 0 or a restart code


def split(read: Callable[[], bytes]) -> Iterator[bytes]:
    """Images, until `read` gives no more. Segments are skipped by length, since a thumbnail has an end of its own."""
    buffer = bytearray()
    at = junk = 0  # `at` is where to look for the next marker, or 0 before an image has begun
    while chunk := read():
        buffer += chunk
        while True:
            if not at:
                start = buffer.find(START)
                drop = start if start >= 0 else max(0, len(buffer) - 2)
                junk += drop
                del buffer[:drop]
                if start < 0:
                    break
                at = 2
            marker = _MARKER.search(buffer, at)
            if not marker:
                at = max(at, len(buffer) - 1)
                break
            code, end = buffer[marker.end() - 1], marker.end()
            if code == 0xD9:
                yield bytes(buffer[:end])
                del buffer[:end]
                at = junk = 0
            elif code == 0xD8:  # the image broke off, and the next one begins
                del buffer[: end - 2]
                at = 2
            elif end + 2 <= len(buffer):
                at = end + int.from_bytes(buffer[end : end + 2], "big")
            else:
                break
        if junk + len(buffer) > MOST_BYTES:
            raise EdgeOcrError(f"it sent {MOST_BYTES >> 20} MB without a whole JPEG image; it must send MJPEG")
