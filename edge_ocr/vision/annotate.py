"""Draw what was read on the image that it was read from."""

import unicodedata

import cv2
import numpy as np

from edge_ocr.page import Page

SURE, UNSURE = (60, 150, 0), (0, 110, 240)  # BGR
SURE_FROM = 0.9


def annotate(image: np.ndarray, page: Page) -> np.ndarray:
    """The image with its lines boxed, and beside it the text in the same places. Unsure words are orange."""
    left = cv2.cvtColor(image, cv2.COLOR_GRAY2BGR) if image.ndim == 2 else image.copy()
    right = np.full_like(left, 250)
    font = cv2.FONT_HERSHEY_SIMPLEX
    for line in page.lines:
        x0, y0, x1, y1 = line.box
        colour = SURE if line.confidence >= SURE_FROM else UNSURE
        cv2.rectangle(left, (x0 - 2, y0 - 2), (x1 + 1, y1 + 1), colour, 1 + max(image.shape) // 900)
        for word in line.words:
            x0, y0, x1, y1 = word.box
            text = word.text
            if cv2.__version__.startswith("4"):  # its font has ASCII only
                text = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode() or "?"
            (width, height), _ = cv2.getTextSize(text, font, 1, 1)
            scale = max(0.25, min(0.88 * (x1 - x0) / max(width, 1), (y1 - y0) / max(height, 1)))
            colour = (30, 30, 30) if word.confidence >= SURE_FROM else UNSURE
            cv2.putText(right, text, (x0, round((y0 + y1 + height * scale) / 2)), font, scale, colour, 1, cv2.LINE_AA)
    return np.hstack([left, right])
