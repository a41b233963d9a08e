"""Find the company and its address at the top of a receipt."""

import re
from collections.abc import Sequence

from rapidfuzz import fuzz

TOP_ROWS = 12
MOST_ADDRESS_ROWS = 5
_LEGAL = re.compile(
    r"(?i)\b(s[d0o]n\b|b[hm][do]\b|berhad|s/b|enterprises?|trading|ltd|limited|inc|llc|llp|plt|plc|gmbh|corp\w*|pte|pty"
    r"|s\.?a\.? de|s\.[al]\.|s\.?r\.?l)(?![a-z])|sdn\W*bhd"
)
_STREET = re.compile(
    r"(?i)^\W*(n[o0]|lot|level|unit|block|blk|suite)\b\W*\w{0,3}\W?\d|^\W*(n[o0]|lot)\d"
    r"|\b(ja[l1i]an|j[li]n(?=.*\d)|lorong|lrg|persiaran"
    r"|lebuh\w*|taman|bandar|floor|street|road|avenue|ave|blvd|hwy|highway|pkwy|lane|calle|avenida|rue)\b"
    r"|\d.* (st|rd|dr|drive|way)\b|\w(stra(ss|ß)e|str\.|weg|platz) ?\d"
)
_POSTCODE = re.compile(r"(?<![\d-])\d{5}(?![\d-])\W{0,2}[^\W\d]{3}|[^\W\d]{2}\W{1,2}\d{5}(-\d{4})?\W*$")
_REGION = re.compile(
    r"(?i)\b(selangor|johor|kuala lumpur|malaysia|darul|ehsan|perak|pahang"
    r"|penang|melaka|kedah|sabah|sarawak|sembilan)\b"
)
_REGISTRATION = re.compile(
    r"(?i)[(\[]?\s*(?:c[o0](?:mpany)?\W*)?(?:reg\W*)?(?:n[o0]\W*)?\b[a-z]{0,3}\d[\dOS]{3,}\W{0,3}\w?\s*[)\]]?\W*$"
)
_CONTACT = re.compile(
    r"(?i)\b(te[l1i]\w{0,6}|fax|phone|h/?p|ph|mobile|gst\w*|vat|tax|e-?mail|www|reg|roc|br no|invoice|receipt"
    r"|date|cashier|bill|order|table|manager)\b|@|\d{3}\W{1,2}\d{3,4}\W\d{4}|\b0\d+ ?- ?\d{3}"
)
_NO_NAME = re.compile(r"(?i)\b(welcome|thanks?|copy|official|simplified|licensee|formerly|sales?|survey|feedback)\b")


def _is_place(row: str) -> bool:
    return bool(_STREET.search(row) or _POSTCODE.search(row))


def _is_legal(row: str) -> bool:
    return bool(_LEGAL.search(row)) or (
        len(row) > 6 and fuzz.partial_ratio("SDNBHD", re.sub(r"\W", "", row.upper())) > 82
    )


def _company(rows: Sequence[str], first_place: int) -> str | None:
    def name(row: str) -> str:
        row = re.sub(r"(?i)^\W*(own(ed)?|operated|managed) by\W*", "", row)
        return _REGISTRATION.sub("", row).strip(" *-=#:,_|")

    def wordy(row: str) -> bool:
        letters = sum(map(str.isalpha, name(row)))
        return letters >= max(3, 0.6 * len(name(row))) and not _CONTACT.search(name(row)) and not _NO_NAME.search(row)

    for index, row in enumerate(rows[: first_place + 1]):
        if _is_legal(row) and not _NO_NAME.search(row):
            after = rows[index + 1] if index + 1 < first_place else ""
            row = f"{row} {after}" if row.count("(") > row.count(")") and _is_legal(after) else row
            own = re.sub(r"\(.*?\)|\W", "", _LEGAL.sub("", name(row)))
            carried_on = index and (len(own) < 4 or rows[index - 1].endswith("&")) and wordy(rows[index - 1])
            return f"{name(rows[index - 1])} {name(row)}" if carried_on else name(row)
    names = [row for row in rows[:first_place] if wordy(row) and not row.islower()]
    if first_place == len(rows) or not names:  # with neither a legal form nor an address, any heading would pass
        return None
    registered = [
        row
        for row, after in zip(rows, rows[1:], strict=False)
        if row in names and _REGISTRATION.search(f"{row} {after}")
    ]
    row = next(iter(registered), None) or next((row for row in names if " " in name(row)), names[0])
    return name(" ".join(names[names.index(row) :][: 1 + row.endswith("&")]))


def find_letterhead(rows: Sequence[str]) -> tuple[str | None, str | None]:
    """The company and the address."""
    rows = [row for row in rows if sum(map(str.isalnum, row)) >= 3][:TOP_ROWS]
    places = (
        n
        for n, row in enumerate(rows)
        if _is_place(row) and not re.search(r"\d:\d\d", row) and not _is_legal(row) and not _REGISTRATION.fullmatch(row)
    )
    first = next((n for n in places if _STREET.search(rows[n]) or not _CONTACT.search(rows[n])), len(rows))
    if 1 < first < len(rows) and re.match(r"\w{0,3}\W?\d.*[^\W\d]{3}", rows[first - 1]):
        first -= not (
            _CONTACT.search(rows[first - 1]) or _is_legal(rows[first - 1]) or _REGISTRATION.search(rows[first - 1])
        )
    address: list[str] = []
    for row in rows[first : first + MOST_ADDRESS_ROWS]:
        contact = _CONTACT.search(row)
        part = row[: contact.start()].rstrip(" (") if contact else row
        whole = any(
            re.search(r"(?i)(?<!pt )(?<!lot )\b\d{5}\W{0,2}[a-z]{3}|\b[a-z]{2} \d{5}\W*$", line) for line in address
        )
        if len(part) < 3 or _REGISTRATION.fullmatch(part) or (whole and not (_REGION.search(part) and len(part) < 35)):
            break
        address.append(part)
        if contact:
            break
    return _company(rows, first), " ".join(address) or None
