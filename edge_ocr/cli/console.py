"""What both commands share: results on stdout, all else on stderr, and errors as one line."""

import io
import os
import re
import sys

import typer

from edge_ocr.errors import EdgeOcrError

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Spell out control characters, so that a file's name or a message can't command the terminal."""
    return _CONTROLS.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def complain(error: object) -> None:
    say("error: " + " ".join(str(error).split("\n")))


def launch(app: typer.Typer) -> None:
    """Run a command. EDGE_OCR_DEBUG=1 shows the traceback behind an error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    app.pretty_exceptions_enable = False  # they would print local variables, and so passwords
    try:
        app()
    except (EdgeOcrError, OSError) as error:
        if os.environ.get("EDGE_OCR_DEBUG"):
            raise
        complain(error)
        sys.exit(error.exit_code if isinstance(error, EdgeOcrError) else 1)
