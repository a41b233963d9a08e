"""Write pages as text, JSON, TSV with Tesseract's columns, or hOCR."""

import html
import json
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Literal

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
<meta name="ocr-capabilities" content="ocr_page ocr_line ocrx_word ocrp_wconf"/>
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
    if form == "text":
        return page.text + "\n" * bool(page.text) + "".join(_fields(page))
    return "".join(f"{row}\n" for row in (_tsv if form == "tsv" else _hocr)(page, number))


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


def _tsv(page: Page, number: int) -> Iterator[str]:
    def row(place: tuple[int, ...], box: Box, confidence: str = "-1", text: str = "") -> str:
        sizes = (box.x0, box.y0, box.x1 - box.x0, box.y1 - box.y0)
        cells = (len(place) + 1, number, *place, *[0] * (4 - len(place)), *sizes, confidence, _NOT_TEXT.sub(" ", text))
        return "\t".join(map(str, cells))

    yield row((), Box(0, 0, page.width, page.height))
    if page.lines:
        block = _around(line.box for line in page.lines)
        yield from (row((1,), block), row((1, 1), block))
    for line_number, (_, lines) in enumerate(groupby(page.lines, lambda line: line.row), 1):
        words = [word for line in lines for word in line.words]
        yield row((1, 1, line_number), _around(word.box for word in words))
        for word_number, word in enumerate(words, 1):
            yield row((1, 1, line_number, word_number), word.box, f"{100 * word.confidence:.2f}", word.text)


def _hocr(page: Page, number: int) -> Iterator[str]:
    def escaped(text: str) -> str:
        return html.escape(_NOT_TEXT.sub("\ufffd", text))

    def bbox(box: Box) -> str:
        return "bbox " + " ".join(map(str, box))

    source = (page.source or "").replace(";", "%3B").replace('"', "%22")  # they would end the property
    title = f'image "{source}"; bbox 0 0 {page.width} {page.height}; ppageno {page.page - 1}'
    yield f'<div class="ocr_page" id="page_{number}" title="{escaped(title)}">'
    for index, line in enumerate(page.lines, 1):
        words = " ".join(
            f'<span class="ocrx_word" id="word_{number}_{index}_{at}" '
            f'title="{bbox(word.box)}; x_wconf {100 * word.confidence:.0f}">{escaped(word.text)}</span>'
            for at, word in enumerate(line.words, 1)
        )
        yield f'<span class="ocr_line" id="line_{number}_{index}" title="{bbox(line.box)}">{words}</span>'
    yield "</div>"
