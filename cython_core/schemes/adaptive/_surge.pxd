from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Surge:
    int run
    double last_gain_pu
    int blind_wait  # samples until a gain that no voltage vouches for counts, or 0
    double blind_ratio


cdef double judge_surge(Surge *surge, const Findings *found) noexcept nogil
