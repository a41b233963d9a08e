"""Read an image that is one line of text."""

from collections import defaultdict

import cv2
import numpy as np

from edge_ocr.reader.finding import Finding, Read
from edge_ocr.vision import crops
from edge_ocr.vision.bands import Band

SURE = 0.95  # a first look with this confidence gets no second
STRETCHES = (0.8, 1.25, 1.55)
LEAST_CLARITY = 0.3  # below this the text is the network's fancy


def read_line(image: np.ndarray, read: Read) -> list[Finding]:
    """One finding, or none. An unsure line is also read at other widths and under even light, and the views vote."""
    model = read.careful.description
    if model.kind == "line" and model.framing != "packed":  # the converter measured it on untrimmed crops
        view = (crops.as_dark_on_light(image), (0, 0, image.shape[1], image.shape[0]), 1.0)
        return [finding for finding in _look(read, [view]) if finding.tokens]
    with read.stopwatch("cut"):
        plain = crops.contrast_grey(image)
        grey = crops.dark_on_light(plain)
        tight, whole = crops.ink_box(grey), (0, 0, grey.shape[1], grey.shape[0])
    findings = _look(read, [(grey, tight, 1.0)])
    if findings[0].confidence < SURE and model.kind == "line":
        views = [(grey, tight, stretch) for stretch in STRETCHES] + [(grey, whole, 1.1), (~grey, whole, 1.0)]
        if not any(map(str.isalpha, findings[0].text)):  # perhaps a display, behind glass
            with read.stopwatch("cut"):
                evened = [crops.resize(crops.even(picture), *grey.shape[::-1]) for picture in (plain, _grey(image))]
            inner = (0, len(grey) // 12, grey.shape[1], len(grey) - len(grey) // 12)
            shapes = ((whole, 0.85), (whole, 1.05), (whole, 1.3), (inner, 0.85))
            views = views[1:] + [(picture, box, stretch) for picture in evened for box, stretch in shapes]
        findings += _look(read, views)
    best = vote(findings)
    return [best] if best.clarity >= LEAST_CLARITY else []


def _grey(image: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else image


def _look(read: Read, views: list[tuple[np.ndarray, tuple[int, int, int, int], float]]) -> list[Finding]:
    bands = [Band((x0 + x1) / 2, (y0 + y1) / 2, x1 - x0, y1 - y0) for _, (x0, y0, x1, y1), _ in views]
    lines = [crops.fit(grey[y0:y1, x0:x1], read.careful.height, wide) for grey, (x0, y0, x1, y1), wide in views]
    return read.recognize(read.careful, bands, lines, [band.width for band in bands])


def vote(findings: list[Finding]) -> Finding:
    """Of several views of one line, the first that gives the text with the most support."""
    support: dict[str, float] = defaultdict(float)
    longest = max(len(finding.text) for finding in findings)
    for finding in findings:  # a view that misses half the letters is sure of the rest, and must not win by that
        support[finding.text] += finding.clarity**4 * (len(finding.text) / max(longest, 1))
    return max(findings, key=lambda finding: support[finding.text])
