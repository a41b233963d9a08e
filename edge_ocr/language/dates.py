"""Find the date and the time of day in printed text."""

import datetime
import re
from collections.abc import Iterator, Sequence

_MONTHS = "jan|ene feb mar|mär apr|abr may|mai jun jul aug|ago sep oct|okt nov dec|dic|dez".split()  # noqa: SIM905
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-zä]{{0,7}}\.?"
_YEAR = r"(?P<year>(?:19|20)\d\d|\d\d(?![\d:]))"
_DATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?<![\d/-])(?P<year>20\d\d)(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)(?!\d)",
        rf"(?<![\d/-])(?P<day>\d\d?) ?(?P<mark>[-/.]) ?(?P<month>\d\d?) ?"
        rf"(?:(?P=mark)|[-/.](?=20\d\d)) ?{_YEAR}(?![-/]\d)",
        rf"(?<!\d)(?P<day>\d\d?)(?:st|nd|rd|th| de)?[-/. ]*{_NAME}(?: de)?[-/., ']*{_YEAR}",
        rf"\b{_NAME} ?(?P<day>\d\d?)(?:st|nd|rd|th)?[,.' ]+{_YEAR}",
    )
]
_TIME = re.compile(r"(?<![\d:])([012]?\d) ?: ?([0-5]\d)(?::([0-5]\d))?(?!\d) ?(?:([ap])\.?m?\b)?", re.IGNORECASE)
_NOT_TODAY = re.compile(r"(?i)\b(due|exp\w*|valid|until|before|since|from|return\w*|hours)\b")


def _dates(row: str, month_first: bool) -> Iterator[datetime.date]:
    for match in (match for pattern in _DATES for match in pattern.finditer(row)):
        parts = match.groupdict()
        year, day = int(parts["year"]), int(parts["day"])
        if "name" in parts:
            orders = [(next(n for n, names in enumerate(_MONTHS, 1) if parts["name"].lower() in names.split("|")), day)]
        else:
            orders = [(int(parts["month"]), day), (day, int(parts["month"]))]
            orders = orders[:1] if match.re is _DATES[0] else orders[::-1] if month_first else orders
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


def find_moment(rows: Sequence[str], *, month_first: bool = False) -> tuple[str | None, str | None]:
    """The ISO date and the time. Of several dates, one beside a time or the word "date" wins, and then the first."""
    rows = [row for row in rows if not _NOT_TODAY.search(row) or _time(row) and any(_dates(row, month_first))]
    found = [(date, row) for row in rows for date in _dates(row, month_first)]
    if not found:
        return None, next(filter(None, map(_time, rows)), None)

    def weight(candidate: tuple[datetime.date, str]) -> int:
        date, row = candidate
        return bool(_time(row) or re.search("(?i)date|datum|fecha", row)) + sum(other == date for other, _ in found)

    date, row = max(found, key=weight)
    return date.isoformat(), next(filter(None, map(_time, [row, *rows])), None)
