from cython_core._types cimport Sample, Tuning
from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Restrained:
    int above_pickup_for
    int moving_for
    int driven_for
    int sinusoidal_for
    double driven_ratio  # for plots


cdef struct Operating:
    # Phase masks.
    int restrained
    int negative_sequence
    int gapless


cdef Operating judge_restrained(
    Restrained *state, const Findings *found, const Sample *sample, const Tuning *tuning, double second_limit
) noexcept nogil
cdef bint overexcited(const Findings *found) noexcept nogil
