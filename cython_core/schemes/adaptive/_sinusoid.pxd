from cython_core._types cimport Sample, Tuning
from cython_core.schemes.adaptive._history cimport History


cdef int sinusoid_phases(
    const History *history, const Sample *sample, const Tuning *tuning, double harmonic
) noexcept nogil
