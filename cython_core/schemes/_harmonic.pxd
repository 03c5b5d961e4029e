from cython_core._fourier cimport Kernel
from cython_core._scheme cimport Scheme
from cython_core._types cimport CYCLE, Phasor


cdef struct Phase:
    double window[CYCLE]
    Phasor second
    Phasor fifth
    int restrained_run
    int unrestrained_run


cdef class Harmonic(Scheme):
    cdef Kernel kernel
    cdef Phase phases[3]
