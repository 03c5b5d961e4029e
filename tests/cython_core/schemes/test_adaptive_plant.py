"""The adaptive scheme against simulated transformers and third-party records."""

from dataclasses import replace

import numpy as np
import pytest

from ied.core import Signal, Waveforms, evaluate
from ied.records import load_waveforms
from ied.settings import load_settings
from ied.testset.plant import CaseName, demo_story, make_case, sized_fault
from ied.testset.plant._instruments import MISWIRINGS
from ied.testset.study._labels import GROUPS, read_labels
from tests.support import shared

# The hardest cases of large studies, and what makes each hard.
NEAR_MISSES = [
    "standard_1_through-fault-ct-sat_077",  # the errors of several CTs leave no dwell
    "standard_1_through-fault_076",  # a CT's error outlives the zero crossing
    "wide_1_through-fault-ct-sat_074",  # the errors of the two sides cancel
    "wide_1_through-fault-ct-sat_169",  # three CTs saturate in turn
    "wide_1_through-fault-ct-sat_170",  # a magnetised CT loses load current
    "wide_2_mid-through-fault_209",  # a deeply saturated CT still reports through current
    "wide_4_mid-through-fault_139",  # a clean ripple between the pulses
    "wide_2_mid-through-fault_034",  # a CT's tail with a ripple on it
    "wide_4_mid-through-fault_070",  # only one side's voltage is known
    "wide_1_recovery-heavy_036",  # clearing a fault starts inrush
    "wide_3_recovery-heavy_025",  # and does so within a millisecond
    "wide_2_recovery-heavy_160",  # the load trembles before the core saturates
    "wide_2_through-fault-ct-sat_345",  # a floating neutral
    "wide_3_recovery-heavy_070",  # zero-sequence flux that the only VT cannot see
    "wide_3_inrush-heavy_299",  # inrush without any dwell
    "wide_90_inrush-low-2nd_466",  # the same, with noise that hides its kinks
    "wide_91_inrush-low-2nd_309",  # the same, as its CTs saturate
    "wide_91_recovery-repeated_221",  # an earth fault outside holds the core saturated
    "wide_91_recovery_128",  # CTs lose the load for many cycles after a fault
    "wide_91_mid-through-fault_691",  # and begin to after a calm cycle
    "wide_91_mid-through-fault_370",  # the data begin with the CTs saturated
    "wide_92_recovery-heavy_745",  # a CT that seemed open comes back during inrush
    "wide_92_recovery-repeated_595",  # a core at its knee saturates as a fault outside begins
    "wide_92_inrush-low-2nd_130",  # slow input blurs the dwell
    "wide_93_recovery-repeated_888",  # inrush without a load is not learned as a tap
    "wide_93_reclose_465",  # noise hides the dwell of one-sided inrush
    "wide_93_recovery-repeated_345",  # recovery inrush takes the place of the fault's current
    "wide_4_recovery_056",  # a tap that three windings do not give away
    "wide_1_recovery-repeated_111",  # inrush is not learned as a tap
    "wide_1_inrush-low-2nd_130",  # separate cores have no common dwell
    "wide_2_reclose_216",  # the first pulses all but touch
    "wide_2_reclose_271",  # saturated CTs make inrush look sinusoidal
    "wide_1_reclose_168",  # a VT on the bus, behind an open breaker
    "wide_1_overexcitation_191",  # deep overexcitation has little fifth harmonic
    "harsh_3_overexcitation_144",  # and can be large
    "wide_101_inrush-loaded_763",  # inrush that conducts for the whole cycle only touches zero
    "wide_101_reclose_671",  # a CT that saturates cancels the second harmonic for a moment
    "harsh_1_reclose_074",  # and does so at once, with the last burst's tail still flowing
    "harsh_2_reclose_046",  # a dwell is found a sample late
    "harsh_1_inrush-low-2nd_512",  # behind saturated CTs, wide inrush stays below the second harmonic's limit
    "harsh_3_inrush-long_735",  # and its dwell is only a decay
    "wide_101_reclose_248",  # slow input leaves corners in the dwell
    "wide_102_inrush-long_376",  # a dwell too short to find
    "harsh_2_inrush-loaded_169",  # wide pulses, of which the zero sequence takes some offset
    "harsh_1_inrush-heavy_358",  # saturated CTs leave jagged remains
    "harsh_2_reclose_433",  # a pole opens, and the inrush that one CT hid shows in another
    "wide_102_recovery_435",  # three CTs lose the whole load
    "wide_103_recovery_489",  # and do so after a small error
    "wide_103_recovery-repeated_546",  # an offset holds a CT saturated throughout
    "wide_105_through-fault_447",  # magnetising current passes for the tap of a light load
    "wide_105_through-fault-ct-sat_1014",  # the harmonics of two CTs cancel in one direction
    "wide_104_mid-through-fault_804",  # the data begin with little of the through fault showing
    "harsh_1_recovery-heavy_292",  # the load grows only together with the inrush
    "harsh_2_inrush-low-2nd_713",  # noise passes for the magnetising current of a dead transformer
    "harsh_2_recovery-heavy_508",  # a short circuit outside holds the flux at the knee
    "harsh_2_recovery-heavy_1262",  # slow input misplaces a step of the voltage
    "harsh_3_recovery-repeated_210",  # the only VT misses what a through current does to the core
    "standard_101_inrush-ct-sat_245",  # a CT's tail flows while the flux is back where it began
    "wide_101_recovery-repeated_663",  # a shifted neutral saturates the core in a through fault
    "wide_103_recovery-repeated_884",  # inrush flows in a through fault
    "harsh_3_recovery-repeated_920",  # the core is at its knee a cycle after a step of the voltage
    "harsh_4_recovery-repeated_743",  # recovery inrush takes some offset off a saturated CT's error
    "wide_107_through-fault_1380",  # the tap learned from three windings doubles the mismatch
    "harsh_5_through-fault_668",  # a shifted neutral saturates the core with little fifth harmonic
    "harsh_5_recovery-repeated_775",  # an idle winding's VT sees little of the saturated reactance
    "harsh_5_recovery-repeated_909",  # a through fault meets CTs that the last one left saturated
    "harsh_6_reclose_160",  # as a CT saturates, the even harmonics vanish for a moment
    "harsh_6_recovery-heavy_1176",  # only the first of two pulses shows in the load
    "wide_108_reclose_827",  # a tap fills the dwell of pulses that touch
    "wide_201_recovery_1283",  # CTs lose a load so heavy that it passes for the through fault
    "harsh_201_mid-inrush_132",  # the data begin in a dwell
    "harsh_201_recovery-repeated_983",  # inrush begins where the cleared fault's current had its trough
    "harsh_202_overexcitation_549",  # slow input loses the fifth harmonic for a moment
    "wide_202_reclose_844",  # a saturated CT leaves a small, nearly clean wave
    "wide_202_recovery-repeated_1029",  # saturated CTs hide the start of a through fault
    "wide_106_reclose_107",  # small, wide pulses at 1 kHz
    "wide_106_inrush-loaded_1416",  # a tap that has not been learned fills the dwell
    "field_1_lightning_152",  # a stroke's rebound has the sense of a fault
    "field_1_overexcitation_207",  # slow input loses the seventh harmonic
    "field_1_overexcitation_377",  # a balanced current has no dwell
    "field_1_auxiliary-inrush_163",  # a tap dilutes the harmonics of small pulses
    "field_1_single-pole-reclose_153",  # a shifted neutral makes third harmonic, and little else
    "field_1_switch-off_377",  # a pulse in a CT's cable meets a drop of the load
    "field_1_through-fault_115",  # CTs lose the load, undistorted
    "field_1_through-fault-ct-sat_141",  # a voltage that fell first goes on falling
    "field_2_arrester_162",  # the tertiary rings against the surge
    "field_2_cable-energised_346",  # inrush under load passes for a through fault
    "field_2_converter-through-fault_175",  # a current source gives no warning of recovery inrush
    "field_2_out-of-phase_462",  # a mismatch dilutes a CT's error
    "field_2_recovery_341",  # an earth fault outside saturates the core at once
    "field_2_recovery_365",  # a CT saturates as the fault is cleared
    "field_3_through-fault-reclosed_010",  # the first fault has left a CT saturated
    "field_3_through-fault-reclosed_504",  # a CT saturates before the current counts as a fault's
    "field_4_recovery-repeated_024",  # the voltage falls by far more than the current could make it
    "field_5_recovery-repeated_304",  # zero-sequence flux drives a saturated limb
    "field_6_open-ct_168",  # noise in three windings
    "field_7_ct-loose_000",  # the cycle before had an open CT too
    "field_301_through-fault-ct-sat_035",  # two CTs saturate in turn, within half a cycle
    "field_301_recovery-repeated_722",  # a fault outside meets a saturated limb
    "field_301_recovery-heavy_705",  # a through fault's mismatch follows a pulse
    "field_301_cable-energised_1088",  # ringing fills the dwell
    "field_301_recovery-repeated_1260",  # a CT that inrush has saturated errs cleanly for cycles
    "field_301_cable-discharged_1371",  # unlike CTs leave a current in the healthy phase
    "field_301_reclose_1364",  # a tap takes inrush that conducts throughout across zero
    "field_301_converter-through-fault_1494",  # an earth fault outside overfluxes the healthy limb
    "field_301_capacitor-switching_1559",  # a cable's ringing turns without reversing
    "field_301_overexcitation_2142",  # a tap dilutes the fifth harmonic where there is no seventh
    "field_301_auxiliary-inrush_3514",  # a second limb adds to the swing
    "field_304_recovery-repeated_339",  # a shifted neutral saturates one limb before the load shows it
    "field_305_recovery-heavy_1107",  # and does so in both half waves
    "field_304_ct-ratio-error_507",  # a CT first saturates in the third cycle, near a zero of its current
    "field_304_cable-discharged_737",  # and does so just after a pulse
    "field_304_cable-energised_1074",  # ringing fills the dwell of three limbs' pulses
    "field_305_arrester_1808",  # a surge shows first in the zero sequence
    "field_306_out-of-phase_032",  # one CT at its knee makes a smooth negative sequence
    "field_306_ct-ratio-error_202",  # and so do three, unlike each other
    "field_307_overexcitation_112",  # slow input's filter takes most of the fifth harmonic too
    "field_307_through-fault-reclosed_133",  # two CTs' errors cancel for a moment, and both seem true
    "bay_1_sympathetic_027",  # a neighbour's inrush passes along the diameter and saturates a CT
    "bay_7303_sympathetic_019",  # and saturates both, so that their errors leave little second harmonic
    "bay_2_diameter-inrush_185",  # inrush saturates a CT, which loses the diameter's load
    "bay_9_diameter-through-fault_010",  # a CT passes so little of 40 pu that its error is a sinusoid
    "bay_7101_diameter-three-windings_100",  # the same beneath the second slope, but above the high set
    "field_308_staggered-closing_630",  # a saturated CT's tail fills the dwell of narrow pulses
    "bay_7303_tap-reported_077",  # a mismatch hides the CT that begins to saturate
    "bay_7303_diameter-through-fault_173",  # a CT's spikes are all that shows of the through fault
    "field_312_recovery-repeated_068",  # a CT's standing tail passes for the reversal of a new current
    "field_312_mid-through-fault_218",  # a light through fault leaves a CT to lose the load
    "field_312_reclose_149",  # a CT saturates in the first wide pulse, and takes it across zero
    "field_313_re-energised_789",  # the tails of three saturated CTs fill every dwell
    "bay_309_open-ct_047",  # the data begin with 2 pu along the diameter
    "field_1_reclose_074",  # the end of a pulse is a swing too
    "field_1_recovery_333",  # an offset holds a CT saturated after the fault
    "field_401_arrester_424",  # a pulse in a CT's cable passes for the witness of an arrester's current
    "field_401_recovery-repeated_690",  # one phase's voltage falls, and another limb saturates
    "field_402_through-fault-reclosed_314",  # a through current changes in other phases than a CT's error
    "field_403_reclose_239",  # a pole opens, and its inrush moves to another line
    "field_407_recovery-heavy_362",  # the load moves, but not in the phases of the swing
    "field_410_recovery-repeated_019",  # the core saturates within a millisecond of the voltage's return
    "field_410_arrester_361",  # a surge's direct current makes a CT lose the load
    "field_410_arrester_968",
    "field_411_arrester_2320",  # and does so as zero sequence, in all three
    "field_412_overexcitation_470",  # at 1 kHz, no harmonic is left of deep saturation
    "field_412_overexcitation_489",
    "field_418_out-of-phase_006",  # six CTs err at once, beside a tap
    "field_501_recovery-repeated_1457",  # the pulse of a cycle before is news to a comparison of half waves
    "field_502_recovery-repeated_1948",  # inrush under a light load seems to prove rolled VTs
    "field_502_re-energised_1290",  # a CT slowly takes wide pulses across zero
    "field_502_through-fault-reclosed_3275",  # a CT at its knee loses the next fault from its first instant
    "field_502_converter-through-fault_3474",  # a shifted neutral saturates a limb, and moves the load
    "field_502_converter-through-fault_3780",
    "bay_503_inrush-long_198",  # sound VTs on the bus do not see the transformer being closed
    "bay_503_staggered-closing_146",
    "field_412_reclose_795",  # one phase of inrush is within 1.5 % of a sinusoid
    "bay_504_diameter-three-windings_279",  # at 1 kHz, a CT's spikes are blunt
    "bay_605_diameter-through-fault_139",  # an offset fault has passed less than 1.5 pu when a CT saturates
    "bay_605_recovery-repeated_754",  # the last fault has left the core near saturation
    "field_604_recovery-repeated_1099",  # one phase of a pulse is two-sided and clean
    "field_606_re-energised_584",  # pulses that touch do not narrow
    "field_608_inrush-long_054",
    "field_613_through-fault-ct-sat_252",  # both CTs are saturated, and little seems to pass
    "field_613_through-fault-reclosed_1549",
    "field_701_converter-through-fault_060",  # recovery inrush makes the CTs lose the load, in the dwell too
    "field_1_parallel-closing_882",  # noise seems to prove the VTs on the buses
]


def both_ways(settings, waveforms):
    return [
        evaluate(settings.with_protection(scheme="adaptive", use_voltages=voltages), waveforms)
        for voltages in (True, False)
    ]


@pytest.mark.parametrize("name", NEAR_MISSES)
def test_a_near_miss_restrains(name):
    settings, waveforms, _ = make_case(CaseName.parse(name))
    assert [outcome.element for outcome in both_ways(settings, waveforms)] == [None, None]


@pytest.mark.parametrize(
    "name",
    [
        "standard_2_terminal-fault_121",  # one line loses its load, as if its CT were open
        "standard_1_fault-ct-sat_064",  # three saturated CTs, and no load
        "standard_91_turn-fault_129",  # noise gives it one
        "wide_1_turn-fault_003",  # the load still passes through
        "standard_1_close-onto-fault_021",  # hidden under inrush
        "standard_102_turn-fault_523",  # its own offset lasts as long as that of inrush
        "standard_102_fault-ct-sat_144",  # a saturated CT makes it look like overexcitation
        "standard_101_evolving-fault_458",  # nearly in the pattern of a counter slip
        "standard_503_evolving-fault_132",  # it saturates the CT that feeds it, beside a through fault
        "standard_503_fault-ct-sat_032",  # a line carries current while its differential current rests
        "standard_1_fault-during-inrush_006",  # the inrush before it is clean in one phase
        "field_801_fault-in-swing_332",  # a swing's slip leaves unlike half waves, as an offset does
        "field_801_fault-in-swing_380",
        "field_801_fault-in-swing_341",  # it is clean, but above the characteristic only at the swing's ebb
        "field_801_fault-real-instruments_492",  # its own shift of the flux saturates a core without a delta
        "field_801_fault-overexcited_003",
        "field_801_close-onto-fault-with-cable_244",  # the inrush beside it has much second harmonic
        "field_801_close-onto-fault-with-cable_086",  # it seems to rest at a pulse's corner
    ],
)
def test_a_fault_in_disguise_trips(name):
    settings, waveforms, label = make_case(CaseName.parse(name))
    for outcome in both_ways(settings, waveforms):
        assert outcome.trip_s > label.inception_s
        assert not outcome.ever(Signal.CT_ALARM)


@pytest.mark.parametrize("number", [134, 228])
def test_a_fault_that_its_ct_shows_only_in_spikes_trips_in_its_second_half_wave(number):
    settings, waveforms, label = make_case(CaseName("standard", 503, "fault-ct-sat", number))
    assert 0 < evaluate(settings, waveforms).trip_s - label.inception_s < 0.015


@pytest.mark.parametrize("number", [78, 197])
def test_a_magnetising_current_beneath_the_noise_proves_the_vts(number):
    settings, waveforms, label = make_case(CaseName("standard", 503, "terminal-fault", number))
    assert not label.loaded
    assert 0 < evaluate(settings, waveforms).trip_s - label.inception_s < 0.006


@pytest.mark.parametrize("kind", ["parallel-closing", "parallel-reclosed"])
def test_vts_on_the_buses_of_parallel_transformers_are_no_witnesses_to_closing(kind):
    """The other transformer keeps the second bus live, so its VT feels the first one's dips."""
    live = 0
    for number in range(40):
        settings, waveforms, label = make_case(CaseName("field", 0, kind, number))
        # A cycle in which the transformer is switched off.
        end = round((label.event_s + 0.2 * (kind == "parallel-reclosed")) * waveforms.rate)
        volts = abs(waveforms.values[end - round(0.02 * waveforms.rate) : end, :, 3:]).max(axis=(0, 2))
        live += all(volts > [400 * winding.rated_kv for winding in settings.winding])
        assert evaluate(settings, waveforms).element is None, label.record
    assert live >= 15


@pytest.mark.parametrize("name", ["standard_801_fault-ct-sat_1512", "standard_503_terminal-fault_081"])
def test_an_unproven_vt_is_a_witness_if_its_voltage_collapses(name):
    settings, waveforms, label = make_case(CaseName.parse(name))
    outcome = evaluate(settings, waveforms, traces=True)
    assert not outcome.traces["proven_vts"][: outcome.trip_sample].any()
    assert 0 < outcome.trip_s - label.inception_s < 0.006


@pytest.mark.parametrize("number", [96, 136, 255])
def test_live_vts_need_no_proof_to_show_that_no_voltage_has_come_back(number):
    settings, waveforms, label = make_case(CaseName("standard", 503, "evolving-fault", number))
    outcome = evaluate(settings, waveforms, traces=True)
    assert not outcome.traces["proven_vts"][: outcome.trip_sample].any()
    assert outcome.element == "evolving"
    assert 0 < outcome.trip_s - label.inception_s < 0.01


@pytest.mark.parametrize("number", [0, 2, 4, 12, 70, 76])
def test_a_heavy_fault_behind_saturated_cts_trips_during_the_through_fault(number):
    settings, waveforms, label = make_case(CaseName("standard", 1, "evolving-fault", number))
    outcome = evaluate(settings, waveforms)
    assert 0 < outcome.trip_s - label.inception_s < 0.025
    assert outcome.element in {"evolving", "sudden", "surge"}


@pytest.mark.parametrize("number", [16, 38, 43, 61])
def test_a_fault_that_is_clean_beside_a_saturated_limb_trips_within_a_cycle_of_closing(number):
    settings, waveforms, label = make_case(CaseName("standard", 1, "close-onto-fault", number))
    for outcome in both_ways(settings, waveforms):
        assert outcome.element == "sinusoid"
        assert 0 < outcome.trip_s - label.inception_s < 0.02


@pytest.mark.parametrize("name", ["bay_1_over-speed_036", "bay_1_switch-off_010"])
def test_a_mismatch_that_vanishes_with_its_load_is_no_open_ct(name):
    settings, waveforms, _ = make_case(CaseName.parse(name))
    assert not evaluate(settings, waveforms).ever(Signal.CT_ALARM)


@pytest.mark.parametrize("idle_vt", [1, 0, np.nan], ids=["healthy", "dead", "absent"])
def test_closing_with_blown_fuses_or_a_reversed_vt_restrains(idle_vt):
    for number in range(6):
        settings, waveforms, _ = make_case(CaseName("standard", 0, "inrush-heavy", number))
        fed = abs(waveforms.values[:, :, :3]).max(axis=(0, 2)) * [w.rated_kv for w in settings.winding]
        for factors in [(0, 1, 1), (1, 0, 1), (1, 1, 0), (0, 0, 1), (0, 0, 0), (-1, -1, -1)]:
            values = waveforms.values[: round(0.25 * waveforms.rate)].copy()
            values[:, fed.argmax(), 3:] *= factors
            values[:, fed.argmin(), 3:] *= idle_vt
            assert evaluate(settings, replace(waveforms, values=values)).element is None, (number, factors)


@pytest.mark.parametrize(
    "name",
    [
        "field_1_fault-weak-source_016",  # the load vanishes, as if its CTs were open
        "field_1_fault-weak-source_036",
        "field_1_winding-earth-fault_046",  # the healthy lines carry much while the faulted one's CT rests
    ],
)
def test_a_fault_in_disguise_trips_without_the_fast_stage(name):
    settings, waveforms, label = make_case(CaseName.parse(name))
    outcome = evaluate(settings.with_protection(adaptive={"fast": False}), waveforms)
    assert outcome.trip_s > label.inception_s
    assert not outcome.ever(Signal.CT_ALARM)


def test_a_fault_of_5_pu_under_load_trips_in_about_2_ms_at_every_angle():
    delays_ms = []
    for angle_deg in range(0, 360, 10):
        settings, waveforms, events_s = sized_fault(5, angle_deg, seconds=0.27)
        delays_ms.append(1e3 * (evaluate(settings, waveforms).trip_s - events_s["internal fault"]))
    assert min(delays_ms) > 0
    assert np.median(delays_ms) <= 2.2
    assert max(delays_ms) <= 4.5


def test_each_indication_of_the_demo_rises_once():
    settings, waveforms, events_s = demo_story()
    outcome = evaluate(settings, waveforms)
    causes = {
        Signal.INRUSH: "energised",
        Signal.EXTERNAL_FAULT: "external fault",
        Signal.TRIP: "internal fault",
    }
    for signal, cause in causes.items():
        rises_s = np.flatnonzero(np.diff((outcome.signals & int(signal) > 0).astype(int)) > 0) / outcome.rate
        assert rises_s == pytest.approx([events_s[cause] + 0.02], abs=0.021), cause
    assert not outcome.ever(Signal.CT_ALARM | Signal.VT_ALARM)


def test_the_cases_of_another_simulator_meet_the_targets():
    delays_ms = {group: [] for group in GROUPS}
    for truth in read_labels(shared("cases")):
        path = shared("cases") / f"{truth.record}.cfg"
        settings = load_settings(path.with_suffix(".toml"))
        trips_s = np.array([one.trip_s for one in both_ways(settings, load_waveforms(path, settings))], float)
        if truth.inception_s is None:
            assert np.isnan(trips_s).all(), truth.record
        else:
            assert not (trips_s < truth.inception_s).any(), truth.record
            delays_ms[truth.group].append(1e3 * (trips_s - truth.inception_s))
    in_service, compound = np.array(delays_ms["in service"]), np.array(delays_ms["compound"])
    assert np.isfinite(in_service).all()
    assert (np.median(in_service, axis=0) <= [2, 5]).all()
    assert (np.isfinite(compound).mean(axis=0) >= [0.95, 0.92]).all()
    assert (np.nanmedian(compound, axis=0) <= [10, 20]).all()


@pytest.mark.parametrize("record", ["kit-inrush/transformer_inrush", "ret670-load-switch-off/Comtrade1"])
def test_real_records_restrain_when_thinned_scaled_and_begun_late(record):
    path = shared(f"outside/records/{record}.cfg")
    settings = load_settings(path.with_suffix(".toml"))
    whole = load_waveforms(path, settings)
    for every in {1, max(int(whole.rate // 1000), 1)}:
        thinned = Waveforms(whole.rate / every, whole.values[::every])
        for scale in (0.3, 1, 3):
            for first_s in (0, 0.58, 0.59, 0.6, 0.61, 0.7):
                values = scale * thinned.values[round(first_s * thinned.rate) :]
                assert evaluate(settings, replace(thinned, values=values)).element is None, (scale, first_s)
    assert evaluate(settings, whole).ever(Signal.INRUSH) == ("inrush" in record)


@pytest.mark.parametrize("wiring", [name for name in MISWIRINGS if name != "unwired"])
@pytest.mark.parametrize("windings", [[1], [0, 1]])
def test_a_miswired_vt_is_never_proven_and_one_that_disagrees_alarms(wiring, windings):
    settings, waveforms, events_s = sized_fault(5, 0, seconds=0.27)
    before = round(events_s["internal fault"] * waveforms.rate) - 1
    assert evaluate(settings, waveforms, traces=True).traces["proven_vts"][before] == 0b11
    values = waveforms.values.copy()
    values[:, windings, 3:] = values[:, windings, 3:] @ MISWIRINGS[wiring].T
    outcome = evaluate(settings, replace(waveforms, values=values), traces=True)
    assert not (outcome.traces["proven_vts"][:before].astype(int) & 0b10).any()
    assert len(windings) == 2 or outcome.signals[before] & Signal.VT_ALARM
    assert outcome.trip_s > events_s["internal fault"]
