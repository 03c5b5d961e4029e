from cython_core._types cimport Sample, Tuning
from cython_core.schemes.adaptive._findings cimport Findings


cdef double second_ct_error_pu(const Findings *found) noexcept nogil
cdef double through_error_pu(
    const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil
