"""The page layout: an image with text anywhere in it. This chooses the locators, and joins what they find."""

from collections.abc import Callable
from dataclasses import replace

from edge_ocr.reader.by_ink import find_by_ink
from edge_ocr.reader.finding import NOTHING, Read, Sheet, clear_letters
from edge_ocr.reader.keeping import best_in_each_place
from edge_ocr.vision.picture import Picture, has_ink_beside, is_flat, is_printed, turned_band

Locator = Callable[[Picture, Read, Sheet], Sheet]  # it is told what has been found, and gives what it finds itself

DOCUMENT_LINES = 10  # clear lines; a picture with as many is a document, where OpenCV is the better locator


def read_sheet(picture: Picture, read: Read, by_network: Locator, choice: object) -> Sheet:
    """`auto` starts with the locator that suits the picture, and adds the other if text may be left."""
    if choice != "auto":
        return (find_by_ink if choice == "opencv" else by_network)(picture, read, NOTHING)
    with read.stopwatch("locate"):
        like_paper = is_flat(picture.grey) or is_printed(picture.first_search.dark)
    if like_paper:
        first = find_by_ink(picture, read, NOTHING)
        if _is_document(first) or not _leaves_ink(first, picture, read):
            return first
        return _joined(first, by_network(picture, read, first), picture)
    first = by_network(picture, read, NOTHING)
    return _joined(find_by_ink(picture, read, first), first, picture) if _is_document(first) else first


def _is_document(sheet: Sheet) -> bool:
    return sum(finding.is_clear for finding in sheet.findings) >= DOCUMENT_LINES


def _leaves_ink(sheet: Sheet, picture: Picture, read: Read) -> bool:
    colours, shape = picture.colours, picture.grey.shape
    with read.stopwatch("locate"):
        clear = [turned_band(finding.band, sheet.rotation, 0, shape) for finding in sheet.findings if finding.is_clear]
        return has_ink_beside(clear, colours)


def _joined(first: Sheet, second: Sheet, picture: Picture) -> Sheet:
    """Both, turned as the one is that has more clear text."""
    rotation = max(first, second, key=lambda sheet: clear_letters(sheet.findings)).rotation
    findings = [
        replace(finding, band=turned_band(finding.band, sheet.rotation, rotation, picture.grey.shape))
        for sheet in (first, second)
        for finding in sheet.findings
    ]
    return Sheet(tuple(best_in_each_place(findings)), rotation)
