"""Look into a TFLite file. LiteRT's generated schema could, but importing it slows every start."""

import struct
from collections.abc import Iterable, Sequence

_SUBGRAPHS, _BUFFERS, _METADATA = 2, 4, 6  # fields of the model
_TENSORS, _BUFFER_OF_TENSOR = 0, 2  # of a subgraph, and of a tensor


class _File:
    """A table is known by where it starts. A damaged file raises `struct.error`."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self.root = self._number(0)

    def _number(self, at: int, form: str = "<I") -> int:
        return int(struct.unpack_from(form, self._content, at)[0])

    def _field(self, table: int, index: int) -> int:
        layout, slot = table - self._number(table, "<i"), 4 + 2 * index
        offset = self._number(layout + slot, "<H") if slot < self._number(layout, "<H") else 0
        return table + offset if offset else 0

    def vector(self, table: int, index: int, size: int = 4) -> range:
        """Where its items start."""
        at = self._field(table, index)
        start = at + self._number(at) + 4
        return range(start, start + size * self._number(start - 4), size) if at else range(0)

    def table(self, items: range, index: int) -> int:
        at = items.start + 4 * index
        return at + self._number(at)

    def span(self, table: int, index: int) -> slice:
        """Where a field's bytes lie."""
        items = self.vector(table, index, 1)
        return slice(items.start, items.stop)

    def buffer(self, table: int, index: int) -> slice:
        """Where the bytes of the buffer lie that a field names."""
        return self.span(self.table(self.vector(self.root, _BUFFERS), self._number(self._field(table, index))), 0)


def metadata(content: bytes, name: bytes) -> bytes | None:
    file = _File(content)
    entries = file.vector(file.root, _METADATA)
    for index in range(len(entries)):
        if content[file.span(entry := file.table(entries, index), 0)] == name:
            return content[file.buffer(entry, 1)]
    return None


def with_sizes_scaled(content: bytes, tensors: Iterable[int], factors: Sequence[float]) -> bytes:
    """A copy in which each of these constant tensors, a height and a width, is multiplied by the two factors."""
    file, copy = _File(content), bytearray(content)
    listed = file.vector(file.table(file.vector(file.root, _SUBGRAPHS), 0), _TENSORS)
    for index in tensors:
        span = file.buffer(file.table(listed, index), _BUFFER_OF_TENSOR)
        sizes = zip(struct.unpack("<2i", content[span]), factors, strict=True)
        copy[span] = struct.pack("<2i", *(round(size * factor) for size, factor in sizes))
    return bytes(copy)
