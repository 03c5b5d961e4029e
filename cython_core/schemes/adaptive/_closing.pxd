from cython_core._types cimport MAX_WINDINGS, Sample
from cython_core.schemes.adaptive._findings cimport Findings
from cython_core.schemes.adaptive._vector cimport Vector


cdef struct Closing:
    # Samples, for each winding's VT.
    int dead_for[MAX_WINDINGS]
    int armed[MAX_WINDINGS]
    int live_for[MAX_WINDINGS]
    Vector early  # the largest current that came before the core could draw any
    bint late  # a current has come that the core could be drawing
    int run


cdef void arm_closing(Closing *closing, const Findings *found, const Sample *sample) noexcept nogil
cdef double judge_closing(Closing *closing, const Findings *found) noexcept nogil
