"""The waveforms by which emfs are multiplied. Each is a function of time and of the supply's own."""

from collections.abc import Callable
from math import pi, radians

import numpy as np
from numpy.typing import NDArray

from ied.testset.plant._plant import Stroke, Supply, Surge

Times = NDArray[np.float64]
Wave = NDArray[np.complex128]
Drive = Callable[[Times, Wave], Wave | Times]

# A stroke's current falls to half in 50 µs.
_STROKE_S = 72e-6
# A rotor, and the electrojet, take this long to gather way.
_ONSET_S = 0.1


def _along(corners: tuple[tuple[float, float], ...], time_s: Times) -> Times:
    if len(corners) == 1:
        return np.full_like(time_s, corners[0][1])
    return np.interp(time_s, [time for time, _ in corners], [value for _, value in corners])


def supplied(supply: Supply, time_s: Times) -> Wave:
    frequency_hz = supply.frequency_hz + _along(supply.drift_hz, time_s)
    cycles = (np.cumsum(frequency_hz) - frequency_hz[0]) * time_s[1]
    turn: Wave = np.exp(1j * (2 * pi * cycles + radians(supply.angle_deg - 90)))
    if supply.fifth_pu:
        # It fades in over whole cycles, since the run starts in the fundamental's steady state.
        turn += supply.fifth_pu * np.minimum(cycles, 1) * turn.conj() ** 5
    if supply.swell != ((0, 1),):
        turn *= _along(supply.swell, time_s)
    return turn


def onset(start_s: float) -> Callable[[Times], Times]:
    return lambda time_s: np.clip((time_s - start_s) / _ONSET_S, 0, 1)


def slipping(start_s: float, hz: float) -> Drive:
    return lambda time_s, wave: wave * np.exp(2j * pi * hz * time_s[1] * np.cumsum(onset(start_s)(time_s)))


def surging(surge: Surge, phasor: complex) -> Drive:
    """Adds the surge to the emf that has this phasor."""

    def drive(time_s: Times, wave: Wave) -> Wave:
        since_s = np.maximum(time_s - surge.start_s, 0)
        ringing = surge.peak_pu * np.sin(2 * pi * surge.hz * since_s) * np.exp(-since_s / surge.decay_s)
        return wave + ringing / phasor

    return drive


def striking(stroke: Stroke) -> Drive:
    """Each step has the mean of the current since the last, so that no charge is lost between steps."""

    def drive(time_s: Times, _: Wave) -> Times:
        left = np.exp(-np.clip((time_s - stroke.start_s) / _STROKE_S, 0, 50))
        current: Times = -stroke.charge_pu_s * np.diff(left, prepend=1) / time_s[1]
        return current

    return drive


def rectifying(start_s: float) -> Drive:
    """The harmonics of a six-pulse bridge's current of 1, which rises within a cycle."""

    def drive(time_s: Times, wave: Wave) -> Wave:
        turn = wave / abs(wave)
        sixth = turn**6
        back = sixth.conj()
        harmonics: Wave = turn * (sixth * (1 / 7 + sixth / 13) - back * (1 / 5 + back / 11))
        return harmonics * np.clip((time_s - start_s) / 0.02, 0, 1)

    return drive
