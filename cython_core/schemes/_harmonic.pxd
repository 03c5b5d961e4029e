from cython_core._fourier cimport Kernel
from cython_core._scheme cimport Scheme
from cython_core.schemes._spectrum cimport Filters, Spectrum


cdef class Harmonic(Scheme):
    cdef Kernel kernel
    cdef Filters filters
    cdef Spectrum spectrum
    # For each phase: the samples for which it has been free to operate.
    cdef int restrained_run[3]
    cdef int unrestrained_run[3]
