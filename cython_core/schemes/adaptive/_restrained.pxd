from cython_core._types cimport Sample, Tuning
from cython_core.schemes.adaptive._findings cimport Findings
from cython_core.schemes.adaptive._sinusoid cimport Sinusoid


cdef struct Restrained:
    Sinusoid sinusoid
    int above_pickup_for
    double held_pu  # the size one cycle after the pickup
    int clean_for
    int symmetrical_for
    int second_fault_for
    # Phase masks: above the pickup for certain, and operating.
    int picked_up
    int restrained
    int negative_sequence


cdef void judge_restrained(
    Restrained *state, const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil
