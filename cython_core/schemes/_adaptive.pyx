"""The default scheme: the set characteristic, a fast stage that brings its trips forward, and sensitive
stages beneath it. docs/adaptive.md has the diagram."""

cimport cython
from libc.string cimport memset

from cython_core._fourier cimport fill_kernel
from cython_core._types cimport CYCLE, Phasor, characteristic_pu
from cython_core.schemes._spectrum cimport filter_harmonics, read_spectrum
from cython_core.schemes.adaptive._ct_flux cimport CtFlux
from cython_core.schemes.adaptive._evolving cimport Evolving, judge_evolving
from cython_core.schemes.adaptive._history cimport (
    GROWTH, Moment, ago, counted, feed_phasors, prepare_history, record
)
from cython_core.schemes.adaptive._open_ct cimport explains, watch_cts
from cython_core.schemes.adaptive._restrained cimport INRUSH, OVEREXCITATION, judge_restraint
from cython_core.schemes.adaptive._sequence cimport negative_pu, positive_pu
from cython_core.schemes.adaptive._sinusoid cimport sinusoid_phases
from cython_core.schemes.adaptive._sudden cimport judge_sudden
from cython_core.schemes.adaptive._through cimport watch_through
from cython_core.schemes.adaptive._voltage cimport watch_voltages

from cython_core._scheme import Index

cdef enum:
    OPEN_CT_RESTRAINS, SECOND_HARMONIC_PCT, FIFTH_HARMONIC_PCT, FAST, SENSITIVE, SENSITIVE_PICKUP_PU

cdef enum:
    SUDDEN, SURGE, RESTRAINED, NEGATIVE_SEQUENCE, GAPLESS, UNRESTRAINED, SINUSOID, EVOLVING

cdef enum:
    SECOND_PCT, FIFTH_PCT, DRIVEN_CYCLES, NEGATIVE_PU, SUDDEN_RATIO, WITNESS_RATIO, PROVEN_VTS, FREQUENCY_HZ
    NEGATIVE_THRESHOLD_PU

# The negative sequence that a tap, CT errors and skew make of a through current's own.
cdef double NEGATIVE_SLOPE = 0.28
# Of the largest current: what unlike errors in the three CTs leave in any phase, and in the other sequence.
cdef double CT_SPREAD = 0.04
# Negative over positive sequence: 1 in one phase or between two, and less in a quarter cycle of all three.
cdef double LOPSIDED = 0.8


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
        "sinusoid": "a new differential current above the characteristic had been one sinusoid for three "
        "quarters of a cycle, in a phase or between two",
        "evolving": "during a through fault, the differential current was more than saturated CTs could make",
    }
    REASONS = {
        "inrush": "the differential current had the unlike half waves of a saturated core",
        "overexcitation": "the differential current was rich in odd harmonics, as in overexcitation",
        "external-fault": "a fault current or a direct current passed through, and a saturated CT could "
        "explain the difference",
        "open-ct": "a CT read zero, and its missing current could explain the differential current",
    }
    TRACES = (
        "second_pct", "fifth_pct", "driven_cycles", "negative_pu", "sudden", "witness", "proven_vts",
        "frequency_hz", "negative_threshold_pu",
    )
    INDICES = (
        Index("Fast stage (multiples of its thresholds)", ("sudden", "witness"), 1.0, True),
        Index("Second harmonic (%)", ("second_pct",), "second_harmonic_pct", False),
        Index("Fifth harmonic (%)", ("fifth_pct",), "fifth_harmonic_pct", False),
        Index("Negative sequence (pu)", ("negative_pu",), "negative_threshold_pu", True),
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
        record(&state.history, sample)
        filter_harmonics(&state.filters, &self.kernel, sample)
        watch_through(&state.through, history, sample)
        watch_cts(&state.cts, history, sample, &state.through)
        watch_voltages(&state.voltages, history, &self.nameplate, sample, state.through.flowing)
        if state.through.stressed:
            judge_evolving(&state.evolving, history, &state.through, sample, &state.voltages)
        elif state.evolving.flux.quiet_pu:
            memset(&state.evolving, 0, sizeof(Evolving))
        self._judge_swing(sample, tuning, verdict)
        self.trace[NEGATIVE_THRESHOLD_PU] = tuning.own[SENSITIVE_PICKUP_PU]
        if ago(history, 0).differential_pu > 0.5 * tuning.pickup_pu:
            self._judge_cycle(sample, tuning, verdict)
        elif state.restraint.judged_for:
            memset(&state.restraint, 0, sizeof(Restraint))
            memset(self.trace, 0, SUDDEN_RATIO * sizeof(double))
        self._indicate(verdict)
        verdict.external_fault = state.through.stressed and state.through.remanent and not state.operated
        verdict.ct_alarm = state.cts.dead
        if tuning.use_voltages:
            verdict.vt_alarm = state.voltages.failed
            verdict.proven_vts, verdict.fitted_vts = state.voltages.proven, state.voltages.fitted
        self.trace[PROVEN_VTS], self.trace[FREQUENCY_HZ] = state.voltages.proven, sample.frequency_hz

    cdef void _judge_swing(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        """The stages that need a witness. They follow the samples while off too, for a change of group."""
        cdef State *state = &self.state
        cdef Sudden *sudden = &state.sudden
        cdef const CtFlux *flux = &state.evolving.flux
        judge_sudden(sudden, &state.history, &state.through, sample, tuning, &state.voltages, flux)
        self.trace[SUDDEN_RATIO], self.trace[WITNESS_RATIO] = sudden.ratio, sudden.witness
        if not sudden.phases or not tuning.own[FAST] or state.cts.dead:
            return
        if not sudden.beneath:
            operate(verdict, SUDDEN, sudden.phases, False)
        # One phase's current is half negative sequence.
        elif tuning.own[SENSITIVE] and 0.5 * sudden.convicted_pu > tuning.own[SENSITIVE_PICKUP_PU]:
            operate(verdict, SURGE, sudden.phases, True)

    cdef void _judge_cycle(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        """The stages that look at a whole cycle, or at most of one."""
        cdef State *state = &self.state
        cdef Restraint *restraint = &state.restraint
        cdef const Moment *now = ago(&state.history, 0)
        cdef Evidence evidence
        cdef int p, picked_up = 0, high = 0, unbalanced = 0
        cdef double reverse_pu = negative_pu(sample, sample.differential_phasor)
        cdef double size_pu, limit_pu, slope, least_pu = tuning.own[SENSITIVE_PICKUP_PU]
        evidence.excess_pu = 0
        for p in range(3):
            size_pu = sample.differential_pu[p]
            picked_up |= (size_pu > tuning.pickup_pu) << p
            high |= (size_pu > tuning.unrestrained_pu) << p
            limit_pu = characteristic_pu(tuning, sample.restraint_pu[p])
            limit_pu = max(limit_pu, CT_SPREAD * now.restraint_pu)
            verdict.start |= (size_pu > limit_pu) << p
            evidence.excess_pu = max(evidence.excess_pu, size_pu - min(limit_pu, tuning.unrestrained_pu))
        if tuning.own[SENSITIVE] and picked_up:
            slope = max(NEGATIVE_SLOPE, 0.01 * tuning.slope1_pct)
            least_pu = max(least_pu, passed_on_pu(&state.history, sample, slope))
            unbalanced = picked_up * (reverse_pu > least_pu)
            # One phase's current is half negative sequence.
            evidence.excess_pu = max(evidence.excess_pu, 2 * (reverse_pu - least_pu))
        evidence.history, evidence.filters, evidence.through = &state.history, &state.filters, &state.through
        evidence.sample, evidence.tuning = sample, tuning
        evidence.second = 0.01 * tuning.own[SECOND_HARMONIC_PCT]
        evidence.fifth = 0.01 * tuning.own[FIFTH_HARMONIC_PCT]
        evidence.beyond_cts = not state.through.stressed or state.evolving.beyond_for > 0
        size_pu = max(now.differential_pu, now.restraint_pu)
        evidence.only_load = size_pu < GROWTH * state.through.load_pu
        evidence.open_ct = tuning.own[OPEN_CT_RESTRAINS] != 0
        evidence.open_ct &= explains(&state.cts, &state.history, sample, tuning.pickup_pu)
        read_spectrum(&state.filters, &self.kernel, sample, &restraint.spectrum)
        judge_restraint(restraint, &evidence)
        operate(verdict, UNRESTRAINED, high if restraint.unrestrained else 0, False)
        operate(verdict, RESTRAINED, verdict.start if restraint.released else 0, False)
        operate(verdict, GAPLESS, verdict.start if restraint.gapless else 0, False)
        operate(verdict, NEGATIVE_SEQUENCE, unbalanced if restraint.released else 0, True)
        if tuning.own[FAST] and not state.cts.dead:
            self._hasten(&evidence, picked_up, verdict)
        verdict.reason = restraint.hold if verdict.start else 0
        self.trace[SECOND_PCT] = 100 * restraint.spectrum.share[2] if picked_up else 0
        self.trace[FIFTH_PCT] = 100 * restraint.spectrum.share[5] if picked_up else 0
        self.trace[DRIVEN_CYCLES] = min(<double>restraint.dwell.driven / CYCLE, 8)
        self.trace[NEGATIVE_PU], self.trace[NEGATIVE_THRESHOLD_PU] = reverse_pu, least_pu

    cdef void _hasten(self, const Evidence *evidence, int picked_up, Verdict *verdict) noexcept nogil:
        """The fast stages that need no witness."""
        cdef const Sample *sample = evidence.sample
        cdef const Tuning *tuning = evidence.tuning
        cdef int phases
        cdef double harmonic, least_pu = LOPSIDED * positive_pu(sample, sample.differential_phasor)
        if self.state.evolving.convicted:
            operate(verdict, EVOLVING, verdict.start, False)
            least_pu = max(least_pu, tuning.own[SENSITIVE_PICKUP_PU])
            if tuning.own[SENSITIVE] and negative_pu(sample, sample.differential_phasor) > least_pu:
                operate(verdict, EVOLVING, picked_up, True)
        # A CT that is deep in saturation can make a clean wave of its error.
        if evidence.beyond_cts and not evidence.only_load:
            harmonic = min(evidence.second, evidence.fifth)
            phases = sinusoid_phases(evidence.history, sample, tuning, harmonic)
            # Two pulses that join can pass through a sinusoid's shape for an instant.
            operate(verdict, SINUSOID, phases if self.state.fitted_at == sample.age - 1 else 0, False)
            self.state.fitted_at = sample.age if phases else 0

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


cdef inline double passed_on_pu(const History *history, const Sample *sample, double slope) noexcept nogil:
    """The most negative sequence that a through current leaves in the differential current."""
    cdef const Phasor *feed
    cdef double most = 0
    cdef int k
    for k in range(history.feeds):
        feed = feed_phasors(history, sample, k)
        most = max(most, slope * negative_pu(sample, feed) + CT_SPREAD * positive_pu(sample, feed))
    return most


cdef inline void operate(Verdict *verdict, int element, int phases, bint beneath) noexcept nogil:
    """The first element to operate gives the trip its name."""
    if phases and not verdict.operate:
        verdict.element, verdict.sensitive = element, beneath
    verdict.operate |= phases


SCHEME = Adaptive
