"""The comparisons with the papers that are small enough to repeat on every change."""

from statistics import NormalDist

import pytest

from benchmarks.published import _estimators, _phase_distance, _ratios
from benchmarks.published._common import cases
from ied.settings._published import PhaseDistance


@pytest.mark.parametrize("event", _ratios.EVENTS, ids=lambda event: f"{event.name}, {event.state}")
def test_ratios_decides_every_entry_of_its_table_1(event):
    for angle in _ratios.ANGLES_DEG:
        trip_s = _ratios.outcome_of(event, angle).trip_s
        assert trip_s is None if event.place in (None, "bus") else 0.05 < trip_s < 0.09


@pytest.mark.parametrize(("tau_ms", "estimator"), _estimators.PAPER)
def test_either_estimator_finds_the_angles_of_table_8(tau_ms, estimator):
    assert max(_estimators.error_deg(angle, tau_ms, estimator) for angle in _estimators.ANGLES_DEG) < 0.1


def test_densities_cross_nearer_the_narrower_one():
    faults, others = NormalDist(0.1, 0.05), NormalDist(0.7, 0.15)
    level = _phase_distance.crossing(faults, others)
    assert 0.1 < level < 0.4
    assert faults.pdf(level) == pytest.approx(others.pdf(level), rel=0.02)


def test_a_small_sample_derives_about_the_default_threshold():
    results = [
        _phase_distance.measure(case, "rls")
        for counts, _ in _phase_distance.CONDITIONS.values()
        for case in cases("phase-distance", {k: n // 25 for k, n in counts.items()}, _phase_distance.RANGES)
    ]
    derived = _phase_distance.crossing(*_phase_distance.densities(results))
    assert derived == pytest.approx(PhaseDistance().threshold, abs=0.07)
