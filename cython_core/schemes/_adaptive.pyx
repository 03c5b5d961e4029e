"""The default scheme. Detectors work out what else could cause a differential current, and an element
trips as soon as none of those causes is left. docs/adaptive.md has the diagram."""

cimport cython
from libc.string cimport memset

from cython_core._fourier cimport fill_kernel
from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._baseline cimport judge_calm, learn_baseline
from cython_core.schemes.adaptive._flux cimport integrate_flux
from cython_core.schemes.adaptive._frequency cimport follow_frequency
from cython_core.schemes.adaptive._harmonics cimport filter_harmonics, read_spectrum
from cython_core.schemes.adaptive._history cimport ago, counted, prepare_history, record
from cython_core.schemes.adaptive._open_ct cimport blind_to_open_cts, watch_cts
from cython_core.schemes.adaptive._restrained cimport Operating, judge_restrained, overexcited
from cython_core.schemes.adaptive._sudden cimport arm_sudden, judge_sudden
from cython_core.schemes.adaptive._surge cimport judge_surge
from cython_core.schemes.adaptive._through cimport watch_through
from cython_core.schemes.adaptive._vector cimport largest_phase, leading_phases, minus
from cython_core.schemes.adaptive._voltage cimport watch_voltages

from cython_core._scheme import Index

cdef enum:
    OPEN_CT_RESTRAINS, SECOND_HARMONIC_PCT

cdef enum:
    SUDDEN, SURGE, RESTRAINED, NEGATIVE_SEQUENCE, GAPLESS, UNRESTRAINED

cdef enum:
    NO_REASON, INRUSH, OVEREXCITATION, EXTERNAL_FAULT, OPEN_CT

cdef enum:
    SUDDEN_RATIO, SURGE_RATIO, SECOND_PCT, FIFTH_PCT, MOVING_CYCLES, DRIVEN_RATIO, MISMATCH_PCT, FREQUENCY_HZ


@cython.final
cdef class Adaptive(Scheme):
    NAME = "adaptive"
    SETTINGS = ("open_ct_restrains", "second_harmonic_pct")
    ELEMENTS = {
        "sudden": "differential current arose from calm service, and the core could not be drawing it",
        "surge": "a line current outgrew its last cycle, and the gain stayed in the transformer",
        "restrained": "the differential current was a sinusoid above the characteristic",
        "negative-sequence": "the transformer itself was a source of negative-sequence current",
        "gapless": "the differential current did not rest for a whole cycle, as inrush and CT errors do",
        "unrestrained": "the differential current was larger than any inrush",
    }
    REASONS = {
        "inrush": "the differential current came in pulses, as from a saturated core",
        "overexcitation": "the differential current was rich in fifth harmonic, as in overexcitation",
        "external-fault": "the current passed through the transformer before any of it was differential",
        "open-ct": "a CT read zero, and its missing current was the differential current",
    }
    TRACES = (
        "sudden", "surge", "second_pct", "fifth_pct", "moving_cycles", "driven",
        "mismatch_pct", "frequency_hz"
    )
    INDICES = (
        Index("Fast elements (multiples of their thresholds)", ("sudden", "surge"), 1.0, True),
        Index("Second harmonic (%)", ("second_pct",), "second_harmonic_pct", False),
        Index("Cycles since the last dwell", ("moving_cycles",), 1.0, True),
    )

    def __cinit__(self):
        fill_kernel(&self.kernel)

    cdef void reset(self) noexcept nogil:
        Scheme.reset(self)
        memset(&self.state, 0, sizeof(self.state))
        self.state.found.voltages.measured_on = -1
        prepare_history(&self.state.found.history, &self.nameplate)

    cdef void step(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef const Findings *found = &self.state.found
        self._detect(sample, tuning)
        arm_sudden(&self.state.sudden, found, sample, tuning)
        self.trace[SUDDEN_RATIO] = judge_sudden(&self.state.sudden, found)
        verdict.start = sample.above_characteristic
        if found.baseline.calm_for <= CYCLE or verdict.start or self.state.inrush:
            self._judge(sample, tuning, verdict)
            self._explain(tuning, verdict)
        elif found.baseline.calm_for == CYCLE + 1:
            memset(&self.state.restrained, 0, sizeof(Restrained))
            memset(&self.trace[SURGE_RATIO], 0, (MISMATCH_PCT - SURGE_RATIO) * sizeof(double))
        verdict.external_fault = found.through.heavy > 0
        verdict.ct_alarm = self.state.cts.open != 0
        verdict.vt_alarm = found.voltages.alarm and tuning.use_voltages
        self.trace[MISMATCH_PCT] = 100 * found.baseline.mismatch
        self.trace[FREQUENCY_HZ] = self.nameplate.frequency_hz * CYCLE / found.history.period

    cdef void _detect(self, const Sample *sample, const Tuning *tuning) noexcept nogil:
        cdef State *state = &self.state
        cdef Findings *found = &state.found
        record(&found.history, sample)
        learn_baseline(&found.baseline, &found.history, sample)
        watch_cts(&state.cts, &found.history, &found.baseline)
        found.open_ct = tuning.own[OPEN_CT_RESTRAINS] and (state.cts.suspected or state.cts.open)
        if found.open_ct and state.cts.open:
            blind_to_open_cts(&state.cts, &found.history)
        judge_calm(&found.baseline, &found.history)
        integrate_flux(
            &found.flux, &found.history, &self.nameplate, sample, found.baseline.calm_for > 3 * CYCLE
        )
        watch_voltages(&found.voltages, &found.history, &found.baseline, sample)
        follow_frequency(&state.frequency, &found.history, sample, found.voltages.measured_on)
        watch_through(&found.through, &found.history, sample)
        filter_harmonics(&state.harmonics, &found.history, &self.kernel, sample.age % CYCLE)

    cdef void _judge(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef Findings *found = &self.state.found
        cdef Operating slow
        cdef int fast = 0, unrestrained
        found.swing_pu = largest_phase(minus(ago(&found.history, 0).raw, ago(&found.history, 13).raw)) / 1.25
        read_spectrum(&self.state.harmonics, &found.spectrum)
        self.trace[SURGE_RATIO] = judge_surge(&self.state.surge, found)
        slow = judge_restrained(
            &self.state.restrained, found, sample, tuning, 0.01 * tuning.own[SECOND_HARMONIC_PCT]
        )
        unrestrained = self._unrestrained(sample, tuning)
        if found.swing_pu > tuning.pickup_pu and max(self.trace[SUDDEN_RATIO], self.trace[SURGE_RATIO]) > 1:
            fast = leading_phases(ago(&found.history, 0).net)
        verdict.operate = fast | slow.restrained | slow.negative_sequence | slow.gapless | unrestrained
        if fast:
            verdict.element = SUDDEN if self.trace[SUDDEN_RATIO] > 1 else SURGE
        elif unrestrained:
            verdict.element = UNRESTRAINED
        else:
            verdict.element = (
                RESTRAINED if slow.restrained else NEGATIVE_SEQUENCE if slow.negative_sequence else GAPLESS
            )
        self.trace[SECOND_PCT] = 100 * found.spectrum.second if verdict.start else 0
        self.trace[FIFTH_PCT] = 100 * found.spectrum.fifth if verdict.start else 0
        self.trace[MOVING_CYCLES] = (
            min(self.state.restrained.moving_for / found.history.period, 2) if verdict.start else 0
        )
        self.trace[DRIVEN_RATIO] = self.state.restrained.driven_ratio

    cdef int _unrestrained(self, const Sample *sample, const Tuning *tuning) noexcept nogil:
        cdef State *state = &self.state
        cdef const Findings *found = &state.found
        cdef double size_pu = largest_phase(ago(&found.history, 0).raw)
        cdef int p, phases = 0
        state.huge_for = counted(state.huge_for, size_pu > 0.4 * tuning.unrestrained_pu)
        state.huge_lately = CYCLE // 2 if state.huge_for >= found.history.glitch_free_run else max(
            state.huge_lately - 1, 0
        )
        if not state.huge_lately or found.through.heavy:
            return 0
        if (
            min(found.swing_pu, size_pu / 1.25) > tuning.unrestrained_pu and state.huge_for >= found.history.glitch_free_run
        ):
            phases = leading_phases(ago(&found.history, 0).raw)
        for p in range(3):
            phases |= (sample.differential_pu[p] > max(tuning.unrestrained_pu, 1.25 * tuning.pickup_pu)) << p
        return phases

    cdef void _explain(self, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef State *state = &self.state
        cdef const Findings *found = &state.found
        cdef bint second = found.spectrum.second > 0.01 * tuning.own[SECOND_HARMONIC_PCT]
        cdef bint pulses = second or overexcited(found) or state.restrained.moving_for < CYCLE
        if verdict.start and pulses and not (found.through.heavy_lately or found.open_ct):
            state.saturated_for = min(state.saturated_for + 1, 3 * CYCLE)
            if state.saturated_for > CYCLE + CYCLE // 4:
                state.inrush |= verdict.start
                state.saturated_for = 3 * CYCLE
        else:
            state.saturated_for = max(state.saturated_for - 1, 0) if state.inrush else 0
            if not state.saturated_for:
                state.inrush = 0
        verdict.inrush = state.inrush
        if verdict.start and found.open_ct:
            verdict.reason = OPEN_CT
        elif state.inrush:
            verdict.reason = (
                OVEREXCITATION if overexcited(found) and found.spectrum.fifth > found.spectrum.second else INRUSH
            )
        elif verdict.start and found.through.heavy:
            verdict.reason = EXTERNAL_FAULT


SCHEME = Adaptive
