"""Find a receipt's fields in its text. What can't be found is None."""

import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from edge_ocr.language.dates import find_moment
from edge_ocr.language.letterhead import find_letterhead
from edge_ocr.page import Page

LEAST_CONFIDENCE = 0.3  # of a line in the letterhead; logos and stamps read as junk
_AMOUNT = re.compile(
    r"(?<![\d/:])(?<!\d[.,])(-?)(\d{1,3}(?:[.,]\d{3})+|\d{1,6}|(?<!\w)) ?[.,] ?(\d\d)(?![\d%/]|[.,]\d| %)(-?)"
)
_TOTAL = re.compile(
    r"t[o0]t[a4]?[l1i]?\b|t[o0]ta[l1i]|[o0]tal\b|\bttl\b|(amount|amt|balance) ?(due|payable)"
    r"|\bnett?\b|summe|gesamt|to pay|\bdue\b"
)
_FINAL = re.compile(r"grand|nett?\b|round|payable|due|final|after|to pay")
_PARTIAL = re.compile(
    r"su[b8]\W?\w?[o0]t|zwischen|excl|\bex\b|before|qty|quantity|items?\b|sav(ed|ing)|disc|point|supplies"
)
_TAX = re.compile(r"\b([g6]st|tax|vat|iva|mwst|hst)")
_PAID = re.compile(
    r"\b(cash|tender\w*|paid|pay(ment)?|received|accepted|visa|master\w*|card|credit|debit|amex|bar|efectivo|tarjeta)\b"
)
_CHANGE = re.compile(r"chan[gq]e|cambio|rückgeld")
_EXTRA = re.compile(r"round|service|\btip\b|gratuity|balance")
_COUNT = re.compile(r"(?i)(?<![\w.])(\d{1,3}(?:[.,]\d{1,3})?) ?(?:[x×*@]|pcs?\b|ea\b)(?![a-z])|^(\d{1,2}) (?=[^\W\d])")
_US_ADDRESS = re.compile(r"\b[A-Z]{2},? \d{5}\b|\(\d{3}\) ?\d{3}-\d{4}|\b[2-9]\d\d-\d{3}-\d{4}")


def extract_receipt(page: Page) -> dict[str, Any]:
    rows = page.text.split("\n")
    clear = (line for line in page.lines if line.confidence ** (3 / len(line.text)) >= 2 * LEAST_CONFIDENCE)
    company, address = find_letterhead([" ".join(x.text for x in row) for _, row in groupby(clear, lambda x: x.row)])
    american = bool(_US_ADDRESS.search(page.text)) and "RM" not in page.text
    date, time = find_moment(rows, month_first=american)
    total = _total([row.lower() for row in rows])
    fields = {"company": company, "address": address, "date": date, "time": time}
    return fields | {"total": None if total is None else f"{total:.2f}", "items": _items(rows)}


def _value(match: re.Match[str]) -> Decimal:
    return Decimal(f"{'-' * bool(match[1] or match[4])}{re.sub('[.,]', '', match[2]) or 0}.{match[3]}")


def _amounts(row: str) -> list[Decimal]:
    return [_value(match) for match in _AMOUNT.finditer(row)]


def _total(rows: Sequence[str]) -> Decimal | None:
    """The amount with the most evidence: its label, being what was paid less the change, and being printed again."""
    evidence: dict[Decimal, float] = {}
    paid, change, summary = [], [], False
    for row, below in zip(rows, [*rows[1:], ""], strict=True):
        summary = summary or bool(re.search(r"summ[ae]r|analysis", row))
        amounts = _amounts(row) or (_amounts(below) if sum(map(str.isalpha, below)) <= 3 else [])
        if not amounts:
            continue
        amount, taxed = abs(amounts[-1]), bool(_TAX.search(row))
        if _CHANGE.search(row):
            change.append(amount)
        elif _PAID.search(row) and not re.search("to pay|cash (sale|bill)", row):
            paid.append(amount)
        elif _TOTAL.search(row) and amount:
            inclusive = bool(re.search(r"in[ck]|with|w/", row)) and not re.search(r"included in|includes", row)
            weak = _PARTIAL.search(row) or (taxed and not inclusive) or (summary and len(amounts) > 1)
            weight = 0.2 if weak else 2 + 0.8 * bool(_FINAL.search(row)) + 0.2 * inclusive + 0.05 * len(evidence)
            evidence[amount] = max(evidence.get(amount, 0), weight)
    printed = Counter(abs(amount) for row in rows for amount in set(_amounts(row)))
    for due in {given - back for given in paid for back in change or [Decimal(0)]}:
        if due > 0 and printed[due] > (0 if change else 1):
            evidence[due] = evidence.get(due, 0) + (2.5 if change else 1.2)
    scores = {
        amount: weight + 0.1 * min(printed[amount], 4) + 0.5 * (amount == max(evidence))
        for amount, weight in evidence.items()
    }
    return max((amount for amount in scores if evidence[amount] > 1), key=lambda amount: scores[amount], default=None)


def _name(row: str) -> str:
    """What is left of a row without its prices, codes and count."""
    first = _AMOUNT.search(row)
    head = _COUNT.sub("", row[: first.start()] if first else row)
    words = [word for word in head.split() if not re.fullmatch(r"\W*\d{5,}\w{0,2}|RM|[$€£@*x]+", word)]
    name = " ".join(words).strip(" *:$€£-")
    return name if sum(map(str.isalpha, name)) >= 3 else ""


def _items(rows: Sequence[str]) -> list[dict[str, Any]]:
    """Rows with a price, down to the first total. A price without a name belongs to the row above, or else below."""
    items: list[dict[str, Any]] = []
    taken = -1
    for index, row in enumerate(rows):
        low, amounts = row.lower(), _amounts(row)
        closing = _TOTAL.search(low) or re.search(r"su[b8]\W?t", low)
        if closing and items:
            break
        if (
            not amounts
            or closing
            or any(kind.search(low) for kind in (_CHANGE, _EXTRA))
            or _TAX.match(low)
            or _PAID.match(low)
        ):
            continue
        name, source = _name(row), row
        for other in () if name else (index - 1, index + 1):
            heading = other < len(rows) and re.search(r"(?i)\b(qty|price|amount|description|item)\b|:", rows[other])
            if taken < other < len(rows) and not heading and not _amounts(rows[other]) and _name(rows[other]):
                name, source, taken = _name(rows[other]), f"{rows[other]} {row}", other
                break
        if name:
            items.append({"name": name, "quantity": _quantity(source, amounts), "price": f"{amounts[-1]:.2f}"})
    return items


def _quantity(row: str, amounts: Sequence[Decimal]) -> float | None:
    if count := _COUNT.search(row):
        number = Decimal((count[1] or count[2]).replace(",", "."))
    else:  # a bare number counts if the prices bear it out
        numbers = (Decimal(word) for word in row.split() if re.fullmatch(r"[0-9]{1,3}(\.[0-9]+)?", word))
        number = next((n for n in numbers if any(n * each == amounts[-1] for each in amounts[:-1])), Decimal(0))
    return (int(number) if number == int(number) else float(number)) or None
