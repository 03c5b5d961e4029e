"""The compiled `harmonic` scheme against a NumPy reference."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from ied.core import Signal, Waveforms, evaluate, rated_amperes
from ied.testset.plant import CaseName, make_case
from tests.support import load_flow, make_settings


def phasors(signal, order, levelled=False):
    """Over the last cycle, at each sample. `levelled` takes off the ramp that joins the cycle's two ends."""
    padded = np.concatenate([np.zeros((80, *signal.shape[1:])), signal])
    windows = sliding_window_view(padded, 81, axis=0)
    angle = 2 * np.pi * order * np.arange(80) / 80
    waves = np.column_stack([np.cos(angle), np.sin(angle)])
    ramp = (windows[..., -1:] - windows[..., :1]) * (np.arange(80) / 80 @ waves)
    return np.linalg.norm(windows[..., 1:] @ waves - levelled * ramp, axis=-1) / 40


def runs(holds):
    """For how many samples each column has been true."""
    count = np.arange(1, len(holds) + 1)[:, None]
    return count - np.maximum.accumulate(np.where(holds, 0, count))


def threshold(rule, restraint):
    beyond = np.maximum(restraint - rule.breakpoint_pu, 0)
    sloped = (rule.slope1_pct * (restraint - beyond) + rule.slope2_pct * beyond) / 100
    return np.maximum(rule.pickup_pu, sloped)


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
    differential = currents.sum(axis=1)
    first, restraint = phasors(differential, 1), phasors(currents, 1).max(axis=1)
    both = np.array([[phasors(differential, order, level) for order in range(2, 8)] for level in (0, 1)])
    levelled = (both[1] ** 2).sum(axis=(0, 2)) < (both[0] ** 2).sum(axis=(0, 2))
    harmonics = np.where(levelled[:, None], both[1], both[0])
    shares = np.linalg.norm(harmonics, axis=2) / np.linalg.norm(first, axis=1)
    start = first > threshold(rule, restraint)
    inrush = start & (harmonics[0] > first * own.second_harmonic_pct / 100)
    if own.cross_blocking:
        inrush = inrush.any(axis=1, keepdims=True)
    free = start & ~inrush & (harmonics[3] <= first * own.fifth_harmonic_pct / 100)

    change = differential - np.concatenate([np.zeros((80, 3)), differential[:-80]])
    least = first - (levelled * abs(change).max(axis=1) / np.pi)[:, None]
    near = (shares[0] > 0.0075 * own.second_harmonic_pct) | (shares[3] > 0.0075 * own.fifth_harmonic_pct)
    pure = np.linalg.norm(shares, axis=0) < 0.075
    clear = (least > 1.075 * threshold(rule, 1.25 * restraint + 0.25)).any(axis=1)
    filled = runs((pure & start.any(axis=1))[:, None])[:, 0] >= 20
    clear = np.where(filled, (least > threshold(rule, restraint)).any(axis=1), clear)
    proof = np.select([near, pure & clear], [200, 1], 60)
    operating = (runs(free) >= proof[:, None]) | (runs(first > rule.unrestrained_pu) >= 3)
    confirmed = np.flatnonzero(operating.any(axis=1))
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
        np.testing.assert_allclose(outcome.differential_pu, differential, rtol=0, atol=1e-9)
        np.testing.assert_allclose(outcome.restraint_pu, restraint, rtol=0, atol=1e-9)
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
