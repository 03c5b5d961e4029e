from cython_core._types cimport MAX_WINDINGS, Nameplate, Sample
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._vector cimport Vector


cdef struct Flux:
    Vector creep[MAX_WINDINGS]  # what a DC error in the measured voltage adds in a cycle
    double shift_pu[MAX_WINDINGS]  # of slow input: the furthest that it has lately been from its last cycle


cdef void integrate_flux(
    Flux *flux, History *history, const Nameplate *nameplate, const Sample *sample, bint calm
) noexcept nogil
cdef bint pulled_down_inside(
    const Flux *flux, const History *history, int usable, Vector current
) noexcept nogil
cdef double core_allowance_pu(
    const Flux *flux, const History *history, int usable, Vector current
) noexcept nogil
cdef double travel_pu(const Flux *flux, const History *history, int usable, Vector current) noexcept nogil
