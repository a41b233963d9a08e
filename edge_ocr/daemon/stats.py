"""Rates and times since the last report."""

import time
from collections.abc import Mapping
from typing import Any


class Stats:
    def __init__(self) -> None:
        self.frames = 0
        self._started = self._since = time.monotonic()
        self._frames = self._reads = 0
        self._seconds: dict[str, float] = {}

    def report(self, reads: int, seconds: Mapping[str, float]) -> dict[str, Any]:
        """`reads` and `seconds` per stage are totals since the start."""
        now, new_reads = time.monotonic(), max(1, reads - self._reads)
        stages = {stage: total - self._seconds.get(stage, 0) for stage, total in seconds.items()}
        report = {
            "uptime": round(now - self._started, 1),
            "fps": round((self.frames - self._frames) / max(now - self._since, 1e-6), 2),
            "frames": self.frames,
            "reads": reads,
            "stage_ms": {stage: round(1000 * spent / new_reads, 2) for stage, spent in stages.items()},
        }
        self._since, self._frames, self._reads, self._seconds = now, self.frames, reads, dict(seconds)
        return report
