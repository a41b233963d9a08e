"""Write pages as text, JSON, TSV with Tesseract's columns, or hOCR."""

import html
import json
import math
import re
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Literal

from edge_ocr.formats.baselines import Baseline
from edge_ocr.formats.paragraphs import Row, find_blocks
from edge_ocr.page import VERSION, Box, Page

Form = Literal["text", "json", "tsv", "hocr"]
_COLUMNS = "level page_num block_num par_num line_num word_num left top width height conf text"
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")  # barred from XML, or parting TSV's cells
_WORDS = {None: "?", True: "yes", False: "no"}
_HOCR_HEAD = f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE html>
<html xmlns="http://www.w3.org/1999/xhtml">
<head>
<title>edge-ocr</title>
<meta http-equiv="Content-Type" content="text/html;charset=utf-8"/>
<meta name="ocr-system" content="edge-ocr {VERSION}"/>
<meta name="ocr-capabilities" content="ocr_page ocr_carea ocr_par ocr_line ocrx_word ocrp_wconf"/>
</head>
<body>
"""


def head(form: Form) -> str:
    return {"tsv": _COLUMNS.replace(" ", "\t") + "\n", "hocr": _HOCR_HEAD}.get(form, "")


def tail(form: Form) -> str:
    return "</body>\n</html>\n" * (form == "hocr")


def render(page: Page, form: Form, number: int = 1) -> str:
    """One page. `number` is its place in the whole output, from 1."""
    if form == "json":
        return json.dumps(page.to_dict(), ensure_ascii=False) + "\n"
    if form == "text" and page.refused:
        return refusal(page) + f' (it looks like "{" ".join(page.text.split())}")' * bool(page.text) + "\n"
    if form == "text":
        return page.text + "\n" * bool(page.text) + "".join(_fields(page))
    return "".join(f"{row}\n" for row in (_tsv if form == "tsv" else _hocr)(page, number))


def refusal(page: Page) -> str:
    """What stands in place of a refused number, so that nobody takes the best guess for a reading."""
    return f"refused: {page.refused}"


def _fields(page: Page) -> Iterator[str]:
    if page.fields is not None:
        yield "\n"
        for key, value in page.fields.items():
            if key not in ("items", "checks"):
                yield f"{key}: {_WORDS.get(value, value)}\n"
        yield from (
            f"item: {item['quantity'] or '?'} x {item['name']} {item['price']}\n" for item in page.fields["items"]
        )


def _around(boxes: Iterable[Box]) -> Box:
    x0s, y0s, x1s, y1s = zip(*boxes, strict=True)
    return Box(min(x0s), min(y0s), max(x1s), max(y1s))


def _around_rows(rows: Iterable[Row]) -> Box:
    return _around(line.box for row in rows for line, _ in row.lines)


def _tsv(page: Page, number: int) -> Iterator[str]:
    def cells(place: tuple[int, ...], box: Box, confidence: str = "-1", text: str = "") -> str:
        sizes = (box.x0, box.y0, box.x1 - box.x0, box.y1 - box.y0)
        values = (len(place) + 1, number, *place, *[0] * (4 - len(place)), *sizes, confidence, _NOT_TEXT.sub(" ", text))
        return "\t".join(map(str, values))

    yield cells((), Box(0, 0, page.width, page.height), text=refusal(page) if page.refused else "")
    for b, block in enumerate([] if page.refused else find_blocks(page), 1):
        yield cells((b,), _around_rows(row for paragraph in block for row in paragraph))
        for p, paragraph in enumerate(block, 1):
            yield cells((b, p), _around_rows(paragraph))
            for r, row in enumerate(paragraph, 1):
                yield cells((b, p, r), _around_rows([row]))
                for w, word in enumerate((word for line, _ in row.lines for word in line.words), 1):
                    yield cells((b, p, r, w), word.box, f"{100 * word.confidence:.2f}", word.text)


def _hocr(page: Page, number: int) -> Iterator[str]:
    def escaped(text: str) -> str:
        return html.escape(_NOT_TEXT.sub("\ufffd", text))

    def start(tag: str, kind: str, name: str, box: Box, more: str = "") -> str:
        return f'<{tag} class="{kind}" id="{name}" title="bbox {" ".join(map(str, box))}{more}">'

    source = (page.source or "").replace(";", "%3B").replace('"', "%22")  # they would end the property
    title = f'image "{source}"; bbox 0 0 {page.width} {page.height}; ppageno {page.page - 1}'
    title += f"; x_refused {page.refused}" if page.refused else f"; x_value {page.value}" * (page.value is not None)
    yield f'<div class="ocr_page" id="page_{number}" title="{escaped(title)}">'
    paragraphs, lines = count(1), count(1)
    for index, block in enumerate([] if page.refused else find_blocks(page), 1):
        yield start("div", "ocr_carea", f"block_{number}_{index}", _around_rows(row for rows in block for row in rows))
        for paragraph in block:
            yield start("p", "ocr_par", f"par_{number}_{next(paragraphs)}", _around_rows(paragraph))
            for line, baseline in (pair for row in paragraph for pair in row.lines):
                name = f"{number}_{next(lines)}"
                words = " ".join(
                    start("span", "ocrx_word", f"word_{name}_{at}", word.box, f"; x_wconf {100 * word.confidence:.0f}")
                    + f"{escaped(word.text)}</span>"
                    for at, word in enumerate(line.words, 1)
                )
                yield f"{start('span', 'ocr_line', f'line_{name}', line.box, _lie(baseline, line.box))}{words}</span>"
            yield "</p>"
        yield "</div>"
    yield "</div>"


def _lie(baseline: Baseline, box: Box) -> str:
    """hOCR gives the slope, and the offset at the box's bottom left corner, once the line is turned upright."""
    turns = round(-baseline.angle / (math.pi / 2)) % 4
    x, y = ((box.x0, box.y1), (box.x1, box.y1), (box.x1, box.y0), (box.x0, box.y0))[turns]
    start = complex(baseline.x - x, baseline.y - y) * 1j**turns
    slope = math.tan(baseline.angle + turns * math.pi / 2)
    offset = round(start.imag - slope * start.real)
    return f"; textangle {90 * turns}" * bool(turns) + f"; baseline {round(slope, 4) + 0:g} {offset}"
