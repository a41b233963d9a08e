"""A page's words as invisible PDF text, which selects and searches where they stand."""

import math
import zlib
from pathlib import Path

import pikepdf
from pikepdf import Array, Dictionary, Name

from edge_ocr.formats.baselines import Baseline, find_baselines
from edge_ocr.formats.pdf import Matrix
from edge_ocr.page import Line, Page

FONT = "/EdgeOcrInvisible"
# Of the font's size, as invisible.ttf has them: each character is its one glyph, which draws nothing.
ADVANCE, ASCENT = 0.5, 0.8
LEAST_GAP = 0.25  # of the height, between words; viewers run closer ones together


def operands(*values: float) -> str:
    return " ".join(f"{value:.6f}".rstrip("0").rstrip(".") for value in values)


def text_layer(page: Page, to_page: Matrix) -> bytes:
    """The operators. `to_page` leads from the page's pixels to the PDF's points."""
    lines = map(_line, page.lines, find_baselines(page)[0])
    return f"q {operands(*to_page)} cm\n{''.join(lines)}Q\n".encode()


def _line(line: Line, baseline: Baseline) -> str:
    """Each word is set square to the page, since Poppler breaks up one that slopes."""
    height, angle = baseline.above + baseline.below, round(baseline.angle / (math.pi / 2)) * math.pi / 2
    cos, sin = round(math.cos(angle)), round(math.sin(angle))
    down = baseline.below - (1 - ASCENT) * height  # so that a selection covers the ink

    def show(text: str, start: float, stop: float) -> str:
        codes = text.encode("utf-16-be", "replace")
        advance = max(stop - start, 0.1) / max(1, len(codes) // 2)
        x, y = baseline.at((start + stop) / 2, down)
        x, y, parts = x - cos * (stop - start) / 2, y - sin * (stop - start) / 2, f"<{codes.hex()}>"
        if upside_down:
            jump = f"<0020> {operands(1000 * ADVANCE * (1 - (baseline.x - x) / advance))} "
            x, parts = baseline.x, jump * bool(shown) + parts
        stretch = 100 * advance / (ADVANCE * height)
        return f"{operands(cos, sin, sin, -cos, x, y)} Tm {operands(stretch)} Tz [{parts}] TJ\n"

    # PDFium sorts a line's pieces from left to right by where they begin. So upside down, each begins at the line's
    # start, with its space, and then jumps to its word.
    upside_down = cos < 0
    shown: list[str] = []
    starts = [start for start, _ in baseline.spans[1:]]
    for word, (start, stop), following in zip(line.words, baseline.spans, [*starts, math.inf], strict=False):
        stop = max(min(stop, following - LEAST_GAP * height), (start + stop) / 2)
        shown.append(show(word.text, start, stop))
        if following < math.inf and not upside_down:
            shown.append(show(" ", stop, following))
    return f"BT 3 Tr {FONT} {operands(height)} Tf\n{''.join(shown)}ET\n"


def add_font(pdf: pikepdf.Pdf) -> pikepdf.Object:
    """A font whose codes are UTF-16, so that it holds any model's alphabet."""

    def stream(data: bytes, **entries: int) -> pikepdf.Object:
        return pdf.make_stream(zlib.compress(data), Filter=Name.FlateDecode, **entries)

    program = Path(__file__).with_name("invisible.ttf").read_bytes()
    ascent, descent, width = round(1000 * ASCENT), round(1000 * (ASCENT - 1)), round(1000 * ADVANCE)
    descriptor = Dictionary(
        Type=Name.FontDescriptor,
        FontName=Name(FONT),
        Flags=5,  # of fixed pitch, and symbolic
        FontBBox=[0, descent, width, ascent],
        Ascent=ascent,
        Descent=descent,
        CapHeight=ascent,
        ItalicAngle=0,
        StemV=80,
        FontFile2=stream(program, Length1=len(program)),
    )
    glyphs = Dictionary(
        Type=Name.Font,
        Subtype=Name.CIDFontType2,
        BaseFont=Name(FONT),
        CIDSystemInfo=Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
        CIDToGIDMap=stream(b"\0\1" * 0x10000),
        DW=width,
        FontDescriptor=pdf.make_indirect(descriptor),
    )
    font = Dictionary(
        Type=Name.Font,
        Subtype=Name.Type0,
        BaseFont=Name(FONT),
        Encoding=Name("/Identity-H"),
        DescendantFonts=Array([pdf.make_indirect(glyphs)]),
        ToUnicode=stream(_to_unicode().encode()),
    )
    return pdf.make_indirect(font)


def _to_unicode() -> str:
    """A range may differ only in its last byte, and a section may hold 100 of them."""
    ranges = [f"<{high:02x}00> <{high:02x}ff> <{high:02x}00>\n" for high in range(256)]
    sections = "".join(f"64 beginbfrange\n{''.join(ranges[at : at + 64])}endbfrange\n" for at in range(0, 256, 64))
    return (
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap\n"
        "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n"
        "/CMapName /Adobe-Identity-UCS def /CMapType 2 def\n"
        f"1 begincodespacerange <0000> <ffff> endcodespacerange\n{sections}"
        "endcmap CMapName currentdict /CMap defineresource pop end end\n"
    )
