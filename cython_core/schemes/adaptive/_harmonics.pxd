from cython_core._fourier cimport Kernel
from cython_core._types cimport Phasor
from cython_core.schemes.adaptive._history cimport History

cdef enum:
    HIGHEST = 5


cdef struct Harmonics:
    Phasor phasors[HIGHEST][2]  # [order - 1][alpha, beta]
    double sums[2]


cdef struct Spectrum:
    # Amplitudes are those of the one phase that would carry it all.
    double fundamental_pu
    double phase_pu[3]
    double negative_pu
    # Shares of the fundamental, over all three phases together.
    double offset
    double second
    double fifth
    double higher  # the third to the fifth


cdef void filter_harmonics(
    Harmonics *harmonics, const History *history, const Kernel *kernel, int place
) noexcept nogil
cdef void read_spectrum(const Harmonics *harmonics, Spectrum *spectrum) noexcept nogil
cdef double negative_sequence_pu(const Phasor *phases) noexcept nogil
