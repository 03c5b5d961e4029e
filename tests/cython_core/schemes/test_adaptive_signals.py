"""The adaptive scheme against the signals of a secondary test set."""

from itertools import product

import numpy as np
import pytest

from ied.core import Signal, Waveforms, evaluate, rated_amperes
from tests.support import load_flow, make_settings

PHASES = np.radians([0, 120, 240])
EVENT_S = 0.2
ANGLES = range(0, 180, 30)


class Bench:
    """A YNd11 transformer's currents and voltages in per unit, which a test then alters."""

    def __init__(self, load_pu=0.8, voltages=True, hz=50, rate=4000, seconds=0.4, angle_deg=0):
        self.rate, self.time = rate, np.arange(round(rate * seconds))[:, None] / rate
        self.after = self.time >= EVENT_S
        self.turn = 2 * np.pi * hz * (self.time - EVENT_S) + np.radians(angle_deg) - PHASES
        self.pu = np.zeros((len(self.time), 2, 6))
        self.pass_through(load_pu)
        for w, shift in enumerate((0, np.pi / 6)):
            self.pu[:, w, 3:] = np.sin(self.turn + shift) if voltages else np.nan

    def pass_through(self, size_pu, mismatch=0.0, slip_rad=0.0):
        self.pu[:, 0, :3] = size_pu * np.sin(self.turn - 0.4)
        self.pu[:, 1, :3] = -size_pu * (1 - mismatch) * np.sin(self.turn - 0.4 + np.pi / 6 + slip_rad)
        return self

    def inject(self, wave, phases=3, winding=0):
        """From the event on. With one phase, `wave` is the differential current of that phase."""
        self.pu[:, winding, :phases] += (self.after * wave)[:, :phases] * (1.5 if phases == 1 else 1)
        return self

    def fault(self, size_pu, lasts=True):
        """Phases A and B are shorted through an inductance. The second winding feeds a fifth."""
        wave = size_pu * self.offset_sinusoid(0.03)[:, :1] * self.after * lasts
        self.pu[:, 0, :3] += 0.8 * wave * [1, -1, 0]
        self.pu[:, 1, :3] += 0.2 * wave * np.array([2, -1, -1]) / np.sqrt(3)
        return self

    def offset_sinusoid(self, tau_s):
        elapsed = np.maximum(self.time - EVENT_S, 0)
        return np.sin(self.turn) - np.sin(self.turn[round(EVENT_S * self.rate)]) * np.exp(-elapsed / tau_s)

    def run(self, first=0, **protection):
        kv = np.array([[138.0], [13.8]])
        peaks = np.sqrt(2 / 3) * np.hstack([np.tile(25e3 / kv, 3), np.tile(1e3 * kv, 3)])
        waveforms = Waveforms(self.rate, (self.pu * peaks)[first:].astype(np.float32))
        return evaluate(make_settings(hz=50, scheme="adaptive", **protection), waveforms, traces=True)


def delay_ms(outcome):
    assert outcome.trip_s is not None
    assert outcome.trip_s >= EVENT_S
    return 1e3 * (outcome.trip_s - EVENT_S)


def edges(outcome, signal):
    return np.count_nonzero(np.diff(outcome.signals & int(signal) > 0))


@pytest.mark.parametrize("voltages", [True, False])
@pytest.mark.parametrize("load_pu", [0, 0.8])
@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize("rate", [1000, 4000])
def test_a_step_on_one_winding_trips_within_25_ms(voltages, load_pu, phases, rate):
    for size_pu in (0.6, 2, 9, 50):
        for angle_deg in ANGLES:
            for tau_s in (1e-6, 0.015, 0.1):
                bench = Bench(load_pu, voltages, rate=rate, seconds=0.26, angle_deg=angle_deg)
                bench.pass_through(load_pu, mismatch=0.15)
                outcome = bench.inject(size_pu * bench.offset_sinusoid(tau_s), phases).run()
                assert delay_ms(outcome) <= 25, (size_pu, angle_deg, tau_s)
                assert not outcome.ever(Signal.INRUSH | Signal.CT_ALARM | Signal.VT_ALARM)


@pytest.mark.parametrize("size_pu", [0.6, 2])
def test_slow_input_holds_no_balanced_fault_that_follows_a_standing_mismatch(size_pu):
    for angle_deg in ANGLES:
        bench = Bench(rate=1000, angle_deg=angle_deg).pass_through(0.8, mismatch=0.15)
        bench.inject(size_pu * bench.offset_sinusoid(0.1))
        assert delay_ms(bench.run(adaptive={"fast": False})) <= 25, angle_deg


@pytest.mark.parametrize("before_s", [0.005, 0.02, 0.03, 0.045])
@pytest.mark.parametrize("hz", [47.5, 50])
def test_a_fault_soon_after_the_data_begin_is_not_taken_for_a_through_fault(before_s, hz):
    for size_pu, angle_deg in product((3, 12), ANGLES):
        bench = Bench(hz=hz, angle_deg=angle_deg)
        bench.inject(size_pu * bench.offset_sinusoid(0.04), phases=1)
        outcome = bench.run(first=round((EVENT_S - before_s) * bench.rate))
        assert 0 < outcome.trip_s - before_s < 0.03, (size_pu, angle_deg)
        assert not outcome.ever(Signal.EXTERNAL_FAULT)


@pytest.mark.parametrize("hz", [47.5, 50, 52.5])
def test_it_follows_the_frequency_and_stays_fast(hz):
    for voltages in (True, False):
        bench = Bench(voltages=voltages, hz=hz)
        outcome = bench.fault(5).run()
        assert outcome.traces["frequency_hz"][790] == pytest.approx(hz, abs=0.05)
        assert (outcome.element, outcome.phases[0]) == ("sudden", "A")
        assert delay_ms(outcome) < 3


@pytest.mark.parametrize("voltages", [True, False])
def test_balanced_steps_and_counter_slips_restrain(voltages):
    for angle_deg in ANGLES:
        for before_pu, after_pu, slip in [(0, 1, 0), (1, 0, 0), (0.5, 20, 0), (1.3, 1.3, 2), (1.3, 1.3, -2)]:
            bench = Bench(voltages=voltages, angle_deg=angle_deg)
            size_pu = np.where(bench.after, after_pu, before_pu)
            outcome = bench.pass_through(size_pu, 0.1, bench.after * slip * np.pi / 40).run()
            assert outcome.trip_s is None, (angle_deg, after_pu, slip, outcome.element)
            assert not outcome.ever(Signal.INRUSH | Signal.CT_ALARM | Signal.VT_ALARM)
            assert outcome.ever(Signal.EXTERNAL_FAULT) == (after_pu == 20)


@pytest.mark.parametrize("voltages", [True, False])
@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize("second", [0.2, 0.3, 0.6])
def test_second_harmonic_raises_inrush_once_and_restrains(voltages, phases, second):
    for size_pu in (0.4, 2, 6):
        for shift in (0, 1.6, 3.1):
            for angle_deg in (0, 50, 100):
                bench = Bench(0, voltages, seconds=0.5, angle_deg=angle_deg)
                wave = size_pu * (np.sin(bench.turn) + second * np.sin(2 * bench.turn + shift))
                outcome = bench.inject(wave * (bench.time < 0.35), phases).run()
                assert outcome.trip_s is None, (size_pu, shift, angle_deg, outcome.element)
                assert (edges(outcome, Signal.INRUSH), outcome.reason) == (2, "inrush")


@pytest.mark.parametrize(("second", "trips"), [(0.135, True), (0.165, False), (0.25, False)])
def test_the_second_harmonic_setting_holds_at_every_angle(second, trips):
    for size_pu in (0.5, 3):
        for shift in np.arange(0, 2 * np.pi, 0.8):
            for angle_deg in range(0, 180, 20):
                bench = Bench(0, False, seconds=0.36, angle_deg=angle_deg)
                wave = size_pu * (np.sin(bench.turn) + second * np.sin(2 * bench.turn + shift))
                outcome = bench.inject(wave, phases=1).run(first=600)
                assert (outcome.trip_s is not None) == trips, (size_pu, shift, angle_deg)


@pytest.mark.parametrize("load_pu", [0, 0.8])
@pytest.mark.parametrize("size_pu", [0.5, 4, 15])
def test_no_element_operates_below_the_pickup_whatever_the_offset(load_pu, size_pu):
    for angle_deg in range(0, 180, 15):
        for tau_s in (1e-6, 0.003, 0.01, 0.03, 0.3):
            bench = Bench(load_pu, seconds=0.3, angle_deg=angle_deg)
            bench.inject(size_pu * bench.offset_sinusoid(tau_s), phases=1)
            above, below = (
                bench.run(pickup_pu=share * size_pu, unrestrained_pu=max(10.0, share * size_pu))
                for share in (1.02, 0.85)
            )
            assert above.trip_s is None, (angle_deg, tau_s, above.element)
            assert below.trip_s is not None, (angle_deg, tau_s)


@pytest.mark.parametrize("rate", [1000, 4000, 4800, 12800])
@pytest.mark.parametrize("size_pu", [0.5, 30, 1e5])
def test_three_bad_samples_do_nothing(rate, size_pu):
    for first in range(round(EVENT_S * rate), round(EVENT_S * rate) + 7):
        bench = Bench(rate=rate, seconds=0.3)
        bench.pu[first : first + 3, 1, 0] += size_pu
        outcome = bench.run()
        assert outcome.trip_s is None, outcome.element
        assert not outcome.ever(Signal.INRUSH | Signal.CT_ALARM | Signal.VT_ALARM)


@pytest.mark.parametrize("winding", [0, 1])
@pytest.mark.parametrize("broken", [[0], [2], [0, 1], [0, 1, 2]])
def test_an_open_ct_restrains_and_alarms_until_it_is_mended(winding, broken):
    for angle_deg in ANGLES:
        bench = Bench(1.0, angle_deg=angle_deg, seconds=0.5)
        bench.pu[800:1400, winding, broken] = 0
        outcome = bench.run()
        assert outcome.trip_s is None, (angle_deg, outcome.element)
        assert (edges(outcome, Signal.CT_ALARM), outcome.reason) == (2, "open-ct")
        assert (outcome.signals[900:1400] & int(Signal.CT_ALARM)).all()
        assert not outcome.ever(Signal.INRUSH)


@pytest.mark.parametrize("winding", [0, 1])
def test_a_ct_that_was_open_at_the_start_or_under_no_load_restrains(winding):
    for angle_deg in ANGLES:
        for before_pu in (0, 0.1, 1):
            bench = Bench(angle_deg=angle_deg)
            bench.pass_through(np.where(bench.after, 1, before_pu)).pu[:, winding, 1] = 0
            outcome = bench.run()
            assert outcome.trip_s is None, (angle_deg, before_pu, outcome.element)
            assert outcome.signals[-1] & Signal.CT_ALARM


def test_an_open_ct_leaves_the_other_phases_protected_and_can_be_set_to_trip():
    bench = Bench()
    bench.pu[400:, 0, 2] = 0
    allowed = bench.run(adaptive={"open_ct_restrains": False})
    assert allowed.trip_s == pytest.approx(0.1, abs=0.025)
    assert allowed.ever(Signal.CT_ALARM)
    assert delay_ms(bench.inject(2 * np.sin(bench.turn), phases=1).run()) < 25


@pytest.mark.parametrize("lost", [[3], [3, 4, 5]])
@pytest.mark.parametrize("reading", [0, np.nan])
def test_a_lost_vt_alarms_until_it_is_back(lost, reading):
    bench = Bench(seconds=0.6)
    bench.pu[800:1600, 0, lost] = reading
    outcome = bench.run()
    assert outcome.trip_s is None
    assert edges(outcome, Signal.VT_ALARM) == 2
    assert not bench.run(use_voltages=False).ever(Signal.VT_ALARM)


def test_a_lone_vt_of_an_idle_transformer_alarms_a_second_after_it_lost_a_phase():
    bench = Bench(0, seconds=1.4)
    bench.pu[:, 1, 3:] = np.nan
    bench.pu[800:, 0, 3] = 0
    alarmed = bench.run().signals & int(Signal.VT_ALARM) > 0
    assert alarmed.argmax() / bench.rate == pytest.approx(EVENT_S + 1, abs=0.03)


def test_voltages_that_were_never_connected_raise_no_alarm_and_those_that_flicker_no_trip():
    bench = Bench()
    bench.pu[:, 1, 3:] = 0
    assert not bench.run().ever(Signal.VT_ALARM)
    bench.pu[np.random.default_rng(0).random(len(bench.pu)) < 0.02, 0, 3:] = np.nan
    assert bench.run().trip_s is None
    assert delay_ms(bench.fault(5).run()) < 3


def test_a_fault_that_is_there_from_the_start_trips_and_one_after_100_ms_is_fast():
    for angle_deg in ANGLES:
        bench = Bench(0, angle_deg=angle_deg)
        bench.inject(2 * (np.sin(bench.turn) + 0.07 * np.sin(3 * bench.turn) + 0.05 * np.sin(5 * bench.turn)))
        assert bench.run(first=800).trip_s < 0.025
        bench = Bench(angle_deg=angle_deg)
        assert bench.fault(8).run(first=400).trip_s < 0.106


def test_the_high_set_ignores_harmonics_but_asks_more_of_a_current_that_keeps_to_one_side():
    for size_pu, one_sided, element in [
        (11, False, "unrestrained"),
        (7.5, True, None),
        (17, True, "unrestrained"),
    ]:
        bench = Bench(0)
        wave = (
            2 * np.maximum(np.sin(bench.turn), 0)
            if one_sided
            else np.sin(bench.turn) + 0.3 * np.sin(2 * bench.turn)
        )
        outcome = bench.inject(size_pu * wave, phases=1).run()
        assert outcome.element == element, size_pu


@pytest.mark.parametrize("voltages", [True, False])
@pytest.mark.parametrize("slip", [-2, 2])
@pytest.mark.parametrize("slip_s", [0, 0.263, 0.27, 0.3])
def test_a_counter_slip_before_or_during_a_through_fault_restrains(voltages, slip, slip_s):
    for size_pu in (3, 9):
        for angle_deg in ANGLES:
            bench = Bench(voltages=voltages, angle_deg=angle_deg)
            bench.pass_through(np.where(bench.after, size_pu, 0.8))
            slipped = bench.time[:, 0] >= slip_s
            bench.pu[slipped, 1] = np.roll(bench.pu[:, 1], slip, axis=0)[slipped]
            bench.pu = bench.pu[:-2]
            assert bench.run(first=2).element is None, (size_pu, angle_deg)


@pytest.mark.parametrize("load_pu", [0.7, 1.2])
@pytest.mark.parametrize("phases", [1, 3])
def test_repeated_shots_trip_as_fast_as_the_first_and_raise_nothing_else(load_pu, phases):
    for angle_deg in ANGLES:
        bench = Bench(load_pu, angle_deg=angle_deg, seconds=0.9)
        shots = (bench.time - EVENT_S) % 0.3 < 0.063
        outcome = bench.inject(5 * np.sin(bench.turn) * shots, phases).run()
        rises = np.flatnonzero(np.diff((outcome.signals & int(Signal.TRIP) > 0).astype(int)) > 0) + 1
        assert rises / bench.rate - [0, 0.3, 0.6] == pytest.approx([outcome.trip_s] * 3, abs=0.0003)
        assert delay_ms(outcome) < 25
        assert not outcome.ever(Signal.EXTERNAL_FAULT | Signal.INRUSH | Signal.CT_ALARM | Signal.VT_ALARM)


def test_a_fault_that_strikes_in_every_other_cycle_trips_each_time():
    bench = Bench()
    strikes = (bench.time - EVENT_S) % 0.04 < 0.02
    outcome = bench.inject(5 * np.sin(bench.turn) * strikes, phases=1).run(min_pulse_ms=1)
    tripped = outcome.signals & int(Signal.TRIP) > 0
    assert np.count_nonzero(np.diff(tripped.astype(int)) > 0) == 5


@pytest.mark.parametrize(("turned_deg", "element"), [(0, "sudden"), (60, "sinusoid"), (-60, "sinusoid")])
def test_only_a_witness_in_the_phases_of_the_fault_counts(turned_deg, element):
    bench = Bench()
    wave = 5 * bench.offset_sinusoid(0.03)[:, :1] * bench.after
    bench.pu[:, 0, :3] += wave * np.cos(PHASES + np.pi / 6)
    bench.pu[:, 1, :3] += 0.1 * wave * np.cos(PHASES + np.radians(turned_deg))
    assert bench.run().element == element


@pytest.mark.parametrize("phases", [1, 3])
def test_after_a_direct_current_has_passed_a_ct_may_lose_the_load(phases):
    def lost(direct_pu):
        bench = Bench()
        passing = direct_pu * (abs(bench.time - EVENT_S + 0.02) < 0.02)
        # Three alike stay within the earthed star.
        bench.pu[:, 0, :phases] += passing
        bench.pu[:, 1, :3] -= (phases == 1) * passing * np.array([1, 0, -1]) / np.sqrt(3)
        bench.pu[:, 0, :3] -= bench.after * 0.5 * np.sin(bench.turn - 0.4)
        return bench.run()

    assert lost(0).element == "restrained"
    outcome = lost(0.6)
    assert (outcome.trip_s, outcome.reason) == (None, "external-fault")
    assert not outcome.ever(Signal.EXTERNAL_FAULT)


@pytest.mark.parametrize("winding", [0, 1])
@pytest.mark.parametrize("size_pu", [0.5, 4, 60])
def test_one_merging_unit_alone_cannot_trip_within_half_a_cycle(winding, size_pu):
    for angle_deg in ANGLES:
        bench = Bench(angle_deg=angle_deg, seconds=0.27)
        bench.inject(size_pu * np.sin(bench.turn), winding=winding)
        bench.pu[800:, winding, 3:] *= 0.5
        assert delay_ms(bench.run()) >= 9.75


def test_the_fast_and_the_sensitive_stages_can_be_switched_off():
    assert Bench().fault(5).run().element == "sudden"
    slow = Bench().fault(5).run(adaptive={"fast": False})
    assert (slow.element, delay_ms(slow) > 17) == ("restrained", True)
    bench = Bench(1.2)
    bench.inject(0.22 * np.cos(bench.turn - 0.4), phases=1)
    assert bench.run().element == "negative-sequence"
    assert bench.run(adaptive={"sensitive": False}).element is None
    assert bench.run(adaptive={"sensitive_pickup_pu": 0.12}).element is None


@pytest.mark.parametrize("broken", [[0], [1], [0, 1], [1, 2], [0, 1, 2]])
@pytest.mark.parametrize("phases", [1, 3])
def test_a_fault_of_5_pu_trips_within_40_ms_behind_dead_cts(broken, phases):
    for angle_deg in ANGLES:
        bench = Bench(angle_deg=angle_deg, seconds=0.26)
        bench.pu[400:, 1, broken] = 0
        assert delay_ms(bench.inject(5 * bench.offset_sinusoid(0.05), phases).run()) < 40


@pytest.mark.parametrize("broken", [[0], [0, 1], [0, 1, 2]])
def test_a_gap_in_the_data_mends_no_ct(broken):
    bench = Bench()
    bench.pu[400:, 1, broken] = 0
    bench.pu[800:810] = np.nan
    outcome = bench.run()
    assert outcome.trip_s is None
    assert outcome.signals[-1] & Signal.CT_ALARM


def test_a_terminal_fault_from_a_weak_source_is_no_open_ct():
    for angle_deg in ANGLES:
        bench = Bench(1.0, angle_deg=angle_deg)
        bench.pu[800:] *= [[0] * 3 + [0.1] * 3]
        outcome = bench.inject(1.3 * np.sin(bench.turn - 1.4)).run()
        assert delay_ms(outcome) < 25
        assert not outcome.ever(Signal.CT_ALARM)


def test_a_through_fault_of_20_pu_with_skew_restrains_at_every_instant():
    for angle_deg in range(0, 360, 9):
        bench = Bench(0, angle_deg=angle_deg, rate=40000, seconds=0.3)
        bench.pass_through(20 * bench.after)
        bench.pu[:, 1] = np.roll(bench.pu[:, 1], 4, axis=0)
        bench.pu, bench.rate = bench.pu[10 + angle_deg % 10 :: 10], 4000
        assert bench.run().element is None, angle_deg


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("winding", range(3))
@pytest.mark.parametrize("phases", [1, 2, 3])
def test_a_record_of_three_windings_at_1_khz_trips_within_25_ms(hz, winding, phases):
    settings = make_settings("YNyn0d1", hz, (220, 110, 11))
    peak_a = np.sqrt(2) * rated_amperes(settings, winding)
    for size_pu, angle_deg, tau_s in product([1.2, 4, 15], ANGLES, [1e-6, 0.04]):
        bench = Bench(hz=hz, rate=1000, seconds=0.26, angle_deg=angle_deg)
        wave = size_pu * peak_a * bench.offset_sinusoid(tau_s) * bench.after
        values = load_flow(settings, 1000, 0.26)
        values[:, winding, :3] += wave if phases == 3 else wave[:, :1] * [1, 1 - phases, 0]
        assert delay_ms(evaluate(settings, Waveforms(1000, values))) <= 25, (size_pu, angle_deg, tau_s)
