"""Read an image with text anywhere in it: locate, cut, recognize, and keep what is text."""

import math
from dataclasses import replace
from statistics import median

import cv2
import numpy as np

from edge_ocr.inference.recognizer import Recognizer
from edge_ocr.reader.finding import Finding, Read
from edge_ocr.vision import locate
from edge_ocr.vision.bands import Band, Pyramid, broken_lines, cut, overlaps

CLEAR = 0.85  # clarity of a line that is surely text
LEAST_CLARITY = 0.55  # of any line that is kept
COVERED = 0.3  # share of a band's area; with more of it read clearly already, it isn't read again
PLENTY = 40  # letters in clear lines; from then on we know what this picture's text looks like
LIKE_CONTRAST = 0.7  # of that text's; what is fainter in later searches is the paper's grain or the table's
SMALL = 10  # pixels of the searched copy; text this low may have smaller neighbours
SURE, SURE_PROSE = 0.9, 0.97  # a line with less confidence may get a second look
SECOND_LOOK = 14.0  # line heights, half a strip; for second looks beyond prose. Prose pages and labels get twice it
TRUST = 0.25  # how much surer of a word the first look must be, to stand against the careful one
PITCH, SQUEEZE = 0.65, 0.8  # of first looks: line heights that are enough for each blob, and the most narrowing
PROSE_WORDS = 7
STRETCH = 1.3  # of second looks, at most; narrow letters such as "ll" need the room
ROOMY = 0.58  # line heights for each character; a line that has them is not stretched, or its spaces would be lost
MANY_LINES = 10  # fewer fit in a strip or two, with all their specks
UPRIGHT_SHARE = 0.5  # of the letters; with fewer of them in clear lines, the page may be on its side or head
PROBE_LINES = 6
BUSY = 20  # bands; among more, one shape that looks like a character is chance
TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


def read_sheet(grey: np.ndarray, read: Read) -> tuple[list[Finding], int]:
    """The findings, and the clockwise turn of the image that they were found in."""
    sheet, rotation = _Sheet(grey, read), 0
    sheet.search()
    letters = sum(finding.letters for finding in sheet.findings)
    if sheet.proposed and sheet.evidence < max(1, min(UPRIGHT_SHARE * letters, 4 * PLENTY)):
        rotation = _likely_turn(sheet, read)
    if rotation:
        turned = _Sheet(cv2.rotate(grey, TURNS[rotation]), read)
        turned.search()
        sheet, rotation = (turned, rotation) if turned.evidence > 1.5 * sheet.evidence else (sheet, 0)
    return sheet.second_look(sheet.mended(_text_only(sheet.findings, sheet.proposed > BUSY))), rotation


def _is_clear(finding: Finding) -> bool:
    return finding.clarity >= CLEAR and finding.letters >= 3


def _evidence(findings: list[Finding]) -> int:
    return sum(finding.letters for finding in findings if _is_clear(finding))


class _Sheet:
    """Searches one image in rounds. What earlier rounds read narrows the later ones."""

    def __init__(self, grey: np.ndarray, read: Read) -> None:
        self.pyramid, self._read = Pyramid(grey), read
        self.findings: list[Finding] = []
        self.evidence = self.proposed = 0
        self._clear: list[Band] = []
        self._contrasts: list[float] = []
        self._later: list[Band] = []  # read together at the end, which fills strips better

    def search(self) -> None:
        first = locate.first_level(self.pyramid)
        self._search(first)
        for level in locate.finer_levels(self.pyramid):
            if self._clear and median(band.height for band in self._clear) >= SMALL * 2 ** (level + 1):
                break
            self._search(level)
        for level in locate.coarser_levels(self.pyramid):
            self._search(level)
        self._take(self._later)

    def _search(self, level: int) -> None:
        with self._read.stopwatch("locate"):
            search = locate.Search(self.pyramid, level)
        for light in (False, True):
            with self._read.stopwatch("locate"):
                known = self.evidence >= PLENTY
                bands = search.bands(light, LIKE_CONTRAST * median(self._contrasts) if known else 0, self._clear)
                if bands and self._clear:
                    shared = overlaps(bands, self._clear).sum(axis=1)
                    bands = [b for b, area in zip(bands, shared, strict=True) if area < COVERED * b.width * b.height]
            self.proposed += len(bands)
            wordy = [band for band in bands if band.blobs >= 3]
            if len(wordy) >= MANY_LINES:
                self._take(wordy)
                self._later += self._among_text([band for band in bands if band.blobs < 3])
            elif known:
                self._later += [band for band in bands if band.blobs >= 3 or band.width > 2 * band.height]
            else:
                self._take(bands)

    def _among_text(self, bands: list[Band]) -> list[Band]:
        """A blob or two is worth reading if it is as high as the text, and on a row with some or among it."""
        if self.evidence < PLENTY or not bands:
            return bands
        x, y, width, height = np.array([(b.x, b.y, b.width, b.height) for b in self._clear]).T
        usual = float(np.sort(height)[len(height) // 2])
        left, right = (x - width / 2).min() - 4 * usual, (x + width / 2).max() + 4 * usual
        return [
            band
            for band in bands
            if 0.55 * usual < band.height < 3 * usual and (left < band.x < right or abs(y - band.y).min() < usual / 3)
        ]

    def _take(self, bands: list[Band]) -> None:
        if not bands:
            return
        squeezes = [_squeeze(band) if self._read.careful is not self._read.quick else 1.0 for band in bands]
        findings, lines = self._recognize(self._read.quick, bands, squeezes)
        self.findings += [finding for finding in findings if finding.tokens]
        for finding, line in zip(findings, lines, strict=True):
            if _is_clear(finding):
                low, high, _, _ = cv2.minMaxLoc(line)
                self._clear.append(finding.band)
                self._contrasts.append(high - low)
                self.evidence += finding.letters

    def _recognize(
        self, recognizer: Recognizer, bands: list[Band], stretches: list[float]
    ) -> tuple[list[Finding], list[np.ndarray]]:
        """The findings, and the lines that were cut for them, each widened by its stretch."""
        with self._read.stopwatch("cut"):
            pairs = zip(bands, stretches, strict=True)
            lines = [cut(self.pyramid, band, recognizer.height, stretch) for band, stretch in pairs]
        return self._read.recognize(recognizer, bands, lines, [band.cut_width for band in bands]), lines

    def look(self, bands: list[Band]) -> list[Finding]:
        return self._recognize(self._read.quick, bands, [1.0] * len(bands))[0]

    def mended(self, findings: list[Finding]) -> list[Finding]:
        """Read each line that was found in pieces again, as a whole."""
        with self._read.stopwatch("locate"):
            broken = broken_lines([finding.band for finding in findings]) if len(findings) > 1 else []
        kept: dict[int, Finding] = dict(enumerate(findings))
        for (group, _), whole in zip(broken, self.look([band for _, band in broken]), strict=True):
            main = max((findings[index] for index in group), key=lambda finding: finding.letters)
            if whole.letters >= main.letters and whole.clarity > min(findings[index].clarity for index in group) - 0.05:
                kept = {index: finding for index, finding in kept.items() if index not in group} | {group[0]: whole}
        return list(kept.values())

    def second_look(self, findings: list[Finding]) -> list[Finding]:
        """Read unsure lines again, wider and with the careful model, and take the surer reading of each word."""
        if self._read.careful is self._read.quick:
            return findings
        heights = [finding.band.height for finding in findings if _is_prose(finding)]
        usual = median(heights) if len(heights) >= 3 else 0
        chosen, room = [], SECOND_LOOK * (2 if usual or len(findings) < MANY_LINES else 1)
        for index in sorted(range(len(findings)), key=lambda index: findings[index].clarity):
            finding = findings[index]
            prose = _is_prose(finding)
            if finding.confidence < (SURE_PROSE if prose else SURE) and (finding.letters >= 2 or len(findings) < 5):
                length = _stretch(finding) * finding.band.cut_width / finding.band.height / 1.24 + 0.5
                if prose or length <= room:
                    chosen.append(index)
                    room -= length * (not prose)
        unsure = [findings[index] for index in chosen]
        bands = [_as_high_as(usual, finding.band) for finding in unsure]
        seconds, _ = self._recognize(self._read.careful, bands, list(map(_stretch, unsure)))
        better = {index: _surer(findings[index], second) for index, second in zip(chosen, seconds, strict=True)}
        return [better.get(index, finding) for index, finding in enumerate(findings)]


def _squeeze(band: Band) -> float:
    """Wide letters read as well when narrowed, and the network's time goes by width."""
    return min(max(PITCH * band.height * band.blobs / band.width, SQUEEZE), 1.0)


def _is_prose(finding: Finding) -> bool:
    return len(finding.tokens) >= PROSE_WORDS and sum(map(str.islower, finding.text)) > 0.8 * finding.letters


def _as_high_as(usual: float, band: Band) -> Band:
    """A word without tall letters has a low band. Cut so, it loses its accents and looks like capitals."""
    return replace(band, height=usual) if 0.5 * usual < band.height < 0.85 * usual else band


def _stretch(finding: Finding) -> float:
    return min(max(ROOMY * (len(finding.text) + 1) * finding.band.height / finding.band.cut_width, 1.0), STRETCH)


def _surer(first: Finding, second: Finding) -> Finding:
    if len(first.tokens) != len(second.tokens):
        return second if second.clarity > first.clarity - 0.02 else first
    pairs = zip(first.tokens, second.tokens, strict=True)
    tokens = (replace(a, start=b.start, stop=b.stop) if a.confidence > b.confidence + TRUST else b for a, b in pairs)
    return replace(second, tokens=tuple(tokens))


def _likely_turn(sheet: _Sheet, read: Read) -> int:
    """Read the few longest lines each way round, and give the turn that reads best."""

    def longest(bands: list[Band]) -> list[Band]:
        return sorted(bands, key=lambda band: -band.blobs)[:PROBE_LINES]

    def flipped(bands: list[Band]) -> list[Band]:
        return [replace(band, angle=band.angle + math.pi) for band in bands]

    level = longest([finding.band for finding in sheet.findings])
    sideways = _Sheet(cv2.rotate(sheet.pyramid[0], TURNS[90]), read)
    with read.stopwatch("locate"):
        levels = [locate.first_level(sideways.pyramid), *locate.coarser_levels(sideways.pyramid)]
        searches = [locate.Search(sideways.pyramid, level) for level in levels]
        upright = longest([band for search in searches for light in (False, True) for band in search.bands(light)])
    scores = {
        0: 1.5 * _evidence([finding for finding in sheet.findings if finding.band in level]),
        180: _evidence(sheet.look(flipped(level))),
        90: _evidence(sideways.look(upright)),
        270: _evidence(sideways.look(flipped(upright))),
    }
    return max(scores, key=lambda turn: scores[turn])


def _text_only(findings: list[Finding], busy: bool) -> list[Finding]:
    """Drop what is unclear, what stands alone and says little, and the worse of two findings in one place."""
    heights = [finding.band.height for finding in findings if _is_clear(finding)]

    def plausible(finding: Finding) -> bool:
        height = finding.band.height
        if any(0.55 * other <= height <= 2.2 * other for other in heights):
            return finding.clarity >= (LEAST_CLARITY if finding.letters >= 3 else 0.7 if finding.letters else 0.9)
        return (finding.letters >= 4 and finding.clarity >= 0.75) or (
            finding.letters > busy and finding.confidence >= 0.97
        )

    ranked = sorted(filter(plausible, findings), key=lambda f: -(f.clarity**4) * f.band.width * min(f.letters + 1, 6))
    bands = [finding.band for finding in ranked]
    areas = np.array([band.width * band.height for band in bands])
    beats = overlaps(bands, bands) > 0.55 * np.minimum(areas, areas[:, None])
    beaten = np.zeros(len(bands), bool)
    kept = []
    for index, finding in enumerate(ranked):
        if not beaten[index]:
            kept.append(finding)
            beaten |= beats[index]
    return kept
