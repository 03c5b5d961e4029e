from cython_core.schemes.adaptive._findings cimport Findings
from cython_core.schemes.adaptive._history cimport History


cdef struct Sinusoid:
    int pure_for  # samples of the stretch
    bint unbroken  # for a quarter of a cycle, and noise could not have hidden a kink
    double highest[3]
    double lowest[3]


cdef int judge_sinusoid(Sinusoid *state, const Findings *found, double least_pu) noexcept nogil
cdef double line_misfit_pu(const History *history, int w, int p) noexcept nogil
cdef double most_second_pu(const History *history) noexcept nogil
