from cython_core._types cimport Sample, Tuning
from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Restrained:
    int above_pickup_for
    int sinusoidal_for
    # Samples since each line's last dwell, and the longest of those in cycles.
    int moving_for[3]
    int driven_for[3]
    double moving_cycles
    double driven_cycles
    # The phases that each element operates in.
    int restrained
    int negative_sequence
    int gapless


cdef void judge_restrained(
    Restrained *state, const Findings *found, const Sample *sample, const Tuning *tuning, double second_limit
) noexcept nogil
