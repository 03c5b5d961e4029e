"""The settings as a contract: shots of a secondary test set against `adaptive` and `harmonic`."""

from itertools import product

import numpy as np
import pytest

from ied.core import Signal, Waveforms, evaluate
from tests.support import make_settings

RATE, START_S = 4000, 0.12
TURN = np.exp(-2j * np.pi / 3 * np.arange(3))
# The compensated currents of each kind of shot, for 1 pu in the largest phase.
SHOTS = {
    "three-phase": TURN,
    "phase-to-phase": np.array([0, 1, -1]),
    "single-phase": np.array([1, -0.5, -0.5]),
}
PASTS = list(product([0, 0.8], [False, True]))  # load, voltages
ONLY_THE_CHARACTERISTIC = {"adaptive": {"sensitive": False}}
SCHEMES = ["adaptive", "harmonic"]


def lines(compensated, kind, clock):
    """The line currents that a test set feeds a winding, from their compensated values."""
    weights = 2 / 3 * np.cos(np.pi / 6 * (clock + 4 * (np.arange(3)[:, None] - np.arange(3))))
    currents = compensated @ weights.T
    return currents - currents[:, 1:2] if kind == "single-phase" and clock == 0 else currents


def shoot(settings, kind, first, second, past, angle_deg, *, hz=50, seconds=0.2, shape=None, envelope=None):
    """From `past` to the windings' phasors `first` and `second`, and then off, all hard-switched."""
    load_pu, voltages = past
    time = np.arange(round(RATE * (START_S + seconds + 0.04)))[:, None] / RATE - START_S
    turn = np.exp(1j * (2 * np.pi * hz * time + np.radians(angle_deg)))
    on = (time >= 0) & (time < seconds)
    values = np.full((len(time), 2, 6), np.nan)
    for w, (phasor, (_, clock)) in enumerate(
        zip((first, second), settings.transformer.connections, strict=True)
    ):
        wave = phasor * SHOTS[kind] * turn
        if envelope:
            wave = envelope(w, time) * SHOTS[kind] * turn
        if shape and w == 0:
            order, share, shift = shape
            wave = wave + share * np.exp(1j * shift) * abs(wave) * np.exp(
                1j * np.angle(SHOTS[kind] * turn) * (order if kind == "three-phase" else 1)
            ) * (1 if kind == "three-phase" else turn ** (order - 1))
        before = (time < 0) * (1 - 2 * w) * load_pu * (TURN * turn * np.exp(-0.3j)).real
        peak_v = settings.winding[w].rated_kv * 1e3 * np.sqrt(2 / 3)
        currents = on * lines(wave.real, kind, clock) + lines(before, "three-phase", clock)
        values[:, w, :3] = currents * 25e6 / (1.5 * peak_v)
        if voltages:
            values[:, w, 3:] = peak_v * (TURN * turn * np.exp(-1j * np.pi / 6 * clock)).real
    values[:, :, :3] *= 1 + 1e-4 * np.random.default_rng(0).standard_normal(values[:, :, :3].shape)
    return evaluate(settings, Waveforms(RATE, values.astype(np.float32)))


def threshold_pu(rule, restraint_pu):
    beyond = np.maximum(restraint_pu - rule.breakpoint_pu, 0)
    sloped = (rule.slope1_pct * (restraint_pu - beyond) + rule.slope2_pct * beyond) / 100
    return np.maximum(rule.pickup_pu, sloped)


def on_the_characteristic(rule, kind, bias_pu):
    """The differential current, in the largest phase, at which the first phase reaches the characteristic."""
    shares = abs(SHOTS[kind])[abs(SHOTS[kind]) > 0]
    return (threshold_pu(rule, shares * bias_pu) / shares).min()


def opposed(bias_pu, differential_pu, turned):
    """The second winding's phasor. A turned one makes the difference by its angle, as far as it can."""
    if turned:
        return -bias_pu * np.exp(2j * np.arcsin(differential_pu / (2 * bias_pu)))
    return differential_pu - bias_pu


def check_characteristic(settings, kinds, biases_pu):
    angles_deg = iter(range(0, 10**6, 37))
    for kind, bias_pu, past, turned, margin in product(kinds, biases_pu, PASTS, [False, True], [0.95, 1.05]):
        differential_pu = margin * on_the_characteristic(settings.protection, kind, bias_pu)
        if differential_pu < settings.protection.unrestrained_pu:
            angle_deg = next(angles_deg)
            outcome = shoot(
                settings, kind, bias_pu, opposed(bias_pu, differential_pu, turned), past, angle_deg
            )
            shot = kind, bias_pu, past, turned, margin, angle_deg, outcome.element, outcome.reason
            assert (outcome.trip_s is not None) == (margin > 1), str(shot)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("slopes_pct", [(25, 80), (10, 10), (25, 40), (50, 100), (100, 150)])
def test_the_characteristic_decides_within_5_pct(scheme, slopes_pct):
    slopes = dict(zip(["slope1_pct", "slope2_pct"], slopes_pct, strict=True))
    settings = make_settings(hz=50, scheme=scheme, **slopes, **ONLY_THE_CHARACTERISTIC)
    check_characteristic(settings, SHOTS, [0.3, 0.8, 1.2, 2, 4, 10])


def test_the_defaults_obey_the_characteristic_in_three_phase_shots():
    check_characteristic(make_settings(hz=50), ["three-phase"], [0.3, 0.6, 0.8, 1, 1.4, 2, 3, 5, 8, 10])


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("group", ["YNd11", "YNyn0"])
def test_no_shot_with_a_mismatch_of_15_pct_trips(scheme, group):
    settings, angles_deg = make_settings(group, hz=50, scheme=scheme), iter(range(0, 10**6, 37))
    for kind, bias_pu, past, second in product(SHOTS, [0.5, 1, 1.6, 3, 8, 10], PASTS, [-0.85, -0.93, -1.15]):
        outcome = shoot(settings, kind, bias_pu, second * bias_pu, past, next(angles_deg))
        assert outcome.trip_s is None, (kind, bias_pu, past, second, outcome.element)
        assert not outcome.ever(Signal.CT_ALARM)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("kind", SHOTS)
def test_a_slow_ramp_trips_on_the_characteristic(scheme, kind):
    settings = make_settings(hz=50, scheme=scheme, **ONLY_THE_CHARACTERISTIC)
    for bias_pu, past in product([0.4, 1.5, 4, 10], PASTS[::3]):
        limit_pu = on_the_characteristic(settings.protection, kind, bias_pu)

        def envelope(w, time, bias_pu=bias_pu, limit_pu=limit_pu):
            return bias_pu if w == 0 else limit_pu * (0.8 + 0.2 * time) - bias_pu

        outcome = shoot(settings, kind, 0, 0, past, 20, seconds=1.5, envelope=envelope)
        assert 0.8 + 0.2 * (outcome.trip_s - START_S) == pytest.approx(1, abs=0.03), (bias_pu, past)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("order", "limit_pct"), [(2, 15), (2, 25), (5, 20), (5, 35)])
@pytest.mark.parametrize("hz", [47.5, 50, 52.5])
def test_a_harmonic_limit_holds_within_a_tenth_from_the_first_cycle(scheme, order, limit_pct, hz):
    name = {2: "second_harmonic_pct", 5: "fifth_harmonic_pct"}[order]
    settings = make_settings(hz=50, scheme=scheme, **{scheme: {name: float(limit_pct)}})
    steps = iter(range(10**6))
    for kind, size_pu, past, margin in product(SHOTS, [0.4, 2.4, 6], PASTS, [0.9, 1.1, 2]):
        step = next(steps)
        shape = order, margin * limit_pct / 100, 0.9 * step
        outcome = shoot(settings, kind, size_pu, 0, past, 37 * step, hz=hz, shape=shape, seconds=0.3)
        shot = kind, size_pu, past, margin, step, outcome.element, outcome.reason, outcome.trip_s
        assert (outcome.trip_s is not None) == (margin < 1), str(shot)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("hz", [25, 33, 42, 58, 70])
def test_the_pickup_and_the_harmonic_limit_hold_from_25_to_70_hz(scheme, hz):
    settings = make_settings(hz=50, scheme=scheme, pickup_pu=0.5, **ONLY_THE_CHARACTERISTIC)
    for kind, angle_deg in product(SHOTS, [0, 70]):
        for size_pu, second, trips in [
            (0.475, 0, False),
            (0.525, 0, True),
            (3, 0.135, True),
            (3, 0.165, False),
        ]:
            shape = 2, second, angle_deg
            outcome = shoot(settings, kind, size_pu, 0, PASTS[1], angle_deg, hz=hz, shape=shape, seconds=0.4)
            assert (outcome.trip_s is not None) == trips, (kind, angle_deg, size_pu, second, outcome.trip_s)


@pytest.mark.parametrize("kind", SHOTS)
def test_a_clean_shot_into_one_winding_trips_within_a_cycle_unless_fast_is_off(kind):
    for angle_deg in range(0, 180, 20):
        fast, slow = (
            shoot(make_settings(hz=50, adaptive={"fast": on}), kind, 2, 0, PASTS[0], angle_deg)
            for on in (True, False)
        )
        assert (fast.element, slow.element) == ("sinusoid", "restrained")
        assert 0.01 < fast.trip_s - START_S < 0.0155 < slow.trip_s - START_S


def test_no_phase_of_a_second_harmonic_above_its_limit_passes_for_a_sinusoid_at_a_low_frequency():
    settings = make_settings(hz=50)
    for angle_deg, shift in product(range(0, 180, 10), np.arange(0, 2 * np.pi, 0.4)):
        shape = 2, 0.165, shift
        outcome = shoot(
            settings, "single-phase", 5, 0, PASTS[0], angle_deg, hz=47.5, shape=shape, seconds=0.04
        )
        assert outcome.trip_s is None, (angle_deg, shift, outcome.element)
