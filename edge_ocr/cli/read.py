"""`edge-ocr read`."""

import contextlib
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from edge_ocr.cli import options
from edge_ocr.cli.console import complain, printable, progress, say, start_logging, use_threads
from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.formats import results
from edge_ocr.page import Page

if TYPE_CHECKING:
    from edge_ocr.formats.documents import Document
    from edge_ocr.reader import Reader

Sheet = tuple["Document", int]  # a page of a document, which stays open until the next is asked for


def read(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Images, PDFs, folders, or - for stdin.")],
    form: Annotated[results.Form, typer.Option("--format", help="json is one object per page and line.")] = "text",
    output: Annotated[Path | None, typer.Option(help="Write to this file, whole or not at all.")] = None,
    layout: options.Layout = "page",
    charset: options.Charset = None,
    pages: Annotated[str | None, typer.Option(metavar="1-3", help="Only these pages of each PDF or TIFF.")] = None,
    spell: options.Spell = None,
    extract: Annotated[Literal["receipt"] | None, typer.Option(help="Add company, date, total and items.")] = None,
    annotate: Annotated[Path | None, typer.Option(metavar="DIR", help="Save pictures of what was read.")] = None,
    model: options.Model = "auto",
    cutter: options.Cutter = "skeleton",
    accelerator: options.Accelerator = "cpu",
    delegate: options.Delegate = None,
    runtime: options.Runtime = "litert",
    threads: options.Threads = 1,
    via: Annotated[str | None, typer.Option(metavar="BROKER", help="Let the broker's workers read.")] = None,
    config: options.MqttConfig = None,
) -> None:
    """Read the text in images and PDFs."""
    from edge_ocr.formats.atomic import open_atomically
    from edge_ocr.formats.documents import parse_pages
    from edge_ocr.language.receipts import extract_receipt
    from edge_ocr.reader import Reader

    use_threads(threads)
    start_logging(timed=False)
    parse_pages("1" if pages is None else pages)
    if extract and form in ("tsv", "hocr"):
        raise UsageError(f"{form} has no place for the fields of --extract; use --format json or text")
    if via and (model != "auto" or accelerator != "cpu" or delegate or runtime != "litert" or spell or annotate):
        raise UsageError("--via leaves the reading to workers; drop --annotate, and give model options to `worker`")
    sheets = _sheets(paths, pages)
    if via:
        outcomes = _by_workers(sheets, via, config, layout, charset)
    else:
        reader = Reader(
            model,
            layout=layout,
            charset=charset,
            threads=threads,
            accelerator=accelerator,
            delegate=delegate,
            runtime=runtime,
            spell=spell,
            cutter=cutter,
        )
        outcomes = _here(sheets, reader, layout, annotate)
    several = len(paths) > 1 or Path(paths[0]).is_dir()
    failed = False
    with open_atomically(output) if output else contextlib.nullcontext(sys.stdout.buffer) as out:
        out.write(results.head(form).encode())
        for number, outcome in enumerate(outcomes, 1):
            if isinstance(outcome, EdgeOcrError):
                complain(outcome)
                failed = True
                continue
            text = results.render(
                replace(outcome, fields=extract_receipt(outcome)) if extract else outcome, form, number
            )
            if form == "text":
                title = f"{outcome.source}{f', page {outcome.page}' * (outcome.page > 1)}"
                text = printable((f"==> {title} <==\n" if several else "\n" * (number > 1)) + text)
            out.write(text.encode(errors="backslashreplace"))
            out.flush()
        out.write(results.tail(form).encode())
    raise typer.Exit(int(failed))


def _files(paths: list[str]) -> Iterator[tuple[str, Path | bytes] | EdgeOcrError]:
    from edge_ocr.formats.images import MOST_BYTES, images_in

    for name in paths:
        try:
            if name == "-":
                yield name, sys.stdin.buffer.read(MOST_BYTES + 1)
            elif not Path(name).is_dir():
                yield name, Path(name)
            elif files := images_in(Path(name), sniff=True):
                yield from ((str(file), file) for file in files)
            else:
                say(f"{name}: the folder holds no images")
        except OSError as error:
            yield EdgeOcrError(f"{name}: {error.strerror}; check the path and its permissions")


def _sheets(paths: list[str], pages: str | None) -> Iterator[Sheet | EdgeOcrError]:
    from edge_ocr.formats.documents import open_document, select_pages

    for file in _files(paths):
        try:
            if isinstance(file, EdgeOcrError):
                raise file
            with open_document(file[1], file[0]) as document:
                numbers = select_pages(pages, document)
                yield from ((document, number) for number in progress(numbers, document.name))
        except EdgeOcrError as error:
            yield error


def _here(
    sheets: Iterable[Sheet | EdgeOcrError], reader: "Reader", layout: str, annotate: Path | None
) -> Iterator[Page | EdgeOcrError]:
    drawn: set[str] = set()
    for sheet in sheets:
        try:
            if isinstance(sheet, EdgeOcrError):
                raise sheet
            document, number = sheet
            page = replace(reader.read(document.page(number, grey=layout == "page")), source=document.name, page=number)
            yield page
            if annotate:
                _draw(page, document, annotate, drawn)
        except EdgeOcrError as error:
            yield error


def _by_workers(
    sheets: Iterable[Sheet | EdgeOcrError], broker: str, config: Path | None, layout: str, charset: str | None
) -> Iterator[Page | EdgeOcrError]:
    from edge_ocr.daemon.config import load_mqtt
    from edge_ocr.mqtt.pool import Pool
    from edge_ocr.mqtt.settings import resolve

    def job(sheet: Sheet | EdgeOcrError) -> tuple[str, int, bytes] | EdgeOcrError:
        try:
            return sheet if isinstance(sheet, EdgeOcrError) else (sheet[0].name, sheet[1], sheet[0].encoded(sheet[1]))
        except EdgeOcrError as error:
            return error

    settings = {"layout": layout} | ({"charset": charset} if charset is not None else {})
    with contextlib.closing(Pool(resolve(load_mqtt(config, broker)), settings)) as pool:
        yield from pool.read(map(job, sheets))


def _draw(page: Page, document: "Document", folder: Path, taken: set[str]) -> None:
    import cv2

    from edge_ocr.formats.atomic import write_atomically
    from edge_ocr.vision.annotate import annotate

    stem = ("stdin" if document.name == "-" else Path(document.name).stem) + f".{page.page}" * (document.count > 1)
    name = next(name for n in range(len(taken) + 1) if (name := f"{stem}{f'-{n + 1}' * bool(n)}") not in taken)
    taken.add(name)
    picture = annotate(document.page(page.page), page)
    write_atomically(folder / f"{name}.annotated.png", cv2.imencode(".png", picture)[1].tobytes())
