"""The compiled `harmonic` scheme against a NumPy reference."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from ied._core import rated_amperes
from ied._evaluate import Waveforms, evaluate
from ied._signals import Signal
from ied.testset.plant._cases import CaseName, make_case
from tests.support import load_flow, make_settings


def harmonic(signal, order):
    padded = np.concatenate([np.zeros((79, *signal.shape[1:])), signal])
    return (
        np.abs(sliding_window_view(padded, 80, axis=0) @ np.exp(-2j * np.pi * order * np.arange(80) / 80))
        / 40
    )


def compensated(settings, values):
    """By symmetrical components, which is not how the core does it."""
    turn = np.exp(2j * np.pi / 3 * np.arange(3))
    windings = []
    for w, (_, clock) in enumerate(settings.transformer.connections):
        space_vector = 2 / 3 * values[:, w, :3] @ turn / (np.sqrt(2) * rated_amperes(settings, w))
        windings.append((space_vector[:, None] * np.exp(1j * np.pi / 6 * clock) / turn).real)
    return np.stack(windings, axis=1)


def reference(settings, values):
    """Differential and restraint currents, and the first sample that trips."""
    rule, own = settings.protection, settings.protection.harmonic
    currents = compensated(settings, values.astype(float))
    first, second, fifth = (harmonic(currents.sum(axis=1), order) for order in (1, 2, 5))
    restraint = harmonic(currents, 1).max(axis=1)
    beyond = np.maximum(restraint - rule.breakpoint_pu, 0)
    start = first > np.maximum(
        rule.pickup_pu, (rule.slope1_pct * (restraint - beyond) + rule.slope2_pct * beyond) / 100
    )
    inrush = start & (second > first * own.second_harmonic_pct / 100)
    if own.cross_blocking:
        inrush = inrush.any(axis=1, keepdims=True)
    stages = np.hstack(
        [start & ~inrush & (fifth <= first * own.fifth_harmonic_pct / 100), first > rule.unrestrained_pu]
    )
    confirmed = 2 + np.flatnonzero(sliding_window_view(stages, 3, axis=0).all(axis=2).any(axis=1))
    confirmed = confirmed[confirmed >= 79]
    return first, restraint, confirmed[0] if len(confirmed) else None


@pytest.mark.usefixtures("rated_frequency")
@pytest.mark.parametrize("cross_blocking", [False, True])
@pytest.mark.parametrize(
    "kind", ["inrush-low-2nd", "overexcitation", "through-fault-ct-sat", "turn-fault", "close-onto-fault"]
)
def test_the_core_matches_the_reference(kind, cross_blocking):
    for number in range(4):
        settings, waveforms, _ = make_case(CaseName("standard", 1, kind, number))
        settings = settings.with_protection(scheme="harmonic", harmonic={"cross_blocking": cross_blocking})
        differential, restraint, trip = reference(settings, waveforms.values)
        outcome = evaluate(settings, waveforms, traces=True)
        assert outcome.differential_pu == pytest.approx(differential, abs=1e-9)
        assert outcome.restraint_pu == pytest.approx(restraint, abs=1e-9)
        assert outcome.trip_sample == trip


@pytest.mark.parametrize(
    ("size_pu", "order", "share", "element", "reason"),
    [
        (2, 2, 0.13, "restrained", None),
        (2, 2, 0.17, None, "second-harmonic"),
        (2, 5, 0.33, "restrained", None),
        (2, 5, 0.37, None, "fifth-harmonic"),
        (20, 2, 0.5, "unrestrained", None),
    ],
)
def test_each_harmonic_blocks_at_its_setting_but_not_the_unrestrained_stage(
    size_pu, order, share, element, reason
):
    settings = make_settings(scheme="harmonic")
    angle = 2 * np.pi * np.arange(-79, 400) / 80
    values = load_flow(settings, 4800, len(angle) / 4800, load_pu=0)
    values[:, 0, 0] = (
        size_pu * np.sqrt(2) * rated_amperes(settings, 0) * (np.sin(angle) + share * np.sin(order * angle))
    )
    outcome = evaluate(settings, Waveforms(4800, values))
    assert outcome.element == element
    assert outcome.ever(Signal.UNRESTRAINED) == (element == "unrestrained")
    assert element or (outcome.reason == reason and outcome.ever(Signal.INRUSH))
