"""Find blobs of ink, dark and light, whatever the lighting."""

import cv2
import numpy as np

CELL = 4  # pixels; backgrounds and thresholds vary slowly, so they are worked out this much smaller
WIDEST_STROKE = 5  # cells; wider strokes count as background here, and are found in a smaller copy of the image
INK_SHARE = 0.42  # of the strongest ink nearby; lower joins neighbouring lines, higher breaks faint letters
LEAST_CONTRAST = 9  # grey levels above the noise
RULE_LENGTH = 3.5  # of the usual blob's height; no letter has a straight stroke this long
LEAST_AREA = 3  # pixels


def _square(size: int) -> np.ndarray:
    return np.ones((size, size), np.uint8)


def masks(grey: np.ndarray) -> list[tuple[np.ndarray, bool]]:
    """Masks of dark ink and of light ink, each with whether it is the light one. An empty mask is left out."""
    cell = _square(CELL)
    highs = np.ascontiguousarray(cv2.dilate(grey, cell, anchor=(0, 0))[::CELL, ::CELL])
    lows = np.ascontiguousarray(cv2.erode(grey, cell, anchor=(0, 0))[::CELL, ::CELL])
    means = np.ascontiguousarray(cv2.blur(grey, (CELL, CELL), anchor=(0, 0))[::CELL, ::CELL])
    closed = cv2.morphologyEx(highs, cv2.MORPH_CLOSE, _square(WIDEST_STROKE))
    opened = cv2.morphologyEx(lows, cv2.MORPH_OPEN, _square(WIDEST_STROKE))
    # The gaps between dark strokes look like light strokes. Ink is the tone that the wider surroundings have less of.
    ground = cv2.medianBlur(np.ascontiguousarray(means[::2, ::2]), 11)
    ground = cv2.resize(ground, means.shape[::-1])
    below, above = (cv2.blur(cv2.subtract(*pair), (9, 7)) for pair in ((ground, lows), (highs, ground)))
    noise = float(np.percentile(cv2.subtract(highs, lows)[::3, ::3], 30))

    found = []
    for light in (False, True):
        depth = cv2.subtract(highs, opened) if light else cv2.subtract(closed, lows)
        peak = cv2.blur(cv2.dilate(depth, np.ones((3, 5), np.uint8)), (3, 3))
        level = np.maximum(peak * np.float32(INK_SHARE), LEAST_CONTRAST + 1.3 * noise)
        other = (above < 1.3 * below) if light else (1.3 * below < 0.6 * above)
        level[other | (peak < 1.4 * level)] = 255
        if not (depth > level).any():
            continue
        limit = cv2.add(opened, level.astype(np.uint8)) if light else cv2.subtract(closed, level.astype(np.uint8))
        limit = cv2.resize(limit, None, None, CELL, CELL, cv2.INTER_NEAREST)[: grey.shape[0], : grey.shape[1]]
        found.append((cv2.compare(grey, limit, cv2.CMP_GT if light else cv2.CMP_LT), light))
    return found


def _boxes(mask: np.ndarray) -> np.ndarray:
    stats = cv2.connectedComponentsWithStatsWithAlgorithm(mask, 8, cv2.CV_32S, cv2.CCL_SPAGHETTI)[2][1:]
    return stats[stats[:, 4] >= LEAST_AREA, :4]


def blobs(mask: np.ndarray) -> np.ndarray:
    """Rows of x, y, width, height. Rules are taken out first, so that letters that touch them stand free."""
    left, top, width, height = cv2.boundingRect(mask)
    if not width:
        return np.zeros((0, 4), np.int32)
    mask = mask[top : top + height, left : left + width]
    boxes = _boxes(mask)
    heights = boxes[boxes[:, 3] >= 6, 3]
    if len(heights) >= 10:
        usual = float(np.median(heights))
        length = int(max(30, RULE_LENGTH * usual)) | 1
        if ((boxes[:, 2] > 2 * length) & (boxes[:, 3] > 0.7 * usual)).any():
            level = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((1, length), np.uint8))
            upright = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((length * 3 // 2 | 1, 1), np.uint8))
            boxes = _boxes(cv2.subtract(mask, cv2.dilate(cv2.bitwise_or(level, upright), _square(3))))
    return boxes + np.array([left, top, 0, 0], np.int32)
