"""Read the doubtful places of a page once more, with the more accurate model and within a budget."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from edge_ocr.reader.page.keeping import LEAST_CLARITY
from edge_ocr.reader.page.orientation import STEEP
from edge_ocr.reader.recognition import SURE, RecognizedLine, Recognizers
from edge_ocr.vision import barcodes
from edge_ocr.vision.bands import Band, cut, overlaps
from edge_ocr.vision.picture import Picture
from edge_ocr.vision.reading_order.prose import has_prose

BUDGET = 0.125  # of a scan's second look, as a share of the length of all its lines
LEAST_BUDGET = 30  # line heights, about a strip
THOROUGH, GENEROUS = 4, 12  # times that budget: for a thorough read or a scan of prose, and for any other picture
COVERED = 0.8  # share of a spare marked band's area; with more of it read surely already, it isn't read
INK_COVERED = 0.3  # the same of a spare band of ink, and what was read clearly
BAR_ROWS = 48  # pixels; a line with its margins is cut this high to look for a barcode
SURE_INK = 0.97  # the quick model is less to be trusted, most of all with spaces
HOPEFUL = 1.0  # likelihood times one plus clarity; a marked line with less is hardly ever saved by a second look
LONGER, WIDER, HIGHER = 0.8, 1.3, 1.25  # other views of a marked line: heights added to its length, and two factors
ROOMY = 0.85  # line heights for each character; narrower type, as on a plate, is widened towards that
SLANTED = math.radians(4)  # a line that rises more may be a level one, seen from the side
TRUST = 0.15  # a line whose first look had so much more confidence keeps that
LONG_LINE = 80  # characters; small doubts add up along a line, so a longer one needs more of a lead
AS_CLEAR = 0.02  # how much less clear than the first look the second may be, and still replace it
# Small letters without ascenders, and the capitals that they are taken for
LOW_LETTERS = re.compile("(?=.*[aegmnqry])[acegiıjmnopqrsuvwxyzCIOPSUVWXZ ,.-]{4,}")
HEADROOM = 0.25  # of the height of a line of those


class _Doubt(NamedTuple):
    """Views of one place, and the line that was read there, if any."""

    first: RecognizedLine | None
    views: list[Band]


def second_look(
    lines: list[RecognizedLine], spare: list[Band], picture: Picture, read: Recognizers, is_scan: bool
) -> list[RecognizedLine]:
    """The lines with their better readings, and with those of the spare bands. Some may lie in one place."""
    with read.stopwatch("arrange"):
        doubts = _under_barcodes(lines, picture) + _unread(spare, lines) + _unsure(lines, read)
        thorough = read.thorough or has_prose([line.text for line in lines])
        factor = GENEROUS if not is_scan else THOROUGH if thorough else 1
        budget = factor * max(LEAST_BUDGET, BUDGET * _length([line.band for line in lines]))
        doubts = _affordable(doubts, budget)
    looks = iter(read.look(read.careful, picture, [view for doubt in doubts for view in doubt.views]))
    settled = [_settled(first, [next(looks) for _ in views]) for first, views in doubts]
    replaced = {id(doubt.first) for doubt in doubts}
    return [line for line in lines if id(line) not in replaced] + settled


def _length(bands: list[Band]) -> float:
    """In line heights, which the network's time goes by."""
    return sum(band.stretch * band.cut_width / band.height for band in bands)


def _affordable(doubts: list[_Doubt], budget: float) -> list[_Doubt]:
    """In their order, and only the first about each line."""
    chosen, taken = [], set[int]()
    for doubt in doubts:
        if (length := _length(doubt.views)) <= budget and id(doubt.first or doubt) not in taken:
            chosen.append(doubt)
            taken.add(id(doubt.first or doubt))
            budget -= length
    return chosen


def _unread(spare: list[Band], lines: list[RecognizedLine]) -> list[_Doubt]:
    """The spare bands where nothing is sure. One may be higher than the line that was read in it."""
    if not spare:
        return []
    sure = [replace(line.band, height=1.4 * line.band.height) for line in lines if line.confidence >= SURE]
    by_sure = overlaps(spare, sure).sum(axis=1) / COVERED
    by_clear = overlaps(spare, [line.band for line in lines if line.is_clear]).sum(axis=1) / INK_COVERED
    covered = np.where([band.marked for band in spare], by_sure, by_clear).tolist()
    pairs = zip(spare, covered, strict=True)
    return [_Doubt(None, [band]) for band, area in pairs if band.parts or area < band.width * band.height]


def _under_barcodes(lines: list[RecognizedLine], picture: Picture) -> list[_Doubt]:
    """Guard bars may be read surely as ones, so every line of mostly digits is looked at."""
    figures = (line for line in lines if sum(map(str.isdigit, line.text)) >= max(4, 0.6 * len(line.text)))
    return [
        _Doubt(line, [replace(band, barred=True, stretch=1.0)])
        for line in figures
        if _has_room_above(band := line.band, picture.grey.shape)
        and barcodes.has_bars(cut(picture.source_of(band), band, BAR_ROWS, margin=barcodes.ABOVE))
    ]


def _has_room_above(band: Band, shape: tuple[int, ...]) -> bool:
    """Beyond the picture's edge its last pixels repeat, and so look like bars."""
    up = (0.5 + barcodes.ABOVE / 2) * band.height
    return 0 <= band.x + up * math.sin(band.angle) < shape[1] and 0 <= band.y - up * math.cos(band.angle) < shape[0]


def _unsure(lines: list[RecognizedLine], read: Recognizers) -> list[_Doubt]:
    """The least clear first."""
    doubts = []
    for line in sorted(lines, key=lambda line: line.clarity):
        if line.confidence >= (SURE if line.band.marked else SURE_INK):
            continue
        if line.band.marked and line.band.likelihood * (1 + line.clarity) >= HOPEFUL:
            doubts.append(_Doubt(line, _other_views(line)))
        elif (
            not line.band.marked
            and read.careful is not read.quick
            and line.clarity >= LEAST_CLARITY
            and line.letters >= (2 if lines[4:] else 1)
        ):
            doubts.append(_Doubt(line, [_with_headroom(line)]))
    return doubts


def _other_views(line: RecognizedLine) -> list[Band]:
    """What the network may have got wrong: the ink's tone, the line's length and height, and its letters' lean."""
    band = line.band
    stretch = min(max(ROOMY * len(line.text) * band.height / band.width, 1.0), WIDER)
    views = [
        replace(band, light=not band.light),
        replace(band, width=band.width + LONGER * band.height, stretch=stretch),
        replace(band, height=HIGHER * band.height),
    ]
    return views + [replace(band, lean=math.tan(band.angle))] * (SLANTED < abs(band.angle) < STEEP)


def _with_headroom(line: RecognizedLine) -> Band:
    """A line without tall letters has a low band. Cut so, it loses its dots and accents and looks like capitals."""
    band, room = line.band, HEADROOM * line.band.height * bool(LOW_LETTERS.fullmatch(line.text))
    x, y = band.x + room / 2 * math.sin(band.angle), band.y - room / 2 * math.cos(band.angle)
    return replace(band, x=x, y=y, height=band.height + room, stretch=1.0)


def _settled(first: RecognizedLine | None, looks: list[RecognizedLine]) -> RecognizedLine:
    """What stands in a place after both looks."""
    if first and looks[1:]:
        return _voted([first, *looks])
    [second] = looks
    if not first or (second.band.barred and second.is_clear):
        return second
    lead = TRUST * max(1, len(first.text) / LONG_LINE)
    is_worse = first.confidence > second.confidence + lead or first.clarity >= second.clarity + AS_CLEAR
    return first if is_worse else second


def _voted(looks: list[RecognizedLine]) -> RecognizedLine:
    """The best of several looks is too sure by chance, so a word gets no more confidence than it has support."""
    votes = [(look.text, look.worth * look.confidence + 1e-9) for look in looks]

    def support(word: str) -> float:
        return sum(vote for text, vote in votes if word in text) / sum(vote for _, vote in votes)

    best = max(looks, key=lambda look: look.worth)
    highest = max(looks, key=lambda look: look.band.height)
    if highest.text != best.text and highest.text.lower() == best.text.lower():
        best = highest  # cut low, small letters look like capitals
    tokens = (replace(token, confidence=min(token.confidence, support(token.text))) for token in best.tokens)
    return replace(best, tokens=tuple(tokens))
