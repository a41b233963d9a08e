"""Choose a receipt's total by its label and by the arithmetic around it."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import combinations, takewhile
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from edge_ocr.language.entries import COIN, SUMS, TOTALS, Entry
from edge_ocr.language.items import Item, possible_sums
from edge_ocr.language.taxes import find_taxes, is_share

# The evidence for an amount. A label outweighs the items or the tax alone, and gives way to cash less change.
LABELS = {"due": 2.8, "total": 2.0, "amount": 1.2, "subtotal": 0.4, "net": 0.2}
CHECKS = {"items": 1.2, "tax": 1.0, "payment": 1.3}
CHANGE = 1.2  # more for a payment from which change was given, which takes two amounts to be right
OTHER_READING = 0.7  # of a label's weight
STRANGE_LABEL = 0.85  # of its weight, with words that are not in the table
LEAST_CONFIDENCE = 0.5  # of a total that nothing bears out
MOST_ADJUSTMENTS = 6


@dataclass(frozen=True)
class Totals:
    """A receipt's sums.

    `checks` tells whether the `items`, the `tax` and the `payment` each give the total, or None if unknown. It
    `adds_up` if one of them does, and the total is the one that the receipt prints as its last word.
    """

    total: Decimal | None
    subtotal: Decimal | None
    tax: Decimal | None
    checks: dict[str, bool | None]
    adds_up: bool | None
    prices: tuple[Decimal, ...]  # of the items, in the reading that suits the total


class _Candidate(NamedTuple):
    value: Decimal
    weight: float
    entry: Entry


class _Arithmetic:
    """The totals that a receipt's other amounts lead to."""

    def __init__(self, items: Sequence[Item], body: Sequence[Entry], foot: Sequence[Entry]) -> None:
        above = [entry for entry in body if entry.role in ("tax", "fee", "rounding", "paid")]
        self._priced = [entry for entry in [*above, *foot] if entry.amounts]
        self.taxes = find_taxes([*above, *foot])
        self.items = possible_sums(items)
        self.subtotals = [value for role in ("subtotal", "net") for value in self._readings(role)]
        self.change = [abs(value) for value in self._readings("change")]
        self._roundings = {Decimal(0), *(sign * value for value in self._readings("rounding") for sign in (1, -1))}
        unrounded = takewhile(lambda entry: entry.role != "rounding", self._priced)
        self._unrounded = {abs(value) for entry in unrounded for value in entry.amounts[-1].readings}
        self.untaxed = self._adjustments()
        self.adjustments = self.untaxed | {other + tax for other in self.untaxed for tax in self.taxes.readings}
        paid = [abs(entry.value) for entry in self._priced if entry.role == "paid" and entry.value]
        self.paid = {*map(abs, self._readings("paid")), sum(paid, Decimal(0)), sum(set(paid), Decimal(0))} - {0}
        self.settled = {given - back for given in self.paid for back in self.change or [Decimal(0)] if given > back}
        with_tax = {base + tax for base in self.subtotals for tax in (Decimal(0), *self.taxes.readings)}
        self.worked_out = {*self.settled, *self.taxes.gross, *with_tax, *self.items}

    def _readings(self, role: str) -> list[Decimal]:
        return [value for entry in self._priced if entry.role == role for value in entry.amounts[-1].readings]

    def _adjustments(self) -> set[Decimal]:
        """What discounts, fees and rounding may add. Each may be in the prices already, and signs get lost."""
        signs = {"discount": (0, -1), "fee": (0, 1), "rounding": (0, 1, -1)}
        sums = {Decimal(0)}
        for entry in [entry for entry in self._priced if entry.role in signs and entry.value][:MOST_ADJUSTMENTS]:
            sums = {so_far + sign * abs(entry.value) for so_far in sums for sign in signs[entry.role]}
        return sums

    def items_for(self, total: Decimal) -> Decimal | None:
        """The sum of the items that leads to this total. A refund's items may be printed without their sign."""
        wanted = (total, -total) if total < 0 else (total,)
        return next((s for s in self.items for goal in wanted if goal - s in self.adjustments), None)

    def tax_for(self, total: Decimal) -> Decimal | None:
        """The tax that leads from a subtotal, or from the items, to this total."""
        bases = [*self.subtotals, *self.items]
        return next((t for t in self.taxes.readings if t and any(total - t - b in self.untaxed for b in bases)), None)

    def awaits_rounding(self, total: Decimal) -> bool:
        """Whether the printed rounding turns it into whole coins."""
        return bool(total % COIN) and any((total + rounding) % COIN == 0 for rounding in self._roundings)

    def check(self, total: Decimal) -> dict[str, bool | None]:
        taxed = any(self.taxes.readings) and bool(self.subtotals or self.taxes.gross)
        tax = any(total - base - t in self.untaxed for base in self.subtotals for t in self.taxes.readings if t)
        tax = tax or any(total - gross in self.untaxed for gross in self.taxes.gross)
        rate = self.taxes.rate
        on_top = rate and total in self.subtotals and any(is_share(tax, total, rate) for tax in self.taxes.readings)
        by_rate = rate and not on_top and any(is_share(tax, total - tax, rate) for tax in self.taxes.readings if tax)
        roundings = self._roundings if abs(total) in self._unrounded else {Decimal(0)}  # none is rounded twice
        paid = any(abs(total) + rounding in self.settled for rounding in roundings)
        paid = paid and not (total < 0 and any(self.change))
        return {
            "items": self.items_for(total) is not None if self.items else None,
            "tax": True if tax or (by_rate and not self.taxes.gross) else False if taxed else None,
            "payment": paid if paid or (self.paid and self.change) else None,
        }


def find_totals(items: Sequence[Item], body: Sequence[Entry], foot: Sequence[Entry]) -> Totals:
    """`body` has the rows above the first sum, and `foot` the rest."""
    sums = _Arithmetic(items, body, foot)
    total = _choose(sums, foot)
    checks = dict.fromkeys(CHECKS) if total is None else sums.check(total)
    tax = None if total is None else sums.tax_for(total)
    possible = (t for t in sums.taxes.readings if total is None or 2 * abs(t) <= abs(total))
    goals = [sums.items_for(goal) for goal in [total, *sums.subtotals] if goal is not None]
    of_items = next((goal for goal in goals if goal is not None), None)
    fitting = (
        next((p for p in item.prices if total is None or abs(p) <= abs(total)), item.prices[0]) for item in items
    )
    return Totals(
        total,
        of_items if of_items in sums.subtotals else next(iter(sums.subtotals), None),
        next(possible, None) if tax is None else tax,
        checks,
        None if total is None else _adds_up(total, checks, sums, foot),
        tuple(fitting) if of_items is None else sums.items[of_items],
    )


def _adds_up(total: Decimal, checks: dict[str, bool | None], sums: _Arithmetic, foot: Sequence[Entry]) -> bool | None:
    """A total that was worked out in place of the printed one, or that a later total overrules, doesn't."""
    if all(holds is None for holds in checks.values()):
        return None
    labelled = [each for each in _labelled(foot) if each.weight > LABELS["subtotal"]]
    last = max((at for at, each in enumerate(labelled) if abs(each.value) == abs(total)), default=-1)
    least = labelled[last].weight if last >= 0 else 0
    others = [each for each in labelled[last + 1 :] if each.entry is not labelled[last].entry or last < 0]
    if any(each.weight >= least or abs(each.value) > abs(total) for each in others):
        return False
    if _is_too_small(total, sums) or (least <= LABELS["amount"] and checks["payment"] is False):
        return False
    if sums.awaits_rounding(total) and _follows_rounding(foot):  # the rounded total is printed, and was misread
        return False
    printed = any(abs(value) == abs(total) for entry in foot for number in entry.numbers for value in number.readings)
    return any(checks.values()) if printed and (last >= 0 or checks["payment"]) else None


def _follows_rounding(foot: Sequence[Entry]) -> bool:
    """Whether a figure stands between the rounding and the payment."""
    below = [foot[at + 1 :] for at, entry in enumerate(foot) if entry.role == "rounding"]
    unpaid = (entry for rows in below for entry in takewhile(lambda entry: entry.role not in ("paid", "change"), rows))
    return any(character.isdigit() for entry in unpaid for character in entry.text)


def _labelled(foot: Sequence[Entry]) -> list[_Candidate]:
    """Each reading of each sum, in the order of the rows."""
    found = []
    in_table = False
    for entry in foot:
        in_table = in_table or "tax_table" in entry.label.kinds or (entry.role == "tax" and not entry.amounts)
        if entry.role not in SUMS or not entry.amounts:
            continue
        weight = LABELS["net" if in_table and len(entry.amounts) > 1 else entry.role]
        weight *= STRANGE_LABEL if entry.label.unknown else 1
        amount = entry.amounts[-1] if entry.role == "net" else max(entry.amounts[::-1], key=lambda a: abs(a.value))
        for rank, value in enumerate(filter(None, amount.readings)):
            value = -abs(value) if "refund" in entry.label.kinds else value
            found.append(_Candidate(value, weight * (OTHER_READING if rank else 1), entry))
    return found


def _resembles(entry: Entry, value: Decimal) -> bool:
    """Whether a row might be this amount with a digit or the point lost or misread."""
    digits, wanted = re.sub(r"\D", "", re.split(r"[^\W\d]{2}|[%)]", entry.text)[-1]), re.sub(r"\D", "", f"{value:.2f}")
    whole = any(number.value == value for number in entry.numbers[-1:])
    return whole or (len(digits) > 2 and Levenshtein.distance(digits, wanted) <= 1)


def _weights(sums: _Arithmetic, foot: Sequence[Entry], labelled: Sequence[_Candidate]) -> dict[Decimal, float]:
    """Every amount that could be the total, with what the labels say for it."""
    weights: dict[Decimal, float] = {}
    for value, weight, _ in labelled:
        weights[value] = max(weights.get(value, 0), weight)
        if value > 0 and -value in sums.items and value not in sums.items:  # the total alone lost its minus
            weights[-value] = weights[value]
    unlabelled = [abs(entry.value) for entry in foot if entry.amounts and entry.role in ("", "tax", "aside")]
    for value in [*sorted(sums.worked_out), *unlabelled]:
        if value and -value not in weights:
            weights.setdefault(value, 0)
    for value in sums.worked_out & weights.keys():
        if any(entry.role in TOTALS and not entry.amounts and _resembles(entry, value) for entry in foot):
            weights[value] = max(weights[value], LABELS["amount"])
    return weights


def _choose(sums: _Arithmetic, foot: Sequence[Entry]) -> Decimal | None:
    labelled = _labelled(foot)
    weights = _weights(sums, foot, labelled)
    checks = {value: sums.check(value) for value in weights}
    printed = Counter(value for entry in foot for value in {abs(number.value) for number in entry.numbers})
    largest = max((abs(value) for value, weight in weights.items() if weight > 1), default=None)
    scores = {
        value: weights[value]
        + sum(CHECKS[name] for name, holds in check.items() if holds)
        + CHANGE * bool(check["payment"] and any(sums.change))
        + 0.1 * min(printed[abs(value)], 4)
        + 0.3 * (abs(value) == largest)
        + max((other.entry.amount_confidence for other in labelled if other.value == value), default=0.5)
        for value, check in checks.items()
    }
    for earlier, later in combinations(labelled, 2):  # a total outranks the sums that it was worked out from
        step = later.value - earlier.value
        rounded = abs(step) < COIN and later.value % COIN == 0
        grand = later.entry.role == "due" and step in printed and not checks[earlier.value]["payment"]
        follows = later.weight > LABELS["amount"] and (rounded or grand or step in sums.adjustments)
        if step and (follows or (later.weight > LABELS["subtotal"] and step == _added(foot, earlier, later))):
            scores[later.value] = max(scores[later.value], scores[earlier.value] + 0.1)

    def stands(value: Decimal) -> bool:
        agreed, times = sum(map(bool, checks[value].values())), printed[abs(value)]
        if weights[value] > 1:
            doubted = weights[value] <= LABELS["amount"] and False in checks[value].values()
            return agreed > 0 or (not doubted and _is_believable(value, sums, foot, labelled))
        if checks[value]["payment"]:
            return agreed > 1 or times > 1 or (any(sums.change) and times > 0)
        return (value in sums.taxes.gross) + (agreed > 1) + (times > 0) > 1

    return max(filter(stands, scores), key=lambda value: scores[value], default=None)


def _added(foot: Sequence[Entry], earlier: _Candidate, later: _Candidate) -> Decimal:
    """What the taxes, fees and rounding between two sums come to."""
    between = foot[foot.index(earlier.entry) + 1 : foot.index(later.entry)]
    return sum((row.value for row in between if row.amounts and row.role in ("tax", "fee", "rounding")), Decimal(0))


def _rank(entries: Iterable[Entry]) -> float:
    return max((LABELS.get(entry.role, 0) for entry in entries), default=0)


def _is_believable(value: Decimal, sums: _Arithmetic, foot: Sequence[Entry], labelled: Sequence[_Candidate]) -> bool:
    """Whether to give a total that has only its label for it."""
    rows = [other.entry for other in labelled if other.value == value]
    clear = len(rows) > 1 or any(entry.amount_confidence >= LEAST_CONFIDENCE for entry in rows)
    second_best = _rank(rows) < _rank(entry for entry in foot if entry.amounts or not entry.label.unknown)
    return clear and not second_best and not _is_too_small(value, sums)


def _is_too_small(value: Decimal, sums: _Arithmetic) -> bool:
    """For a total: less than the tax, or with no discount less than half the subtotal."""
    discounted = min(sums.untaxed) <= -1
    return any(abs(tax) > abs(value) for tax in sums.taxes.readings[:1]) or (
        not discounted and any(abs(subtotal) > 2 * abs(value) for subtotal in sums.subtotals[:1])
    )
