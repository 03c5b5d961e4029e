"""A measured value beside its baseline and its target."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    baseline: float | None = None
    baseline_name: str = ""
    # Bounds on the ratio to the baseline or, without one, on the value.
    most: float | None = None
    least: float | None = None

    @property
    def ratio(self) -> float | None:
        return self.value / self.baseline if self.baseline else None

    @property
    def met(self) -> bool | None:
        judged = self.value if self.ratio is None else self.ratio
        if self.most is not None:
            return judged <= self.most
        return None if self.least is None else judged >= self.least

    @property
    def target(self) -> str:
        unit = f" {self.unit}".rstrip() if self.ratio is None else "×"
        if self.most is not None:
            return f"≤ {self.most:g}{unit}"
        return "" if self.least is None else f"≥ {self.least:g}{unit}"


def _processor_ticks() -> tuple[int, int]:
    """Since boot: those that a hypervisor gave to others, and all."""
    ticks = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
    return ticks[7], sum(ticks)


def with_stolen_time(part: str, measure: Callable[[], Iterable[Figure]]) -> list[Figure]:
    """On a virtual machine whose host is busy, the figures describe the host. This shows when that was so."""
    stolen_before, total_before = _processor_ticks()
    figures = list(measure())
    stolen, total = _processor_ticks()
    share_pct = 100 * (stolen - stolen_before) / max(total - total_before, 1)
    if stolen > stolen_before:
        figures.append(Figure(f"Time withheld by the hypervisor during `{part}`", share_pct, "%"))
    return figures
