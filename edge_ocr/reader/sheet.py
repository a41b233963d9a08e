"""Read an image with text anywhere in it: locate, cut, recognize, and keep what is text."""

import math
from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.reader.finding import Finding, Read
from edge_ocr.vision.bands import Band, Pyramid, cut, overlaps
from edge_ocr.vision.locate import locate

CLEAR = 0.85  # clarity of a line that is surely text
LEAST_CLARITY = 0.55  # of any line that is kept
COVERED = 0.3  # share of a band's area; with more of it read clearly already, it isn't read again
UPRIGHT_SHARE = 0.5  # of the letters; with fewer of them in clear lines, the page may be on its side or head
PROBE_LINES = 6
TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


def read_sheet(grey: np.ndarray, read: Read) -> tuple[list[Finding], int]:
    """The findings, and the clockwise turn of the image that they were found in."""
    pyramid = Pyramid(grey)
    findings = _findings(pyramid, read)
    rotation = 0
    if findings and _evidence(findings) < UPRIGHT_SHARE * sum(finding.letters for finding in findings):
        rotation = _likely_turn(pyramid, findings, read)
    if rotation:
        turned = _findings(Pyramid(cv2.rotate(grey, TURNS[rotation])), read)
        if _evidence(turned) > 1.5 * _evidence(findings):
            return _text_only(turned), rotation
    return _text_only(findings), 0


def _recognize(pyramid: Pyramid, bands: list[Band], read: Read) -> list[Finding]:
    with read.stopwatch("cut"):
        lines = [cut(pyramid, band, read.quick.height) for band in bands]
    return read.recognize(read.quick, bands, lines, [band.cut_width for band in bands])


def _findings(pyramid: Pyramid, read: Read) -> list[Finding]:
    findings: list[Finding] = []
    rounds = locate(pyramid)
    while True:
        with read.stopwatch("locate"):
            bands = next(rounds, None)
            if bands is None:
                return findings
            shared = overlaps(bands, [finding.band for finding in findings if _is_clear(finding)]).sum(axis=1)
            bands = [b for b, area in zip(bands, shared, strict=True) if area < COVERED * b.width * b.height]
        findings += _recognize(pyramid, bands, read)


def _is_clear(finding: Finding) -> bool:
    return finding.clarity >= CLEAR and finding.letters >= 3


def _evidence(findings: list[Finding]) -> int:
    return sum(finding.letters for finding in findings if _is_clear(finding))


def _likely_turn(pyramid: Pyramid, findings: list[Finding], read: Read) -> int:
    """Read the few longest lines each way round, and give the turn that reads best."""

    def longest(bands: list[Band]) -> list[Band]:
        return sorted(bands, key=lambda band: -band.width / band.height)[:PROBE_LINES]

    def flipped(bands: list[Band]) -> list[Band]:
        return [replace(band, angle=band.angle + math.pi) for band in bands]

    level = longest([finding.band for finding in findings if finding.letters])
    sideways = Pyramid(cv2.rotate(pyramid[0], TURNS[90]))
    with read.stopwatch("locate"):
        upright = longest([band for bands in locate(sideways) for band in bands])
    scores = {
        0: 1.5 * _evidence([finding for finding in findings if finding.band in level]),
        180: _evidence(_recognize(pyramid, flipped(level), read)),
        90: _evidence(_recognize(sideways, upright, read)),
        270: _evidence(_recognize(sideways, flipped(upright), read)),
    }
    return max(scores, key=lambda turn: scores[turn])


def _text_only(findings: list[Finding]) -> list[Finding]:
    """Drop what is unclear, what stands alone and says little, and the worse of two findings in one place."""
    heights = [finding.band.height for finding in findings if _is_clear(finding)]

    def plausible(finding: Finding) -> bool:
        height = finding.band.height
        if any(0.55 * other <= height <= 2.2 * other for other in heights):
            return finding.clarity >= (LEAST_CLARITY if finding.letters >= 3 else 0.7 if finding.letters else 0.9)
        return finding.letters >= 4 and finding.clarity >= 0.75 or finding.letters >= 1 and finding.confidence >= 0.97

    ranked = sorted(filter(plausible, findings), key=lambda f: -(f.clarity**4) * f.band.width * min(f.letters + 1, 6))
    bands = [finding.band for finding in ranked]
    areas = np.array([band.width * band.height for band in bands])
    beaten = np.zeros(len(bands), bool)
    kept = []
    for index, (finding, shared) in enumerate(zip(ranked, overlaps(bands, bands), strict=True)):
        if not beaten[index]:
            kept.append(finding)
            beaten |= shared > 0.55 * np.minimum(areas, areas[index])
    return kept
