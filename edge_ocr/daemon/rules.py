"""Decide which readings of a region to believe. Time is passed in, and nothing here knows of cameras or brokers."""

import re
from dataclasses import dataclass
from decimal import Decimal

from edge_ocr.daemon.config import Region
from edge_ocr.language.numbers import parse_number

AGREE = {"text": 2, "number": 3}  # frames
MIN_CONFIDENCE = {"text": 0.0, "number": 0.6}


@dataclass(frozen=True)
class Value:
    """An accepted reading. `time` is when it was last seen."""

    text: str
    number: Decimal | None
    time: float

    @property
    def key(self) -> Decimal | str:
        """What two readings must share to be the same: `07.50` and `7,50` are."""
        return self.text if self.number is None else self.number


@dataclass(frozen=True)
class Accepted:
    value: Value
    reanchored: bool = False


@dataclass(frozen=True)
class Refused:
    text: str
    reason: str
    detail: str


class Judge:
    """Follows one region. `current` is its last accepted value."""

    def __init__(self, region: Region, current: Value | None = None) -> None:
        self.current = current
        self._region = region
        self.agree = region.agree or AGREE[region.type]
        self._least = MIN_CONFIDENCE[region.type] if region.min_confidence is None else region.min_confidence
        self._candidate: Value | None = None
        self._votes = self._misses = self._against = 0
        self._dissent: Value | None = None
        self._reported: tuple[str, str] | None = None

    @property
    def settled(self) -> bool:
        """Whether enough frames have said the same, so that an unchanged picture needn't be read again."""
        return self._votes >= self.agree or self._misses > 2 * self.agree

    def reset(self, value: Value | None) -> None:
        self.current, self._dissent, self._against, self._reported = value, None, 0, None
        self.interrupt()

    def interrupt(self) -> None:
        """Forget the votes so far: the display showed something else in between."""
        self._candidate, self._votes, self._misses = None, 0, 0

    def judge(
        self, text: str, confidence: float, time: float, *, alone: bool = False, asked: bool = False
    ) -> Accepted | Refused | None:
        """A frame that is `alone` needs no others to agree. If `asked`, an unchanged verdict is given too."""
        seen = self._parse(text, confidence, time)
        if isinstance(seen, Refused):
            # A flickering display is dark in some frames. They don't undo the votes, unless they go on.
            self._misses += 1
            self._votes = min(self._votes, self.agree - 1) if self._misses <= 2 * self.agree else 0
            return self._report(seen, alone or asked and self.settled)
        votes = self.agree if alone else 1
        self._votes = votes + (self._votes if self._candidate and self._candidate.key == seen.key else 0)
        self._candidate, self._misses = seen, 0
        if self._votes < self.agree:
            return None

        refusal = self._implausible(self.current, seen)
        if refusal:
            steady = self._dissent is not None and not self._implausible(self._dissent, seen)
            self._dissent, self._against = seen, votes + (self._against if steady else 0)
            if self._against < self._region.reanchor or not steady:
                return self._report(refusal, alone or asked)
        changed = seen.key != (self.current.key if self.current else "")
        self.current, self._dissent, self._against, self._reported = seen, None, 0, None
        return Accepted(seen, reanchored=refusal is not None) if changed or asked else None

    def _report(self, refusal: Refused, always: bool) -> Refused | None:
        """A refusal that lasts is told once."""
        before, self._reported = self._reported, (refusal.text, refusal.reason)
        return refusal if always or before != self._reported else None

    def _parse(self, text: str, confidence: float, time: float) -> Value | Refused:
        region = self._region
        if not text:
            return Refused(text, "blank", "nothing was read") if region.type == "number" else Value("", None, time)
        if confidence < self._least:
            return Refused(text, "low_confidence", f"confidence {confidence:.2f} is below {self._least:g}")
        if region.pattern and not re.fullmatch(region.pattern, text):
            return Refused(text, "pattern", f"it doesn't match {region.pattern}")
        if region.type == "text":
            return Value(text, None, time)
        try:
            number = parse_number(text, decimals=region.decimals, unit=region.unit)
        except ValueError as error:
            return Refused(text, "not_a_number", str(error))
        if region.min is not None and float(number) < region.min:
            return Refused(text, "out_of_range", f"{number} is below {region.min:g}")
        if region.max is not None and float(number) > region.max:
            return Refused(text, "out_of_range", f"{number} is above {region.max:g}")
        return Value(text, number, time)

    def _implausible(self, before: Value | None, now: Value) -> Refused | None:
        if before is None or before.number is None or now.number is None:
            return None
        if self._region.never_decreases and now.number < before.number:
            return Refused(now.text, "decreased", f"{now.number} is below the last value, {before.number}")
        if self._region.max_rate is not None:
            seconds = max(0.0, now.time - before.time)
            tick = Decimal(1).scaleb(int(now.number.as_tuple().exponent))  # the last digit may always turn over
            if float(abs(now.number - before.number) - tick) > self._region.max_rate * seconds:
                return Refused(now.text, "too_fast", f"from {before.number} to {now.number} in {seconds:.1f} s")
        return None
