"""The classic scheme: dual slope, blocked by second and fifth harmonic, and an unrestrained stage."""

from libc.string cimport memset

from cython_core._fourier cimport exchange, fill_kernel, magnitude, slide
from cython_core._types cimport ALL_PHASES, Sample, Tuning, Verdict

from cython_core._scheme import Index, per_phase

cdef enum:
    SECOND_HARMONIC_PCT, FIFTH_HARMONIC_PCT, CROSS_BLOCKING

cdef enum:
    RESTRAINED, UNRESTRAINED

cdef enum:
    SECOND_HARMONIC = 1
    FIFTH_HARMONIC = 2

cdef enum:
    # While the window fills, the harmonic ratios can dip through their thresholds for a sample or two.
    CONFIRMATION = 3


cdef class Harmonic(Scheme):
    NAME = "harmonic"
    SETTINGS = ("second_harmonic_pct", "fifth_harmonic_pct", "cross_blocking")
    ELEMENTS = {
        "restrained": "the differential current was above the characteristic, with few harmonics",
        "unrestrained": "the differential current was larger than any inrush",
    }
    REASONS = {
        "second-harmonic": "the differential current was rich in second harmonic, as inrush is",
        "fifth-harmonic": "the differential current was rich in fifth harmonic, as in overexcitation",
    }
    TRACES = per_phase("second_pct") + per_phase("fifth_pct")
    INDICES = (
        Index("Second harmonic (%)", per_phase("second_pct"), "second_harmonic_pct", False),
        Index("Fifth harmonic (%)", per_phase("fifth_pct"), "fifth_harmonic_pct", False),
    )

    def __cinit__(self):
        fill_kernel(&self.kernel)

    cdef void reset(self) noexcept nogil:
        Scheme.reset(self)
        memset(self.phases, 0, sizeof(self.phases))

    cdef void step(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef int place = sample.age % CYCLE
        cdef int p, second = 0, fifth = 0, unrestrained = 0
        cdef double change, percent
        cdef Phase *phase

        verdict.start = sample.above_characteristic
        for p in range(3):
            phase = &self.phases[p]
            change = exchange(phase.window, place, sample.differential[p])
            slide(&phase.second, &self.kernel, 2, place, change)
            slide(&phase.fifth, &self.kernel, 5, place, change)
            percent = 100 / sample.differential_pu[p] if verdict.start >> p & 1 else 0
            self.trace[p] = percent * magnitude(phase.second)
            self.trace[3 + p] = percent * magnitude(phase.fifth)
            second |= (self.trace[p] > tuning.own[SECOND_HARMONIC_PCT]) << p
            fifth |= (self.trace[3 + p] > tuning.own[FIFTH_HARMONIC_PCT]) << p

        if second and tuning.own[CROSS_BLOCKING]:
            second = ALL_PHASES
        verdict.inrush = (second | fifth) & verdict.start
        if verdict.inrush:
            verdict.reason = SECOND_HARMONIC if second else FIFTH_HARMONIC

        for p in range(3):
            phase = &self.phases[p]
            if confirmed(&phase.restrained_run, (verdict.start & ~verdict.inrush) >> p & 1):
                verdict.operate |= 1 << p
            if confirmed(&phase.unrestrained_run, sample.differential_pu[p] > tuning.unrestrained_pu):
                unrestrained |= 1 << p
        verdict.operate |= unrestrained
        verdict.element = UNRESTRAINED if unrestrained else RESTRAINED


cdef inline bint confirmed(int *run, bint holds) noexcept nogil:
    run[0] = min(run[0] + 1, CONFIRMATION) if holds else 0
    return run[0] == CONFIRMATION


SCHEME = Harmonic
