"""Finds steady load in a recording, and measures its phasors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Phasors = NDArray[np.complex128]

_TURN = np.exp(2j * np.pi / 3)
POSITIVE, NEGATIVE = np.array([1, _TURN, _TURN**2]) / 3, np.array([1, _TURN**2, _TURN]) / 3
LEAST_CYCLES = 3
# A second of load averages noise away, and a longer stretch may span a tap change.
_MOST_CYCLES = 50
# From one cycle to the next, load changes less than this share of itself; faults and switching more.
_STEADY = 0.05
# Harmonic -> the share that load stays below, and that inrush or an overexcited core exceeds.
_DISTORTION = {2: 0.08, 5: 0.25}


@dataclass(frozen=True)
class Load:
    start_s: float
    end_s: float
    # Peak phasors, averaged over the stretch: [winding][phase]. Voltages are NaN where absent.
    currents: Phasors
    voltages: Phasors
    # Each winding's current is a sinusoid, however small, and not noise.
    flowing: NDArray[np.bool_]


def _spectrum(cycles: NDArray[np.float32], turn: float) -> NDArray[np.complex64]:
    """[harmonic][cycle][winding][channel], by least squares since a cycle need not be whole samples."""
    angles = np.outer(np.arange(cycles.shape[1]) * turn, [1, *_DISTORTION])
    angles[:, np.array([1, *_DISTORTION]) * turn > 0.9 * np.pi] = 0  # at or beyond half the rate
    fit = np.linalg.pinv(np.hstack([np.cos(angles), np.sin(angles), np.ones((len(angles), 1))]))
    count = angles.shape[1]
    fit[np.flatnonzero(~angles.any(axis=0))] = 0
    parts = fit[:-1].astype(np.float32) @ cycles.reshape(*cycles.shape[:2], -1)
    spectrum: NDArray[np.complex64] = parts[:, :count] - 1j * parts[:, count:]
    return spectrum.transpose(1, 0, 2).reshape(count, len(cycles), *cycles.shape[2:])


def _first_stretch(sizes: NDArray[np.float32], least: float) -> slice | None:
    """`sizes` is [harmonic][cycle][current]."""
    largest = sizes.max(axis=2)
    noise = least / 5
    fit = largest[0] >= least
    for size, share in zip(largest[1:], _DISTORTION.values(), strict=True):
        fit &= size <= share * largest[0] + noise
    changes = np.abs(np.diff(sizes[0], axis=0)).max(axis=1)
    continues = fit[1:] & fit[:-1] & (changes <= _STEADY * largest[0, 1:] + noise)
    edges = np.flatnonzero(np.diff(continues, prepend=False, append=False)).reshape(-1, 2)
    first, last = next((edge for edge in edges if edge[1] - edge[0] >= LEAST_CYCLES - 1), (None, 0))
    if first is None:
        return None
    # The last cycle may hold the beginning of whatever ended the stretch.
    return slice(int(first), int(min(last, first + _MOST_CYCLES)))


def steady_load(
    values: NDArray[np.float32], rate: float, frequency_hz: float, scales: NDArray[np.float64], least: float
) -> Load | None:
    """The first stretch in which the currents, times each winding's scale, are steady and reach `least`."""
    length = round(rate / frequency_hz)
    if length < 4 or len(values) < LEAST_CYCLES * length:
        return None
    cycles = values[: len(values) // length * length].reshape(-1, length, *values.shape[1:])
    with np.errstate(over="ignore", invalid="ignore"):
        spectrum = _spectrum(cycles, 2 * np.pi * frequency_hz / rate)
        sizes = np.abs(spectrum[..., :3] * scales[:, None]).reshape(*spectrum.shape[:2], -1)
        stretch = _first_stretch(sizes, least)
    if stretch is None:
        return None
    phasors = spectrum[0, stretch].astype(np.complex128)
    # Off rated frequency all phasors turn together from cycle to cycle; the largest current undoes that.
    reference = phasors[..., :3].reshape(len(phasors), -1)[:, np.nanargmax(sizes[0, stretch.start])]
    mean = (phasors * np.exp(-1j * np.angle(reference))[:, None, None]).mean(axis=0)
    power = cycles[stretch, ..., :3].astype(np.float64).var(axis=(0, 1)).sum(axis=1)
    return Load(
        start_s=stretch.start * length / rate,
        end_s=stretch.stop * length / rate,
        currents=mean[:, :3] * scales[:, None],
        voltages=mean[:, 3:],
        flowing=(np.abs(mean[:, :3]) ** 2).sum(axis=1) / 2 > 0.25 * power,
    )


def rotation_of(phases: Phasors) -> Phasors | None:
    """The weights of the sequence that three phases have, if they are clearly balanced."""
    size = np.abs(phases).max()
    return next((weights for weights in (POSITIVE, NEGATIVE) if abs(phases @ weights) > 0.85 * size), None)


def clock_between(first: Phasors, other: Phasors) -> int | None:
    """The clock number that turns one balanced set into the other, if the angle is near a whole one."""
    weights = rotation_of(first)
    if weights is None or rotation_of(other) is not weights:
        return None
    hours = float(np.angle((first @ weights) / (other @ weights), deg=True)) / (
        30 if weights is POSITIVE else -30
    )
    # Load turns the voltage by a few degrees across the leakage reactance.
    return round(hours) % 12 if abs(hours - round(hours)) < 0.4 else None
