from cython_core._fourier cimport Kernel
from cython_core._types cimport CYCLE, Phasor, Sample, Tuning
from cython_core.schemes._vector cimport Vector

cdef enum:
    HIGHEST_ORDER = 7


cdef struct Filters:
    double window[2][CYCLE]
    Phasor harmonics[HIGHEST_ORDER + 1][2]  # by order, for each axis of a `Vector`
    Vector change  # the newest sample less the one a cycle before
    int place


cdef struct Spectrum:
    # Of the three phases together. A single phase with amplitude 1, and a half in the others, has size 1.
    double size_pu
    # As shares of that.
    double share[HIGHEST_ORDER + 1]  # by order; the first is the offset
    double distortion  # all harmonics
    int pure_for  # successive readings that have shown next to none
    bint levelled  # a ramp has been taken off
    double leak_pu  # the most that this ramp adds to a phase's fundamental


cdef void filter_harmonics(Filters *filters, const Kernel *kernel, const Sample *sample) noexcept nogil
cdef void read_spectrum(
    const Filters *filters, const Kernel *kernel, const Sample *sample, Spectrum *spectrum
) noexcept nogil
cdef double harmonic_pu(
    const Filters *filters, const Kernel *kernel, const Sample *sample, const Spectrum *spectrum, int order,
    int phase
) noexcept nogil
cdef int proof_needed(
    const Spectrum *spectrum, const Sample *sample, const Tuning *tuning, double second, double fifth
) noexcept nogil
