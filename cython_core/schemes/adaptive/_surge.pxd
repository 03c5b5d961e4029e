from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Surge:
    int run
    double least_ratio


cdef double judge_surge(Surge *surge, const Findings *found) noexcept nogil
