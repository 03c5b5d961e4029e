"""What three fundamentals without zero sequence amount to."""

from libc.math cimport sqrt

from cython_core._types cimport Phasor
from cython_core.schemes._vector cimport norm


cdef inline double sequence_pu(const Phasor *phases, int sense) noexcept nogil:
    """The positive sequence for a `sense` of 1, and the negative for -1."""
    cdef double turn = sense * sqrt(1.0 / 3)
    cdef double re = phases[0].re - turn * (phases[1].im - phases[2].im)
    return 0.5 * norm(re, phases[0].im + turn * (phases[1].re - phases[2].re))


cdef inline Phasor power_of(const Phasor *voltage, const Phasor *current) noexcept nogil:
    """Active and reactive power, in per unit."""
    cdef Phasor power
    cdef int p
    power.re = power.im = 0
    for p in range(3):
        power.re += (voltage[p].re * current[p].re + voltage[p].im * current[p].im) / 3
        power.im += (voltage[p].im * current[p].re - voltage[p].re * current[p].im) / 3
    return power
