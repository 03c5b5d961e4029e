from cython_core._types cimport Sample
from cython_core.schemes.adaptive._history cimport History


cdef struct Frequency:
    double slip
    double turning
    double power
    double echo_power
    int estimates


cdef void follow_frequency(
    Frequency *frequency, History *history, const Sample *sample, int vt
) noexcept nogil
