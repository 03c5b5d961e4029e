"""The classic scheme: dual slope, blocked by second and fifth harmonic, and an unrestrained stage."""

from libc.string cimport memset

from cython_core._fourier cimport fill_kernel
from cython_core._types cimport ALL_PHASES, CYCLE, Sample, Tuning, Verdict
from cython_core.schemes._spectrum cimport (
    Spectrum, filter_harmonics, harmonic_pu, proof_needed, read_spectrum
)

from cython_core._scheme import Index, per_phase

cdef enum:
    SECOND_HARMONIC_PCT, FIFTH_HARMONIC_PCT, CROSS_BLOCKING

cdef enum:
    RESTRAINED, UNRESTRAINED

cdef enum:
    SECOND_HARMONIC = 1
    FIFTH_HARMONIC = 2

cdef enum:
    # Noise lets a value cross its limit for a sample or two.
    CONFIRMATION = 3


cdef class Harmonic(Scheme):
    NAME = "harmonic"
    SETTINGS = ("second_harmonic_pct", "fifth_harmonic_pct", "cross_blocking")
    ELEMENTS = {
        "restrained": "the differential current was above the characteristic, with its second and fifth "
        "harmonics below their limits",
        "unrestrained": "the differential current was above the high set",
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
        memset(&self.filters, 0, sizeof(self.filters))
        memset(self.restrained_run, 0, sizeof(self.restrained_run))
        memset(self.unrestrained_run, 0, sizeof(self.unrestrained_run))

    cdef void step(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef double second_pct = tuning.own[SECOND_HARMONIC_PCT], fifth_pct = tuning.own[FIFTH_HARMONIC_PCT]
        cdef int p, second = 0, fifth = 0, unrestrained = 0, proof = CYCLE
        cdef double percent
        cdef bint high
        cdef Spectrum *spectrum = &self.spectrum

        filter_harmonics(&self.filters, &self.kernel, sample)
        verdict.start = sample.above_characteristic
        if verdict.start:
            read_spectrum(&self.filters, &self.kernel, sample, spectrum)
            proof = proof_needed(spectrum, sample, tuning, 0.01 * second_pct, 0.01 * fifth_pct)
        else:
            spectrum.pure_for = 0
        for p in range(3):
            self.trace[p] = self.trace[3 + p] = 0
            if verdict.start >> p & 1:
                percent = 100 / sample.differential_pu[p]
                self.trace[p] = percent * harmonic_pu(&self.filters, &self.kernel, sample, spectrum, 2, p)
                self.trace[3 + p] = harmonic_pu(&self.filters, &self.kernel, sample, spectrum, 5, p)
                self.trace[3 + p] *= percent
            second |= (self.trace[p] > second_pct) << p
            fifth |= (self.trace[3 + p] > fifth_pct) << p

        if second and tuning.own[CROSS_BLOCKING]:
            second = ALL_PHASES
        verdict.inrush = (second | fifth) & verdict.start
        if verdict.inrush:
            verdict.reason = SECOND_HARMONIC if second else FIFTH_HARMONIC

        for p in range(3):
            if lasted(&self.restrained_run[p], (verdict.start & ~verdict.inrush) >> p & 1) >= proof:
                verdict.operate |= 1 << p
            high = sample.differential_pu[p] > tuning.unrestrained_pu
            if lasted(&self.unrestrained_run[p], high) >= CONFIRMATION:
                unrestrained |= 1 << p
        verdict.operate |= unrestrained
        verdict.element = UNRESTRAINED if unrestrained else RESTRAINED


cdef inline int lasted(int *run, bint holds) noexcept nogil:
    run[0] = min(run[0] + 1, 4 * CYCLE) if holds else 0
    return run[0]


SCHEME = Harmonic
