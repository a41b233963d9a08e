"""Find the date and the time of day in printed text."""

import datetime
import re
from collections.abc import Iterator, Sequence
from functools import cache

from rapidfuzz.distance import Levenshtein

from edge_ocr.language import wording

_NAME = r"(?P<name>[a-z][a-z0]{1,8}[a-z])\.?"
_ORDINAL = r"(?:st|nd|rd|th|er|[o°º])?"
_YEAR = r"(?P<year>(?:19|20)\d\d|\d\d(?![\d:]|[.,]\d))"
_YEAR_FIRST = re.compile(
    r"(?<![\d/-])(?P<year>20\d\d)(?P<mark>[-/.]) ?(?P<month>\d\d?)(?P=mark) ?(?P<day>\d\d?)(?!\d(?!\d:))"
)
_DATES = [
    _YEAR_FIRST,
    re.compile(
        r"(?<![\d/])(?<!\d-)(?P<day>\d\d?) ?(?P<mark>[-/.]) ?(?P<month>\d\d?) ?(?:(?P=mark)|[-/.,](?=20\d\d)) ?'?"
        r"(?P<year>(?:19|20)\d\d|\d\d(?![\d:])|\d\d(?=[012]\d:[0-5]\d))(?![-/]\d(?!\d?:))"
    ),
    re.compile(rf"(?<!\d)(?P<day>\d\d?){_ORDINAL}(?: de | of )?[-/. ]*{_NAME}(?: del?)?[-/., ']*{_YEAR}"),
    re.compile(rf"\b{_NAME}[-/ ]?(?P<day>\d\d?){_ORDINAL}[-/,.' ]+{_YEAR}"),
    re.compile(rf"(?<!\d)(?P<year>20\d\d)[-/. ]{_NAME}[-/ ]?(?P<day>\d\d?)(?![\d:])"),
]
# Marks are faint, and some tills print none. These count only on a receipt without a plain date.
_NO_CODE = r"(?<![\w/#-])(?<!no )(?<!no: )(?<!tel )(?<!tel: )"
_FAINT = r"(?:[-/.,:' ]{0,2}|[17])"
_STAMP = r"[-/t_](?:[01]\d|2[0-3])[0-5]\d[0-5]\d"  # the time of day, as in 20260314T101500
_FAINT_DATES = [
    re.compile(r"(?<!\d)(?P<day>\d\d)/(?P<month>\d\d)/(?P<year>20\d\d|\d\d)(?![\d:])"),  # as part of a code
    re.compile(rf"{_NO_CODE}(?P<day>\d\d){_FAINT}(?P<month>\d\d){_FAINT}(?P<year>20\d\d)\b"),
    re.compile(rf"{_NO_CODE}(?P<year>20\d\d) ?(?P<month>\d\d) ?(?P<day>\d\d)(?:{_STAMP})?(?![\w/-])"),
]
# And this one only beside a time, or the word for a date.
_SHORT_DATE = re.compile(r"(?<![\w/:-])(?P<day>\d\d)[-/. ](?P<month>\d\d)[-/. ](?P<year>\d\d)(?![\w/:-])")
_SMUDGED = re.compile(r"(?<![a-z])(?=[odqli]{0,2}\d)[\dodqli]{1,4}(?=[-/. ]|$)")
_AS_DIGITS = str.maketrans("odqli", "00011")
_TIME = re.compile(
    r"(?<![\d:])([012]?\d)(?: ?: ?|[hu](?=\d\d\b)|\.(?=\d\d ?(?:uhr|uur|[ap]m)\b))([0-5]\d)(?::([0-5]\d))?(?!\d)"
    r" ?(?:([ap])\.? ?m?\b)?",
    re.IGNORECASE,
)


@cache
def _months() -> dict[str, int]:
    """Names and their beginnings. One that could be either of two months, as "jui", is left out."""
    found: dict[str, set[int]] = {}
    for language in wording.languages():
        for number, names in enumerate(language.get("months", ()), 1):
            for name in wording.fold(names).split():
                for length in range(3, len(name) + 1):
                    found.setdefault(name[:length], set()).add(number)
    return {name: numbers.pop() for name, numbers in found.items() if len(numbers) == 1}


def _month(name: str) -> int | None:
    name = name.replace("0", "o")
    near = {number for other, number in _months().items() if len(name) > 4 and Levenshtein.distance(name, other) < 2}
    return _months().get(name) or (near.pop() if len(near) == 1 else None)


def _dates(row: str, patterns: Sequence[re.Pattern[str]], month_first: bool) -> Iterator[datetime.date]:
    row = _SMUDGED.sub(lambda match: match[0].translate(_AS_DIGITS), wording.fold(row))
    for match in (match for pattern in patterns for match in pattern.finditer(row)):
        parts = match.groupdict()
        year, day = int(parts["year"]), int(parts["day"])
        if "name" in parts:
            orders = [(_month(parts["name"]) or 0, day)]
        else:
            orders = [(int(parts["month"]), day), (day, int(parts["month"]))]
            year_first = match.start("year") < match.start("day")
            orders = orders[:1] if year_first else orders[::-1] if month_first else orders
        for month, day in orders:
            try:
                date = datetime.date(year + 2000 * (year < 100), month, day)
            except ValueError:
                continue
            if 1990 <= date.year < 2060:
                yield date
            break


def _time(row: str) -> str | None:
    for hours, minutes, seconds, half in _TIME.findall(row):
        hour = int(hours) % 12 + 12 * (half in "pP") if half and int(hours) <= 12 else int(hours)
        if hour < 24:
            return f"{hour:02}:{minutes}" + f":{seconds}" * bool(seconds)
    return None


def _of_the_sale(row: str, month_first: bool) -> str:
    """The row up to words such as "valid until", unless it has a date and a time, as a till prints them."""
    other = wording.find("other_date", row)
    return row[: other.start()] if other and not (_time(row) and any(_dates(row, _DATES, month_first))) else row


def find_moment(rows: Sequence[str], *, month_first: bool = False) -> tuple[str | None, str | None]:
    """The ISO date and the time. Of several dates, one beside a time or the word "date" wins, and then the first."""
    rows = [_of_the_sale(row, month_first) for row in rows]
    marked = [row for row in rows if _time(row) or wording.find("date", row)]
    found = [(date, row) for row in rows for date in _dates(row, _DATES, month_first)]
    found = found or [(date, row) for row in rows for date in _dates(row, _FAINT_DATES, month_first)]
    found = found or [(date, row) for row in marked for date in _dates(row, [_SHORT_DATE], month_first)]
    if not found:
        return None, next(filter(None, map(_time, rows)), None)

    def weight(candidate: tuple[datetime.date, str]) -> float:
        date, row = candidate
        plain = str(date.year) in row or bool(re.search(r"\d[-/.]\w+[-/.]\d", row))  # "2 set 10" may be an item
        return (row in marked) + 0.5 * plain + sum(other == date for other, _ in found)

    date, row = max(found, key=weight)
    return date.isoformat(), next(filter(None, map(_time, [row, *rows])), None)
