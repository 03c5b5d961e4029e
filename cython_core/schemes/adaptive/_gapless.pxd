from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Gapless:
    int plausible_for


cdef bint judge_gapless(Gapless *state, const Findings *found) noexcept nogil
