"""Follow a camera that sags or is knocked, by aligning what surrounds the regions with a reference picture."""

from collections.abc import Sequence

import cv2
import numpy as np

WIDTH = 320  # pixels; alignment is good to a fraction of one of these
LEAST_MATCH = 0.6  # correlation of edges; below it the scene has changed, or has no landmarks, and regions stay put
MOST_SHIFT = 0.2  # of the frame's size
DEAD_BAND = 0.35  # thumbnail pixels; smaller moves are the estimate's own jitter
LEAST_EDGES = 1.0  # deviation in grey levels; a blank or dark scene is no reference
_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 1e-3)


def thumbnail(image: np.ndarray) -> np.ndarray:
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else image
    width = min(WIDTH, grey.shape[1])
    return cv2.resize(grey, (width, max(1, round(len(grey) * width / grey.shape[1]))), interpolation=cv2.INTER_AREA)


class Drift:
    """`motion` maps the reference's pixels to the current frame's: a turn and a shift, as a 2x3 matrix."""

    def __init__(self, reference: np.ndarray, frame_width: int, outlines: Sequence[np.ndarray]) -> None:
        self._zoom = frame_width / reference.shape[1]
        self._outlines = [outline / self._zoom for outline in outlines]
        self._motion = np.eye(2, 3, dtype=np.float32)
        self._reference = self._edges(reference)
        self.usable = float(self._reference.std()) >= LEAST_EDGES and min(reference.shape) >= 32

    @property
    def motion(self) -> np.ndarray:
        return self._motion * np.array([1, 1, self._zoom], np.float32)

    def _edges(self, small: np.ndarray) -> np.ndarray:
        """Detail outside the regions. What is inside changes, and a counter's digits would pass for movement."""
        image = small.astype(np.float32)
        edges = np.clip(cv2.GaussianBlur(image, (5, 5), 1.2) - cv2.blur(image, (11, 11)), -25, 25)
        for outline in self._outlines:
            points = np.round(cv2.transform(outline[None], self._motion)).astype(np.int32)
            cv2.fillPoly(edges, [points], 0)
            cv2.polylines(edges, [points], True, 0, 7)
        return edges

    def follow(self, small: np.ndarray) -> bool:
        """Align a thumbnail, and say whether the motion has changed."""
        if not self.usable or small.shape != self._reference.shape:
            return False
        edges = self._edges(small)
        match, motion = self._refine(edges, self._motion.copy())
        if match < 0.85:
            (x, y), _ = cv2.phaseCorrelate(self._reference, edges)
            jump = self._refine(edges, np.array([[1, 0, x], [0, 1, y]], np.float32))
            match, motion = jump if jump[0] > match else (match, motion)
        if match < LEAST_MATCH:
            return False
        points = np.concatenate(self._outlines)[None]
        moved = cv2.transform(points, motion)
        if abs(moved - points).max() > MOST_SHIFT * max(small.shape):
            return False
        if abs(moved - cv2.transform(points, self._motion)).max() < DEAD_BAND:
            return False
        self._motion = motion
        return True

    def _refine(self, edges: np.ndarray, start: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            return cv2.findTransformECC(self._reference, edges, start, cv2.MOTION_EUCLIDEAN, _CRITERIA)
        except cv2.error:  # it didn't converge
            return 0.0, start
