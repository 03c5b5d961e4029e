"""The default scheme: the set characteristic, a fast stage that brings its trips forward, and sensitive
stages beneath it. docs/adaptive.md has the diagram."""

cimport cython
from libc.string cimport memset

from cython_core._fourier cimport fill_kernel
from cython_core._types cimport CYCLE, MAX_WINDINGS, characteristic_pu
from cython_core.schemes._spectrum cimport filter_harmonics, read_spectrum
from cython_core.schemes.adaptive._history cimport ago, counted, prepare_history, record
from cython_core.schemes.adaptive._open_ct cimport explains, watch_cts
from cython_core.schemes.adaptive._restrained cimport INRUSH, OVEREXCITATION, Evidence, judge_restraint
from cython_core.schemes.adaptive._sequence cimport sequence_pu
from cython_core.schemes.adaptive._sudden cimport judge_sudden
from cython_core.schemes.adaptive._through cimport watch_through
from cython_core.schemes.adaptive._voltage cimport watch_voltages

from cython_core._scheme import Index

cdef enum:
    OPEN_CT_RESTRAINS, SECOND_HARMONIC_PCT, FIFTH_HARMONIC_PCT, FAST, SENSITIVE, SENSITIVE_PICKUP_PU

cdef enum:
    SUDDEN, SURGE, RESTRAINED, NEGATIVE_SEQUENCE, GAPLESS, UNRESTRAINED

cdef enum:
    SECOND_PCT, FIFTH_PCT, DRIVEN_CYCLES, NEGATIVE_PU, SUDDEN_RATIO, WITNESS_RATIO, PROVEN_VTS, FREQUENCY_HZ

# The negative sequence that a tap, CT errors and skew make of a through current's own.
cdef double NEGATIVE_SLOPE = 0.28
# Of the largest current: what unlike errors in the three CTs leave in any phase, and in the other sequence.
cdef double CT_SPREAD = 0.04


@cython.final
cdef class Adaptive(Scheme):
    NAME = "adaptive"
    SETTINGS = (
        "open_ct_restrains", "second_harmonic_pct", "fifth_harmonic_pct", "fast", "sensitive",
        "sensitive_pickup_pu",
    )
    ELEMENTS = {
        "sudden": "a sudden differential current was bound to lie above the characteristic, and a second "
        "winding saw the fault",
        "surge": "a sudden differential current was unbalanced, and a second winding saw the fault",
        "restrained": "the differential current was above the characteristic, and nothing held it back",
        "negative-sequence": "the differential current had more negative sequence than any through "
        "current leaves",
        "gapless": "the differential current was above the characteristic, and lacked the dwell that "
        "inrush has in every cycle",
        "unrestrained": "the differential current was above the high set",
    }
    REASONS = {
        "inrush": "the differential current had the unlike half waves of a saturated core",
        "overexcitation": "the differential current was rich in odd harmonics, as in overexcitation",
        "external-fault": "a fault current passed through, and a saturated CT could explain the difference",
        "open-ct": "a CT read zero, and its missing current could explain the differential current",
    }
    TRACES = (
        "second_pct", "fifth_pct", "driven_cycles", "negative_pu", "sudden", "witness", "proven_vts",
        "frequency_hz",
    )
    INDICES = (
        Index("Fast stage (multiples of its thresholds)", ("sudden", "witness"), 1.0, True),
        Index("Second harmonic (%)", ("second_pct",), "second_harmonic_pct", False),
        Index("Fifth harmonic (%)", ("fifth_pct",), "fifth_harmonic_pct", False),
        Index("Negative sequence (pu)", ("negative_pu",), "sensitive_pickup_pu", True),
    )

    def __cinit__(self):
        fill_kernel(&self.kernel)

    cdef void reset(self) noexcept nogil:
        # A gap in the data mends no CT.
        cdef int dead = self.state.cts.dead
        Scheme.reset(self)
        memset(&self.state, 0, sizeof(self.state))
        self.state.cts.dead = dead
        prepare_history(&self.state.history, &self.nameplate)

    cdef void step(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef State *state = &self.state
        cdef const History *history = &state.history
        cdef int p
        record(&state.history, sample)
        filter_harmonics(&state.filters, &self.kernel, sample)
        watch_through(&state.through, history, sample)
        watch_cts(&state.cts, history, sample, state.through.stressed)
        watch_voltages(&state.voltages, history, &self.nameplate, sample, state.through.flowing)
        judge_sudden(&state.sudden, history, &state.through, sample, tuning, state.voltages.proven)
        if tuning.own[FAST] and not state.cts.dead and not state.sudden.beneath:
            operate(verdict, SUDDEN, state.sudden.phases)
        elif tuning.own[FAST] and not state.cts.dead and tuning.own[SENSITIVE]:
            # One phase's current is half negative sequence.
            if 0.5 * state.sudden.convicted_pu > tuning.own[SENSITIVE_PICKUP_PU]:
                operate(verdict, SURGE, state.sudden.phases)
        for p in range(3):
            if sample.differential_pu[p] > CT_SPREAD * ago(history, 0).restraint_pu:
                verdict.start |= sample.above_characteristic & 1 << p
        if ago(history, 0).differential_pu > 0.5 * tuning.pickup_pu:
            self._judge(sample, tuning, verdict)
        elif state.restraint.judged_for:
            memset(&state.restraint, 0, sizeof(Restraint))
            memset(self.trace, 0, sizeof(self.trace))
        self._indicate(verdict)
        verdict.sensitive = verdict.element == SURGE or verdict.element == NEGATIVE_SEQUENCE
        verdict.external_fault = state.through.stressed > 0 and not state.operated
        verdict.ct_alarm = state.cts.dead
        verdict.vt_alarm = state.voltages.failed if tuning.use_voltages else 0
        self.trace[SUDDEN_RATIO], self.trace[WITNESS_RATIO] = state.sudden.ratio, state.sudden.witness
        self.trace[PROVEN_VTS], self.trace[FREQUENCY_HZ] = state.voltages.proven, sample.frequency_hz

    cdef void _judge(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        """The stages that look at a whole cycle."""
        cdef State *state = &self.state
        cdef Restraint *restraint = &state.restraint
        cdef Evidence evidence
        cdef int p, picked_up = 0, high = 0, unbalanced = 0
        cdef double negative_pu = sequence_pu(sample.differential_phasor, -1)
        cdef double size_pu, least_pu, excess_pu
        evidence.excess_pu = 0
        for p in range(3):
            size_pu = sample.differential_pu[p]
            picked_up |= (size_pu > tuning.pickup_pu) << p
            high |= (size_pu > tuning.unrestrained_pu) << p
            least_pu = min(characteristic_pu(tuning, sample.restraint_pu[p]), tuning.unrestrained_pu)
            evidence.excess_pu = max(evidence.excess_pu, size_pu - least_pu)
        if tuning.own[SENSITIVE] and picked_up:
            # One phase's current is half negative sequence.
            excess_pu = 2 * (negative_pu - max(tuning.own[SENSITIVE_PICKUP_PU], passed_on_pu(sample)))
            unbalanced, evidence.excess_pu = picked_up * (excess_pu > 0), max(evidence.excess_pu, excess_pu)
        evidence.history, evidence.filters, evidence.through = &state.history, &state.filters, &state.through
        evidence.sample, evidence.tuning = sample, tuning
        evidence.second = 0.01 * tuning.own[SECOND_HARMONIC_PCT]
        evidence.fifth = 0.01 * tuning.own[FIFTH_HARMONIC_PCT]
        evidence.open_ct = tuning.own[OPEN_CT_RESTRAINS] != 0
        evidence.open_ct &= explains(&state.cts, &state.history, sample, tuning.pickup_pu)
        read_spectrum(&state.filters, &self.kernel, sample, &restraint.spectrum)
        judge_restraint(restraint, &evidence)
        operate(verdict, UNRESTRAINED, high if restraint.unrestrained else 0)
        operate(verdict, RESTRAINED, verdict.start if restraint.released else 0)
        operate(verdict, GAPLESS, verdict.start if restraint.gapless else 0)
        operate(verdict, NEGATIVE_SEQUENCE, unbalanced if restraint.released else 0)
        verdict.reason = restraint.hold if verdict.start else 0
        self.trace[SECOND_PCT] = 100 * restraint.spectrum.share[2] if picked_up else 0
        self.trace[FIFTH_PCT] = 100 * restraint.spectrum.share[5] if picked_up else 0
        self.trace[DRIVEN_CYCLES] = min(<double>restraint.dwell.driven / CYCLE, 8)
        self.trace[NEGATIVE_PU] = negative_pu

    cdef void _indicate(self, Verdict *verdict) noexcept nogil:
        """A window that is filling shows harmonics too, so the block is published only after that."""
        cdef State *state = &self.state
        cdef bint saturated = verdict.reason == INRUSH or verdict.reason == OVEREXCITATION
        state.operated = verdict.operate or (state.operated and verdict.start)
        state.inrush_run = counted(state.inrush_run, saturated and not state.operated)
        if state.inrush_run > 5 * CYCLE // 4:
            state.inrush, state.inrush_left = state.inrush | verdict.start, 3 * CYCLE
        elif state.inrush_left and not state.operated:
            state.inrush_left -= 1
        else:
            state.inrush = state.inrush_left = 0
        verdict.inrush = state.inrush
        if saturated and not state.inrush:
            verdict.reason = 0


cdef inline double passed_on_pu(const Sample *sample) noexcept nogil:
    """The most negative sequence that a through current leaves in the differential current."""
    cdef double left_pu, most = 0
    cdef int w
    for w in range(MAX_WINDINGS):
        left_pu = NEGATIVE_SLOPE * sequence_pu(sample.current_phasor[w], -1)
        most = max(most, left_pu + CT_SPREAD * sequence_pu(sample.current_phasor[w], 1))
    return most


cdef inline void operate(Verdict *verdict, int element, int phases) noexcept nogil:
    """The first element to operate gives the trip its name."""
    if phases and not verdict.operate:
        verdict.element = element
    verdict.operate |= phases


SCHEME = Adaptive
