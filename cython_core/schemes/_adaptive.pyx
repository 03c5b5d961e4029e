"""The default scheme. Detectors work out what else could cause a differential current, and an element
trips as soon as none of those causes is left. docs/adaptive.md has the diagram."""

cimport cython
from libc.string cimport memset

from cython_core._fourier cimport fill_kernel
from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._baseline cimport judge_calm, learn_baseline
from cython_core.schemes.adaptive._closing cimport arm_closing, judge_closing
from cython_core.schemes.adaptive._findings cimport SWING_OVERSHOOT_PCT
from cython_core.schemes.adaptive._flux cimport integrate_flux
from cython_core.schemes.adaptive._gapless cimport judge_gapless
from cython_core.schemes.adaptive._harmonics cimport Spectrum, filter_harmonics, read_spectrum
from cython_core.schemes.adaptive._history cimport ago, prepare_history, record
from cython_core.schemes.adaptive._indication cimport indicate_saturation
from cython_core.schemes.adaptive._open_ct cimport blind_to_open_cts, watch_cts
from cython_core.schemes.adaptive._restrained cimport judge_restrained
from cython_core.schemes.adaptive._shape cimport Shape, judge_shape
from cython_core.schemes.adaptive._sudden cimport arm_sudden, judge_sudden
from cython_core.schemes.adaptive._surge cimport judge_surge
from cython_core.schemes.adaptive._surplus cimport judge_surplus
from cython_core.schemes.adaptive._through cimport watch_through
from cython_core.schemes.adaptive._unrestrained cimport judge_unrestrained
from cython_core.schemes.adaptive._vector cimport Vector, largest_phase, leading_phases, minus
from cython_core.schemes.adaptive._voltage cimport prepare_voltages, watch_voltages

from cython_core._scheme import Index

cdef enum:
    OPEN_CT_RESTRAINS, SECOND_HARMONIC_PCT

cdef enum:
    SUDDEN, SURGE, RESTRAINED, NEGATIVE_SEQUENCE, GAPLESS, UNRESTRAINED, CLOSING, SURPLUS

cdef enum:
    NO_REASON, INRUSH, OVEREXCITATION, EXTERNAL_FAULT, OPEN_CT

cdef enum:
    SUDDEN_RATIO, SURGE_RATIO, SECOND_PCT, FIFTH_SEVENTH_PCT, MOVING_CYCLES, DRIVEN_CYCLES
    MISMATCH_PCT, FREQUENCY_HZ, CLOSING_RATIO

cdef enum:
    # Over this angle a sinusoid changes by no more than its amplitude, whatever its offset.
    SIXTY_DEGREES = CYCLE // 6
    # What made one burst of inrush may make more, as a sequence of reclosures does.
    WARY = 500 * CYCLE


@cython.final
cdef class Adaptive(Scheme):
    NAME = "adaptive"
    SETTINGS = ("open_ct_restrains", "second_harmonic_pct")
    ELEMENTS = {
        "sudden": "differential current arose from calm service, and the core could not be drawing it",
        "surge": "a line current outgrew its last cycle, and the gain stayed in the transformer",
        "restrained": "the differential current was a sinusoid above the characteristic",
        "negative-sequence": "the transformer itself was a source of negative-sequence current",
        "gapless": "the differential current never rested, as inrush does once in every cycle",
        "unrestrained": "the differential current was larger than any inrush",
        "closing": "on closing, current flowed before the flux could have reached the knee",
        "surplus": "in a through fault, one line took in more than the other windings gave out",
    }
    REASONS = {
        "inrush": "the differential current came in pulses, as from a saturated core",
        "overexcitation": "the differential current was rich in fifth harmonic, as in overexcitation",
        "external-fault": "the current passed through the transformer before any of it was differential",
        "open-ct": "a CT read zero, and its missing current was the differential current",
    }
    TRACES = (
        "sudden", "surge", "second_pct", "fifth_seventh_pct", "moving_cycles", "driven_cycles",
        "mismatch_pct", "frequency_hz", "closing"
    )
    INDICES = (
        Index("Fast elements (multiples of their thresholds)", ("sudden", "surge", "closing"), 1.0, True),
        Index("Second harmonic (%)", ("second_pct",), "second_harmonic_pct", False),
        Index("Cycles since the last dwell", ("moving_cycles",), 1.0, True),
    )

    def __cinit__(self):
        fill_kernel(&self.kernel)

    cdef void reset(self) noexcept nogil:
        Scheme.reset(self)
        memset(&self.state, 0, sizeof(self.state))
        prepare_voltages(&self.state.found.voltages, &self.nameplate)
        prepare_history(&self.state.found.history, &self.nameplate)

    cdef void step(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef const Findings *found = &self.state.found
        self._detect(sample, tuning)
        arm_sudden(&self.state.sudden, found, sample, tuning)
        arm_closing(&self.state.closing, found, sample)
        verdict.start = sample.above_characteristic
        if found.baseline.calm_for <= CYCLE or verdict.start or self.state.indication.phases:
            self._judge(sample, tuning, verdict)
            self._explain(verdict)
            self.state.judging = True
        elif self.state.judging:
            self._rest()
        verdict.external_fault = found.through.heavy > 0 and not self.state.operated
        verdict.ct_alarm = self.state.cts.open != 0
        verdict.vt_alarm = found.voltages.alarm and tuning.use_voltages
        self.trace[MISMATCH_PCT] = 100 * found.baseline.mismatch
        self.trace[FREQUENCY_HZ] = sample.frequency_hz

    cdef void _detect(self, const Sample *sample, const Tuning *tuning) noexcept nogil:
        cdef State *state = &self.state
        cdef Findings *found = &state.found
        record(&found.history, sample)
        found.wary -= found.wary > 0
        learn_baseline(&found.baseline, &found.history, sample)
        watch_cts(&state.cts, &found.history, &found.baseline, sample, found.through.peak_pu)
        found.open_ct = tuning.own[OPEN_CT_RESTRAINS] and (state.cts.suspected or state.cts.open)
        if found.open_ct and state.cts.open:
            blind_to_open_cts(&state.cts, &found.history)
            state.blinded = True
        elif state.blinded:
            # The calm, and the last cycle, were only what the scheme let itself see.
            state.blinded = found.baseline.calm_for = state.sudden.armed = 0
            found.through.fresh = CYCLE + CYCLE // 4
        judge_calm(&found.baseline, &found.history)
        integrate_flux(
            &found.flux, &found.history, &self.nameplate, sample, found.baseline.calm_for > 3 * CYCLE
        )
        watch_voltages(&found.voltages, &found.history, &found.baseline, &found.through, sample)
        watch_through(&found.through, &found.history, &found.baseline, sample)
        filter_harmonics(&found.harmonics, &found.history, &self.kernel, sample.age % CYCLE)

    cdef void _rest(self) noexcept nogil:
        """In calm service the elements have nothing to judge, and start afresh when that ends."""
        cdef State *state = &self.state
        memset(&state.restrained, 0, sizeof(Restrained))
        memset(&state.unrestrained, 0, sizeof(Unrestrained))
        memset(&state.found.shape, 0, sizeof(Shape))
        memset(self.trace, 0, MISMATCH_PCT * sizeof(double))
        memset(&state.surge, 0, sizeof(Surge))
        self.trace[CLOSING_RATIO] = 0
        state.gapless.plausible_for = state.sudden.run = state.surplus.blocks = state.indication.run = 0
        # What passed through was drawn by the fault inside.
        if state.operated:
            state.found.through.heavy = state.found.through.passing = 0
        elif state.pulsed:
            state.found.wary = WARY
        state.judging = state.operated = state.pulsed = False

    cdef void _judge(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef Findings *found = &self.state.found
        cdef Restrained *slow = &self.state.restrained
        cdef Vector swing = minus(ago(&found.history, 0).raw, ago(&found.history, SIXTY_DEGREES).raw)
        cdef int fast
        found.swing_pu = largest_phase(swing) * (100.0 / SWING_OVERSHOOT_PCT)
        fast = leading_phases(ago(&found.history, 0).net) if found.swing_pu > tuning.pickup_pu else 0
        read_spectrum(&found.harmonics, &found.spectrum)
        judge_shape(&found.shape, &found.spectrum, &found.history, &found.baseline, sample)
        found.second_limit = 0.01 * tuning.own[SECOND_HARMONIC_PCT]
        judge_restrained(slow, found, sample, tuning)
        self.trace[SUDDEN_RATIO] = judge_sudden(&self.state.sudden, found)
        self.trace[SURGE_RATIO] = judge_surge(&self.state.surge, found)
        self.trace[CLOSING_RATIO] = judge_closing(&self.state.closing, found)
        operate(verdict, UNRESTRAINED, judge_unrestrained(&self.state.unrestrained, found, sample, tuning))
        operate(verdict, SUDDEN, fast if self.trace[SUDDEN_RATIO] > 1 else 0)
        operate(verdict, CLOSING, fast if self.trace[CLOSING_RATIO] > 1 else 0)
        operate(verdict, SURGE, fast if self.trace[SURGE_RATIO] > 1 else 0)
        operate(verdict, RESTRAINED, slow.restrained)
        operate(verdict, NEGATIVE_SEQUENCE, slow.negative_sequence)
        operate(verdict, GAPLESS, slow.picked_up if judge_gapless(&self.state.gapless, found) else 0)
        operate(verdict, SURPLUS, slow.picked_up if judge_surplus(&self.state.surplus, found) else 0)

    cdef void _explain(self, Verdict *verdict) noexcept nogil:
        cdef const Findings *found = &self.state.found
        cdef const Spectrum *spectrum = &found.spectrum
        cdef bint pulses = not self.state.restrained.clean_for or found.shape.moving_cycles < 1
        self.state.operated |= verdict.operate != 0
        self.state.pulsed |= self.state.restrained.above_pickup_for > CYCLE + found.history.glitch_free_run
        # Behind saturated CTs, a burst's tail can keep the calm away until the next burst.
        if self.state.pulsed and not self.state.operated and not self.state.restrained.above_pickup_for:
            self.state.found.wary = WARY
        pulses &= not self.state.operated
        indicate_saturation(&self.state.indication, found, verdict.start if pulses else 0)
        verdict.inrush = self.state.indication.phases
        if found.open_ct and verdict.start:
            verdict.reason = OPEN_CT
        elif verdict.inrush:
            verdict.reason = INRUSH if spectrum.second > spectrum.fifth_seventh else OVEREXCITATION
        elif found.through.heavy and verdict.start:
            verdict.reason = EXTERNAL_FAULT
        self.trace[SECOND_PCT] = 100 * spectrum.second if verdict.start else 0
        self.trace[FIFTH_SEVENTH_PCT] = 100 * spectrum.fifth_seventh if verdict.start else 0
        self.trace[MOVING_CYCLES] = min(found.shape.moving_cycles, 8) if verdict.start else 0
        self.trace[DRIVEN_CYCLES] = min(found.shape.driven_cycles, 8)


cdef inline void operate(Verdict *verdict, int element, int phases) noexcept nogil:
    """The first element to operate gives the trip its name."""
    if phases and not verdict.operate:
        verdict.element = element
    verdict.operate |= phases


SCHEME = Adaptive
