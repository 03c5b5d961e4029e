"""A measured value beside its baseline and its target."""

from dataclasses import dataclass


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
