"""Choose the locators that suit a picture, and collect their bands. Nothing has been read yet."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import median

from edge_ocr.reader.page.mapping import TextMapper
from edge_ocr.vision.bands import GREY, Band
from edge_ocr.vision.locate import InkLines, document_rows, find_lines
from edge_ocr.vision.picture import Picture, has_ink_beside, is_flat

FINE_PRINT = 13  # pixels; in lower lines, letters run together and strokes break, and the ink alone misses words
LIKELY = 0.7  # the network's likelihood of a line of print; a facade's windows have less


@dataclass(frozen=True)
class Locators:
    """Whether OpenCV may look for ink, and what opens the locator network, if that may run."""

    ink: bool
    network: Callable[[], TextMapper] | None


@dataclass(frozen=True)
class Located:
    """The `bands` to read, and `spare` ones for the places where those give nothing clear.

    Most lines run at the angle `axis`, or the opposite way. A flat document without fine print `is_scan`.
    """

    bands: list[Band]
    spare: list[Band]
    axis: float = 0.0
    is_scan: bool = False


def locate(picture: Picture, locators: Locators, thorough: bool) -> Located:
    """Paper goes to OpenCV and a scene to the network. The other joins in where it is likely to find more."""
    if locators.network is None:
        return _joined(find_lines(picture.greys), [], is_flat(picture.grey))
    if locators.ink and is_flat(picture.grey):
        ink = find_lines(picture.greys)
        return _joined(ink, _beside_ink(ink, picture, locators.network, thorough), flat=True)
    marked = locators.network().bands(picture.colours)
    if not (locators.ink and document_rows([band for band in marked if band.likelihood >= LIKELY])):
        return Located(marked, [])
    ink = find_lines(picture.greys)
    return (
        _joined(ink, marked, flat=False)
        if ink.rows
        else Located(marked, [band for band in ink.bands if band.blobs >= 3])
    )


def _beside_ink(ink: InkLines, picture: Picture, network: Callable[[], TextMapper], thorough: bool) -> list[Band]:
    """The network's bands of a flat picture. A plain scan, and a label with nothing else on it, do without.

    A document is searched in grey, and its lines are taken to have the tone of its print.
    """
    if not ink.rows:
        words = [band for band in ink.bands if band.blobs >= 3]
        is_all = not (thorough or has_ink_beside(words, picture.colours))
        return [] if is_all else network().bands(picture.colours)
    height = _height(ink)
    marked = network().bands_of_height(picture.greys, height) if thorough or height < FINE_PRINT else []
    return [replace(band, tint=GREY, light=ink.rows[0].light) for band in marked]


def _height(ink: InkLines) -> float:
    return median(row.height for row in ink.rows)


def _joined(ink: InkLines, marked: list[Band], flat: bool) -> Located:
    axis = math.pi / 2 * ink.sideways
    marked = [replace(band, angle=band.angle % math.pi) for band in marked] if ink.sideways else marked
    if ink.rows:
        return Located(
            ink.bands,
            sorted(marked, key=lambda band: -band.likelihood) + ink.spare,
            axis,
            is_scan=flat and _height(ink) >= FINE_PRINT,
        )
    return Located(ink.bands + marked, ink.bent + ink.spare, axis)
