"""`edge-ocr read`."""

import contextlib
import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from edge_ocr.cli.console import complain, printable, say, use_threads
from edge_ocr.cli.options import Model, MqttConfig, Threads
from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr.page import Page

Named = tuple[str, bytes]


def read(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Images, folders of images, or - for stdin.")],
    form: Annotated[Literal["text", "json"], typer.Option("--format", help="json is one object per line.")] = "text",
    output: Annotated[Path | None, typer.Option(help="Write to this file, whole or not at all.")] = None,
    layout: Annotated[Literal["page", "line"], typer.Option(help="line: each image is one line of text.")] = "page",
    charset: Annotated[str | None, typer.Option(metavar="digits|CHARS", help="The characters that may occur.")] = None,
    model: Model = "auto",
    threads: Threads = 1,
    annotate: Annotated[Path | None, typer.Option(metavar="DIR", help="Save pictures of what was read.")] = None,
    via: Annotated[str | None, typer.Option(metavar="BROKER", help="Let the broker's workers read.")] = None,
    config: MqttConfig = None,
) -> None:
    """Read the text in images."""
    from edge_ocr.formats.atomic import open_atomically

    use_threads(threads)
    if via and model != "auto":
        raise UsageError("--model has no effect with --via; give it to `edge-ocr worker`")
    inputs = _inputs(paths)
    originals: dict[str, bytes] = {}
    if annotate:
        inputs = _keeping(inputs, originals)
    results = (
        _by_workers(inputs, via, config, layout, charset) if via else _here(inputs, model, layout, charset, threads)
    )
    several = len(paths) > 1 or Path(paths[0]).is_dir()
    failed, drawn = False, set[str]()
    with open_atomically(output) if output else contextlib.nullcontext(sys.stdout.buffer) as out:
        for result in results:
            if isinstance(result, EdgeOcrError):
                complain(result)
                failed = True
                continue
            out.write(_render(result, form, several).encode(errors="backslashreplace"))
            out.flush()
            if annotate and result.source in originals:
                _draw(result, originals.pop(result.source), annotate, drawn)
    raise typer.Exit(int(failed))


def _inputs(paths: list[str]) -> Iterator[Named | EdgeOcrError]:
    from edge_ocr.formats.images import images_in, read_bytes

    for name in paths:
        if name == "-":
            yield name, sys.stdin.buffer.read()
            continue
        try:
            files = images_in(Path(name)) if Path(name).is_dir() else [Path(name)]
        except OSError as error:
            yield EdgeOcrError(f"{name}: {error.strerror}; check the path and its permissions")
            continue
        if not files:
            say(f"{name}: the folder holds no images")
        for file in files:
            try:
                yield str(file), read_bytes(file)
            except EdgeOcrError as error:
                yield error


def _keeping(inputs: Iterable[Named | EdgeOcrError], kept: dict[str, bytes]) -> Iterator[Named | EdgeOcrError]:
    for item in inputs:
        if isinstance(item, tuple):
            kept[item[0]] = item[1]
        yield item


def _here(
    inputs: Iterable[Named | EdgeOcrError],
    model: str,
    layout: Literal["page", "line"],
    charset: str | None,
    threads: int,
) -> Iterator[Page | EdgeOcrError]:
    from edge_ocr.formats.images import decode_image
    from edge_ocr.reader import Reader

    reader = Reader(model, layout=layout, charset=charset, threads=threads)
    for item in inputs:
        try:
            if isinstance(item, EdgeOcrError):
                raise item
            name, data = item
            yield replace(reader.read(decode_image(data, name, grey=layout == "page")), source=name)
        except EdgeOcrError as error:
            yield error


def _by_workers(
    inputs: Iterable[Named | EdgeOcrError], broker: str, config: Path | None, layout: str, charset: str | None
) -> Iterator[Page | EdgeOcrError]:
    from edge_ocr.daemon.config import load_mqtt
    from edge_ocr.mqtt.pool import Pool
    from edge_ocr.mqtt.settings import resolve

    options = {"layout": layout} | ({"charset": charset} if charset is not None else {})
    with contextlib.closing(Pool(resolve(load_mqtt(config, broker)), options)) as pool:
        yield from pool.read(inputs)


def _render(page: Page, form: str, several: bool) -> str:
    if form == "json":
        return json.dumps(page.to_dict(), ensure_ascii=False) + "\n"
    heading = f"==> {page.source} <==\n" if several else ""
    return printable(heading + page.text + "\n" * bool(page.text))


def _draw(page: Page, data: bytes, folder: Path, taken: set[str]) -> None:
    import cv2

    from edge_ocr.formats.atomic import write_atomically
    from edge_ocr.formats.images import decode_image
    from edge_ocr.vision.annotate import annotate

    stem = "stdin" if page.source == "-" else Path(page.source or "").stem
    name = next(name for n in range(len(taken) + 1) if (name := f"{stem}{f'-{n + 1}' * bool(n)}") not in taken)
    taken.add(name)
    picture = annotate(decode_image(data, stem), page)
    write_atomically(folder / f"{name}.annotated.png", cv2.imencode(".png", picture)[1].tobytes())
