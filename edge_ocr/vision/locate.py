"""Propose bands that may be text. The recognizer has the last word, so this errs on the side of too many."""

from collections.abc import Iterator

from edge_ocr.vision import chains, ink
from edge_ocr.vision.bands import Band, Pyramid

WORK_PIXELS = 2_600_000  # a larger image is searched at half its size, or a quarter; 1080p still fits
LEAST_SIDE = 20  # pixels; nothing is looked for in a smaller copy
LEAST_HEIGHT = 6  # pixels of the searched copy
LEAST_COARSE_HEIGHT = 9  # the same in smaller copies, where lesser text has been found already


def locate(pyramid: Pyramid) -> Iterator[list[Band]]:
    """Bands in rounds, from fine to coarse. Large, bold or dotted letters only hold together in a smaller copy."""
    first = 0
    while pyramid[first].size > WORK_PIXELS:
        first += 1
    level = first
    while level == first or min(pyramid[level].shape) >= LEAST_SIDE:
        zoom = 2**level
        least = zoom * (LEAST_HEIGHT if level == first else LEAST_COARSE_HEIGHT)
        for mask, light in ink.masks(pyramid[level]):
            found = chains.chain(ink.blobs(mask), light, zoom)
            yield [band for band, blobs in found if band.height >= least and _shaped(band, blobs)]
        level += 1 if level == first else 2


def _shaped(band: Band, blobs: int) -> bool:
    return band.width > 0.12 * band.height and (blobs > 1 or band.width < 15 * band.height)
