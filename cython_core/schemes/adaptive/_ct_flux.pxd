from cython_core._types cimport MAX_CT_SETS, MAX_WINDINGS
from cython_core.schemes._vector cimport Vector
from cython_core.schemes.adaptive._history cimport History


cdef struct Core:
    # How far the flux is below the highest, and above the lowest, at which the CT has been seen true.
    double below_top
    double above_bottom
    double carried_pu  # the line's fading peak


cdef struct CtFlux:
    Core cores[MAX_CT_SETS][3]
    double peak_pu  # of the through current, fading
    double passing_pu  # the largest of the currents that restrain
    double quiet_pu  # a smaller differential current shows the CTs true
    int quiet_for
    int excused[MAX_WINDINGS]  # a mask of the directions in which its CTs can err


cdef void follow_flux(CtFlux *flux, const History *history) noexcept nogil
cdef double unexcused_pu(Vector current, int excused) noexcept nogil
