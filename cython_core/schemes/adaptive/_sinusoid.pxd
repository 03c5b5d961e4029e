from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Sinusoid:
    int pure_for  # samples of the stretch
    bint unbroken  # for a quarter of a cycle, and noise could not have hidden a kink
    double highest[3]
    double lowest[3]


cdef int judge_sinusoid(Sinusoid *state, const Findings *found, double least_pu) noexcept nogil
