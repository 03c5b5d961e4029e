"""The sliding full-cycle Fourier filter."""

from libc.math cimport M_PI, cos, sin


cdef void fill_kernel(Kernel *kernel) noexcept nogil:
    cdef int k
    for k in range(CYCLE):
        kernel.turn[k].re = 2.0 / CYCLE * cos(2 * M_PI * k / CYCLE)
        kernel.turn[k].im = -2.0 / CYCLE * sin(2 * M_PI * k / CYCLE)
