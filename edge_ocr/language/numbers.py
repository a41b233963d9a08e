"""Turn the text of a display into a number, or refuse. Nothing here guesses."""

import re
from decimal import Decimal

_NUMBER = re.compile(r"(?P<sign>[-+−]?) *(?P<body>[.,]?[0-9](?:[0-9., ]*[0-9])?)[.,]?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([., ])[0-9]{3}(?:\1[0-9]{3})*")


def parse_number(text: str, *, decimals: int | None = None, unit: str | None = None) -> Decimal:
    """Read `-12.5`, `12,5`, `1.234,5` or `0042`, with `unit` before or after it. Raises ValueError with the reason.

    A single point or comma is the decimal mark, so `1,234` is 1.234 unless `decimals` is 0. With `decimals`, the mark
    is put in where the display has none, and a mark in another place is refused.
    """
    text = text.strip()
    if unit:
        letters = " *".join(map(re.escape, unit.replace(" ", "")))
        text = re.sub(rf"^(-?) *{letters}|{letters}$", r"\1", text, flags=re.IGNORECASE).strip()
    match = _NUMBER.fullmatch(text)
    if not match:
        raise ValueError("it is not a number")
    body = re.sub(r" *([.,]) *", r"\1", match["body"])
    whole, fraction = body, ""
    last = max(body.rfind("."), body.rfind(","))
    if last >= 0 and body.count(body[last]) == 1 and not (decimals == 0 and _THOUSANDS.fullmatch(body)):
        whole, fraction = body[:last] or "0", body[last + 1 :]
    if not (whole.isdigit() or _THOUSANDS.fullmatch(whole)) or " " in fraction:
        raise ValueError("its digits have a gap or a mark too many")
    if fraction and decimals is not None and len(fraction) != decimals:
        raise ValueError(f"it has {len(fraction)} decimals, not {decimals}")
    places = len(fraction) or decimals or 0
    digits = re.sub("[^0-9]", "", whole) + fraction
    negative = match["sign"] in ("-", "−") and int(digits) != 0
    return Decimal(f"{'-' * negative}{digits}e-{places}")
