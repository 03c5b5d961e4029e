"""Follows the period, so that a steady wave cancels against its own last cycle."""

from libc.math cimport M_PI, fabs

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._history cimport BLOCK, Echo, ago, between, echo_of
from cython_core.schemes.adaptive._vector cimport Vector, cross, dot, from_phases

cdef enum:
    # These first estimates are taken whole.
    LOCKING = 3

cdef double RANGE = 0.07
# Samples a block: 5 Hz/s, more than a grid can do, so that a jump of phase hardly moves the period.
cdef double SLEW = 0.08
cdef double LEAST_PU = 0.04
# A wave whose power changes by more in a cycle is in a transient, and its phase means nothing.
cdef double STEADY = 0.15


cdef void follow_frequency(
    Frequency *frequency, History *history, const Sample *sample, int vt
) noexcept nogil:
    """Measures on winding `vt`'s voltage, or on the through current if that is -1."""
    cdef Echo echo = echo_of(history, 0)
    cdef Vector now = ago(history, 0).through if vt < 0 else from_phases(sample.voltage[vt])
    cdef Vector before = between(echo, echo.newer.reference, echo.older.reference)
    ago(history, 0).reference = now
    frequency.slip += cross(before, now)
    frequency.turning += cross(ago(history, CYCLE // 4).reference, now)
    frequency.power += dot(now, now)
    frequency.echo_power += dot(before, before)
    if history.block_ends:
        conclude(frequency, history)
        frequency.slip = frequency.turning = frequency.power = frequency.echo_power = 0


cdef inline void conclude(Frequency *frequency, History *history) noexcept nogil:
    cdef double step
    if frequency.power < BLOCK * LEAST_PU * LEAST_PU:
        frequency.estimates = 0
    elif (
        fabs(frequency.turning) > 0.5 * frequency.power
        and fabs(frequency.power - frequency.echo_power) < STEADY * frequency.power
    ):
        step = -frequency.slip / frequency.turning * history.period / (2 * M_PI)
        if frequency.estimates < LOCKING:
            frequency.estimates += 1
        else:
            step = min(max(0.5 * step, -SLEW), SLEW)
        history.period = min(max(history.period + step, CYCLE * (1 - RANGE)), CYCLE * (1 + RANGE))
