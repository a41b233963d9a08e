"""Filter recognized lines: drop what is not text, and duplicates."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from edge_ocr.reader.page.locating import Located
from edge_ocr.reader.recognition import RecognizedLine
from edge_ocr.vision.bands import overlaps

LEAST_CLARITY = 0.55  # of any line that is kept
LIKE_HEIGHT = (0.55, 2.2)  # of a clear line's; what is about as high as known text is more readily believed
LONE_WORD = 0.75  # clarity; of a word of ink with no clear text of its height
MARKED_WORD = 0.8  # clarity; in a scene, less clear words are hardly ever right
MARKED_AMONG, MARKED_ALONE = 0.6, 0.8  # confidence times likelihood, of a character or two: among clear text, or not
IN_BENT = 0.3  # of a straight line's area; with more in a bent one, it is a piece of that
SAME_PLACE = 0.55  # of the most area that two bands of their sizes could share


def text_only(lines: Sequence[RecognizedLine], located: Located) -> list[RecognizedLine]:
    """Drop what is unclear, what stands alone and says little, and the worse of two lines in one place."""
    any_marked = any(band.marked for band in located.bands)
    heights = sorted(line.band.height for line in lines if line.is_clear and line.band.likelihood >= MARKED_AMONG)

    def is_text(line: RecognizedLine) -> bool:
        low, high = line.band.height / LIKE_HEIGHT[1], line.band.height / LIKE_HEIGHT[0]
        among = bisect_left(heights, low) < bisect_right(heights, high)
        if line.band.marked:
            return _is_marked_text(line, among)
        return _is_inked_text(line, among) and (line.clarity >= MARKED_WORD or not any_marked)

    bent = best_in_each_place([line for line in lines if line.band.parts and _is_bent_text(line, lines)])
    straight = best_in_each_place([line for line in lines if not line.band.parts and is_text(line)])
    if bent and straight:  # the pieces of a bent line were read as well
        parts = [part for line in bent for part in line.band.parts]
        shared = overlaps([line.band for line in straight], parts).sum(axis=1).tolist()
        most = min(line.band.width * line.band.height for line in bent)  # a stamp's ring reads as an O around it
        pairs = zip(straight, shared, strict=True)
        straight = [line for line, area in pairs if area < IN_BENT * min(line.band.width * line.band.height, most)]
    return bent + straight


def _is_bent_text(line: RecognizedLine, lines: Sequence[RecognizedLine]) -> bool:
    """Each of its blobs is a letter, and no straight line there reads as well. A word on its side makes a stack too."""
    if not line.is_clear or line.letters < max(4, 0.8 * line.band.blobs):
        return False
    rivals = [other.band for other in lines if not other.band.parts and other.worth > line.worth]
    return not (overlaps(line.band.parts, rivals).sum(axis=0) > SAME_PLACE * line.band.width * line.band.height).any()


def _is_inked_text(line: RecognizedLine, among: bool) -> bool:
    if among:
        return line.clarity >= (LEAST_CLARITY if line.letters >= 3 else 0.7 if line.letters else 0.9)
    return (line.letters >= 4 and line.clarity >= LONE_WORD) or (line.letters >= 1 and line.confidence >= 0.97)


def _is_marked_text(line: RecognizedLine, among: bool) -> bool:
    """The network's likelihood is a second witness."""
    if line.letters >= 3:
        return line.clarity >= MARKED_WORD and (among or line.clarity * line.band.likelihood >= MARKED_AMONG)
    return bool(line.letters) and line.confidence * line.band.likelihood >= (MARKED_AMONG if among else MARKED_ALONE)


def best_in_each_place(lines: Sequence[RecognizedLine]) -> list[RecognizedLine]:
    """Of lines that overlap, the clearer and longer one stays. Clear small print stays beside a heading's tails."""
    ranked = sorted(lines, key=lambda f: -(f.clarity**4) * f.band.width * min(f.letters + 1, 6))
    bands = [line.band for line in ranked]
    widths, heights = np.array([band.width for band in bands]), np.array([band.height for band in bands])
    most = np.minimum(widths, widths[:, None]) * np.minimum(heights, heights[:, None])
    beats = overlaps(bands, bands) > SAME_PLACE * most
    smaller = (heights[:, None] > LIKE_HEIGHT[1] * heights) & np.array([line.is_clear for line in ranked], bool)
    beats &= ~smaller
    beaten = np.zeros(len(bands), bool)
    kept = []
    for index, line in enumerate(ranked):
        if not beaten[index]:
            kept.append(line)
            beaten |= beats[index]
    return kept
