"""A report in one HTML file, with its pictures inside."""

import base64
import heapq
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import cv2

from edge_ocr.evaluation.scores import NOTHING, Pair, Scores
from edge_ocr.formats.documents import open_document
from edge_ocr.vision.crops import resize

WORST, MATRIX = 40, 45  # crops; characters
NAMES = {"cer": "character error rate", "wer": "word error rate", "exact": "exact matches", "iou": "mean box IoU"}
NAMES |= {"right": "right, of all", "wrong": "wrong, of those given", "refused": "refused, of all"}
_STYLE = """body{font:15px system-ui;margin:2em} table{border-collapse:collapse}
td,th{border:1px solid #ccc;padding:2px 6px}
.matrix td{text-align:center;font-size:11px;padding:1px 3px} td{max-width:32em;overflow-wrap:anywhere}"""


def shown(character: str) -> str:
    return {NOTHING: "∅", " ": "␣"}.get(character, character)


def _row(cells: Iterable[object], tag: str = "td", raw: str = "") -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + raw + "</tr>\n"


def _picture(pair: Pair) -> str:
    with open_document(pair.image.path, str(pair.image.path)) as document:
        image = document.page(1)
    if box := pair.box:
        image = image[max(0, box.y0 - 2) : box.y1 + 2, max(0, box.x0 - 2) : box.x1 + 2]
    if not image.size:
        return "the box lies outside the image"
    zoom = min(1.0, 500 / image.shape[1], 300 / len(image))
    small = resize(image, max(1, round(image.shape[1] * zoom)), max(1, round(len(image) * zoom)))
    data = base64.b64encode(cv2.imencode(".jpg", small)[1].tobytes()).decode()
    return f'<img alt="crop" src="data:image/jpeg;base64,{data}">'


def _matrix(scores: Scores) -> str:
    trouble: dict[str, int] = {}
    for (truth, read), count in scores.confusions.items():
        for character in (truth, read):
            trouble[character] = trouble.get(character, 0) + count * (truth != read)
    chosen = sorted(heapq.nlargest(MATRIX, trouble, key=lambda character: trouble[character]))
    rows = _row(["", *map(shown, chosen)], "th")
    for truth in chosen:
        counts = [scores.confusions[truth, read] for read in chosen]
        cells = (
            f'<td style="background:hsl({130 * (read == truth)} 70% 60% / {(count / max(1, *counts)) ** 0.4:.2f})">'
            f"{count or ''}</td>"
            for read, count in zip(chosen, counts, strict=True)
        )
        rows += _row([shown(truth)], "th", "".join(cells))
    return rows


def figures(summary: Mapping[str, Any]) -> list[tuple[str, object]]:
    """A summary's rows, by their full names."""
    rows = [(NAMES.get(key, key), value) for key, value in summary.items() if value is not None and key != "refusals"]
    return rows + [(f"refused: {reason}", count) for reason, count in summary.get("refusals", {}).items()]


def render(scores: Scores, title: str, summary: Mapping[str, Any] | None = None) -> str:
    table = "".join(map(_row, figures(summary or scores.summary())))
    worst = heapq.nlargest(WORST, (pair for pair in scores.pairs if pair.errors), key=lambda pair: pair.errors)
    crops = "".join(
        _row([p.image.path.name, p.truth[:300], p.read[:300]], raw=f"<td>{_picture(p)}</td>") for p in worst
    )
    characters = "".join(_row([shown(character), *row.values()]) for character, row in scores.characters().items())
    return f"""<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>
<h1>{escape(title)}</h1><table>{table}</table>
<h2>Worst crops</h2><table>{_row(["image", "label", "read", "crop"], "th")}{crops}</table>
<h2>Confusion matrix</h2><p>Rows are labels and columns readings, of the characters with the most errors. ∅ is none.</p>
<table class="matrix">{_matrix(scores)}</table>
<h2>Characters</h2><table>{_row(["", "count", "precision", "recall", "F1"], "th")}{characters}</table></html>
"""
