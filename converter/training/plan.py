"""The settings of a training run."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Plan:
    """The run ends at `steps` or after `minutes`, whichever comes first. Both count earlier parts of a resumed run."""

    output: Path
    data: tuple[Path, ...]
    steps: int | None
    minutes: float | None
    seed: int
    width: int
    strips: int
    rate: float
    real_share: float
    mix: str
    resume: bool
    init: Path | None
    handwritten: tuple[Path, ...] = ()
    attention: bool = False
    kind: str = "line"
    separable: bool = False
    teacher: Path | None = None

    def progress(self, step: int, seconds: float) -> float:
        return max(step / self.steps if self.steps else 0, seconds / 60 / self.minutes if self.minutes else 0)
