from cython_core._types cimport Sample, Tuning
from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Unrestrained:
    int large_for
    int real_for  # counts down from the last run that was no glitch


cdef int judge_unrestrained(
    Unrestrained *state, const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil
