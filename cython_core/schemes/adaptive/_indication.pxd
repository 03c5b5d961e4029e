from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Indication:
    int run
    int phases


cdef void indicate_saturation(Indication *indication, const Findings *found, int held_back) noexcept nogil
