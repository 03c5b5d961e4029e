"""Turns a long series into few enough points to draw, without losing a peak."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

# About one to a pixel of the plot.
_BUCKETS = 1200
_WHOLE = 6000
_AROUND_EVENT = 3600


def packed(values: NDArray[Any], dtype: str = "f4") -> dict[str, str]:
    """An array in Plotly's binary form."""
    with np.errstate(over="ignore"):
        return {"dtype": dtype, "bdata": base64.b64encode(values.astype(f"<{dtype}").tobytes()).decode()}


def _extremes(values: NDArray[Any]) -> NDArray[np.intp]:
    """The place of the lowest and of the highest value of each bucket, and of its first gap."""
    size = -(-len(values) // _BUCKETS)
    buckets = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    missing = np.isnan(buckets)
    lowest = np.where(missing, np.inf, buckets).argmin(axis=1)
    highest = np.where(missing, -np.inf, buckets).argmax(axis=1)
    gaps = np.where(missing.any(axis=1), missing.argmax(axis=1), lowest)
    places: NDArray[np.intp] = np.stack([lowest, highest, gaps]) + size * np.arange(len(buckets))
    return places.ravel().clip(max=len(values) - 1)


@dataclass(frozen=True)
class Timebase:
    rate: float
    samples: int
    event: int  # the sample around which every point is kept

    @property
    def thinned(self) -> bool:
        return self.samples > _WHOLE

    @property
    def detail(self) -> range:
        first = max(self.event - _AROUND_EVENT // 2, 0)
        return range(first, min(first + _AROUND_EVENT, self.samples))

    def kept(self, *series: NDArray[Any]) -> NDArray[np.intp]:
        if not self.thinned:
            return np.arange(self.samples)
        return np.unique(np.concatenate([self.detail, [0, self.samples - 1], *map(_extremes, series)]))

    def points(self, values: NDArray[Any]) -> dict[str, Any]:
        """The `x` and `y` of a Plotly trace."""
        if not self.thinned:
            return {"x0": 0, "dx": 1 / self.rate, "y": packed(values)}
        kept = self.kept(values)
        # Single precision tells neighbouring samples apart up to about a million of them.
        return {
            "x": packed(kept / self.rate, "f4" if self.samples < 1e6 else "f8"),
            "y": packed(values[kept]),
        }

    def spans(self, raised: NDArray[np.bool_]) -> list[tuple[float, float]]:
        """When a signal stood, in seconds. Away from the event, pauses too short to see are closed."""
        edges = np.flatnonzero(np.diff(raised, prepend=False, append=False)).reshape(-1, 2)
        if self.thinned and len(edges):
            rises, pauses = edges[1:, 0], edges[1:, 0] - edges[:-1, 1]
            seen = (pauses > self.samples / _BUCKETS) | (
                (rises >= self.detail.start) & (rises < self.detail.stop)
            )
            edges = np.column_stack([edges[np.r_[True, seen], 0], edges[np.r_[seen, True], 1]])
        return [(rise / self.rate, fall / self.rate) for rise, fall in edges.tolist()]
