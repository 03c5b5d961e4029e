from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Surplus:
    int blocks  # in a row that have shown one


cdef bint judge_surplus(Surplus *state, const Findings *found) noexcept nogil
