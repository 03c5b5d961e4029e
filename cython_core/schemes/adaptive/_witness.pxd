from cython_core._types cimport Sample
from cython_core.schemes._vector cimport Vector
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._swing cimport Swings


cdef struct Hearing:
    const Swings *swings
    const History *history
    const Sample *sample
    Vector way  # the direction of the differential current's swing
    int feeder  # the winding that feeds most of it
    int live  # the mask of the VTs that may be witnesses if they collapse
    int proven  # the mask of the VTs that may be witnesses


cdef double forewarned_pu(const Hearing *hearing) noexcept nogil
cdef double best_witness(const Hearing *hearing) noexcept nogil
