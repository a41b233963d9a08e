"""Tell whether a picture has changed by more than its noise, even in one small place."""

import cv2
import numpy as np

LEAST_STEP = 5.0  # grey levels after smoothing; less is flicker of the light or of the compression
NOISE_FACTOR = 7.0  # deviations; a million pixels of noise stay below it


def fingerprint(image: np.ndarray) -> np.ndarray:
    """Half the size and smoothed, which quiets noise and still shows a changed digit 8 pixels high.

    Colour is kept for small pictures: a display's segments may differ from their ground in hue alone.
    """
    if image.ndim == 3 and image.shape[0] * image.shape[1] > 200_000:
        image = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    height, width = max(1, image.shape[0] // 2), max(1, image.shape[1] // 2)
    small = cv2.resize(image[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
    return cv2.blur(small, (2, 2)).reshape(height, -1)


def changed(before: np.ndarray, now: np.ndarray) -> bool:
    """Compare two fingerprints. A shift of the whole picture's brightness is no change."""
    if before.shape != now.shape:
        return True
    difference = cv2.subtract(now, before, dtype=cv2.CV_16S)
    sample = difference.ravel()[:: difference.size // 4000 | 1]
    shift = float(np.median(sample))
    # A low quantile, since in a tight box the changed digits may cover half of all pixels.
    deviation = (float(np.quantile(abs(sample - shift), 0.4)) + 0.25) / 0.52
    low, high, _, _ = cv2.minMaxLoc(difference)
    spread = float(cv2.meanStdDev(now)[1][0, 0])
    limit = max(LEAST_STEP, min(NOISE_FACTOR * deviation, max(25.0, spread)))
    return max(high - shift, shift - low) > limit or abs(shift) > 40
