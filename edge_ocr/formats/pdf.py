"""Render the pages of a PDF, through PDFium."""

import math
import threading
from typing import Any, BinaryIO

import numpy as np

from edge_ocr.errors import EdgeOcrError
from edge_ocr.formats.images import TooLarge

DPI = 250
MOST_RENDERED = 9_000_000  # pixels of a page that is no scan; a poster's letters are large too
REOPEN_EVERY = 4  # pages; PDFium keeps all that it has parsed until the document is closed
_TURN = threading.Lock()  # PDFium is not safe for threads, even with different documents


class Pdf:
    def __init__(self, file: BinaryIO, name: str) -> None:
        self._file, self._name, self._rendered = file, name, 0
        file.seek(max(0, file.seek(0, 2) - 65536))
        if b"%%EOF" not in file.read():  # PDFium would make do with the pages that are left
            raise EdgeOcrError(f"{name}: the PDF is cut short; copy or save it again")
        with _TURN:
            self._document = self._open()
            self.count = len(self._document)

    def _open(self) -> Any:
        import pypdfium2

        try:
            self._file.seek(0)
            document = pypdfium2.PdfDocument(self._file)
            document.init_forms()  # so that filled-in fields are drawn
        except pypdfium2.PdfiumError as cause:
            if "password" in str(cause).lower():
                raise EdgeOcrError(f"{self._name}: the PDF is locked by a password; save a copy without one") from None
            raise EdgeOcrError(f"{self._name}: the PDF is damaged or has no pages; save it again") from cause
        return document

    def render(self, number: int, grey: bool, most_pixels: int) -> np.ndarray:
        import pypdfium2

        with _TURN:
            self._rendered += 1
            if self._rendered % REOPEN_EVERY == 0:
                self._document.close()
                self._document = self._open()
            try:
                page = self._document[number - 1]
                bitmap = page.render(self._scale(page, number, most_pixels), grayscale=grey)
                pixels = np.array(bitmap.to_numpy())
            except (pypdfium2.PdfiumError, ValueError) as cause:
                raise EdgeOcrError(f"{self._name}, page {number}: it is damaged; save the PDF again") from cause
            bitmap.close()
            page.close()
        return pixels[..., :3] if pixels.ndim == 3 else pixels

    def _scale(self, page: Any, number: int, most_pixels: int) -> float:
        """A scan is drawn at its own resolution, whatever size of paper the file claims."""
        from pypdfium2 import raw

        area = max(1.0, math.prod(page.get_size()))
        scale = min(DPI / 72, math.sqrt(MOST_RENDERED / area))
        parts = list(page.get_objects(max_depth=3))
        for image in (part for part in parts if part.type == raw.FPDF_PAGEOBJ_IMAGE):
            pixels, (left, bottom, right, top) = math.prod(image.get_px_size()), image.get_bounds()
            if pixels > most_pixels:
                limit = f"over the limit of {most_pixels // 10**6} megapixels"
                raise TooLarge(f"{self._name}, page {number}: an image in it is {limit}; shrink it")
            if (right - left) * (top - bottom) > 0.9 * area:
                own = math.sqrt(pixels / ((right - left) * (top - bottom))) * (1 - 1e-6)  # sizes are rounded up
                scale = own if len(parts) == 1 else max(scale, own)
        return scale

    def close(self) -> None:
        with _TURN:
            self._document.close()
