from cython_core._types cimport MAX_TRACES, Nameplate, Sample, Tuning, Verdict


cdef class Scheme:
    cdef Nameplate nameplate
    cdef double trace[MAX_TRACES]

    cdef void reset(self) noexcept nogil
    cdef void step(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil
