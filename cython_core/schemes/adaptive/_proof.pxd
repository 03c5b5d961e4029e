from cython_core._types cimport Sample
from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Proof:
    int clean_for  # samples with few harmonics
    double moving_cycles  # without a dwell
    double driven_cycles  # without even the decay that a saturated CT makes of a dwell
    bint sinusoid_suffices  # three quarters of a cycle of one do instead


cdef Proof proof_needed(
    const Findings *found, const Sample *sample, int above_pickup_for, double held_pu, bint unbroken
) noexcept nogil
