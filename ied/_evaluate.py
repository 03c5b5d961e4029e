"""Runs the compiled relay over recorded samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cython_core import _batch
from cython_core._registry import BY_NAME
from ied._core import build_relay
from ied._signals import Signal, phase_letters
from ied.settings._settings import Settings


@dataclass(frozen=True)
class Waveforms:
    """Evenly spaced samples as the instrument transformers give them, before `reversed` and scaling."""

    rate: float
    # Primary amperes and volts: [sample][winding][Ia, Ib, Ic, Va, Vb, Vc]. NaN where missing.
    values: NDArray[np.float32]
    # Not zero where the pairing across streams was in doubt: a `cython_core._types.Trust`.
    held: NDArray[np.uint8] | None = None
    # (row, seconds): the part of a long pause before that row which has no rows.
    omitted: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True)
class Outcome:
    """What the relay did. Arrays have a row for each input sample."""

    rate: float
    scheme: str
    signals: NDArray[np.uint32]  # bits of `Signal`
    trip_sample: int | None
    element: str | None
    phases: list[str]
    reason: str | None  # what held the scheme back for longest before any trip
    # With traces only; one column a phase. In `instantaneous_pu` a rated sinusoid has amplitude 1.
    instantaneous_pu: NDArray[np.float64]
    differential_pu: NDArray[np.float64]
    restraint_pu: NDArray[np.float64]
    traces: dict[str, NDArray[np.float64]]
    omitted: tuple[tuple[int, float], ...] = ()

    @property
    def trip_s(self) -> float | None:
        if self.trip_sample is None:
            return None
        omitted_s = sum(seconds for row, seconds in self.omitted if row <= self.trip_sample)
        return self.trip_sample / self.rate + omitted_s

    @property
    def plotted_trip_s(self) -> float | None:
        return None if self.trip_sample is None else self.trip_sample / self.rate

    def ever(self, signal: Signal) -> bool:
        return bool((self.signals & int(signal)).any())


def evaluate(settings: Settings, waveforms: Waveforms, *, traces: bool = False) -> Outcome:
    scheme = BY_NAME[settings.protection.scheme]
    decisions, rows = _batch.run(
        build_relay(settings, waveforms.rate),
        np.ascontiguousarray(waveforms.values, np.float32),
        None if waveforms.held is None else waveforms.held.astype(np.uint8),
        len(scheme.TRACES) if traces else -1,
    )
    signals = decisions["signals"]
    tripping = np.flatnonzero(signals & int(Signal.TRIP))
    trip = int(tripping[0]) if len(tripping) else None
    reasons = np.bincount(decisions["reason"][:trip])[1:]
    # A fault's other phases may operate after the first, so those of its first cycle count.
    cycle = round(waveforms.rate / settings.transformer.frequency_hz)
    phases = 0 if trip is None else int(np.bitwise_or.reduce(signals[trip : trip + cycle]))
    return Outcome(
        rate=waveforms.rate,
        scheme=scheme.NAME,
        signals=signals,
        trip_sample=trip,
        element=None if trip is None else list(scheme.ELEMENTS)[decisions["element"][trip]],
        phases=phase_letters(phases),
        reason=list(scheme.REASONS)[reasons.argmax()] if reasons.any() else None,
        instantaneous_pu=rows[:, 0:3],
        differential_pu=rows[:, 3:6],
        restraint_pu=rows[:, 6:9],
        traces=dict(zip(scheme.TRACES, rows[:, 9:].T, strict=True)) if traces else {},
        omitted=waveforms.omitted,
    )
