from cython_core._fourier cimport Kernel
from cython_core._types cimport Phasor
from cython_core.schemes.adaptive._history cimport History

cdef enum:
    ORDERS = 6  # the first five, and the seventh


cdef struct Harmonics:
    Phasor phasors[ORDERS][2]  # of alpha and of beta
    double sums[2]


cdef struct Spectrum:
    # Amplitudes are those of the one phase that would carry it all.
    double fundamental_pu
    double phase_pu[3]
    double negative_pu
    # Shares of the fundamental, over all three phases together.
    double offset
    double second
    double fifth_seventh
    double higher  # the third and above


cdef void filter_harmonics(
    Harmonics *harmonics, const History *history, const Kernel *kernel, int place
) noexcept nogil
cdef void read_spectrum(const Harmonics *harmonics, Spectrum *spectrum) noexcept nogil
cdef double clean_fundamental_pu(const Harmonics *harmonics, double distortion) noexcept nogil
cdef double negative_sequence_pu(const Phasor *phases) noexcept nogil
cdef double weakest_pu(const Phasor *phases) noexcept nogil
