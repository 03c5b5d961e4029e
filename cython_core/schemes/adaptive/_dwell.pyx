"""Finds the dwell. Once a cycle the whole core is out of saturation, and so is every CT: the
differential current then rests, or dies away. A sinusoid never rests: where its slope is zero, its
curvature is greatest."""

from libc.math cimport M_PI, cos, fabs, sin, sqrt

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._history cimport ago
from cython_core.schemes.adaptive._vector cimport Vector, dot, minus, phase_value, plus, scaled

cdef enum:
    # Samples between the three points. The long span sees through noise, the short one fits into
    # the 50° that the heaviest inrush leaves.
    LONG_SPAN = 6
    SHORT_SPAN = 4


cdef Motion measure_motion(const History *history) noexcept nogil:
    cdef Motion wide = over(history, LONG_SPAN), narrow = over(history, SHORT_SPAN)
    wide.any_pu = min(wide.any_pu, narrow.any_pu)
    wide.driven_pu = min(wide.driven_pu, 1.2 * narrow.driven_pu)
    return wide


cdef inline Motion over(const History *history, int span) noexcept nogil:
    cdef double angle = 2 * M_PI * span / CYCLE
    cdef Vector last = ago(history, 0).mean
    cdef Vector middle = ago(history, span).mean
    cdef Vector first = ago(history, 2 * span).mean
    cdef Vector slope = scaled(0.5 / sin(angle), minus(last, first))
    cdef Vector arch = scaled(1 / (1 - cos(angle)), plus(middle, -0.5, plus(first, 1, last)))
    cdef double level, power = 0
    cdef int p
    cdef Motion motion
    for p in range(3):
        level = phase_value(middle, p)
        power += (
            beyond_decay(phase_value(slope, p), level) ** 2 + beyond_decay(phase_value(arch, p), level) ** 2
        )
    motion.any_pu = sqrt(dot(slope, slope) + dot(arch, arch))
    motion.driven_pu = sqrt(power / 1.5)
    return motion


cdef inline double beyond_decay(double value, double level) noexcept nogil:
    """A decay slopes and sags towards zero, by no more than its level if it takes a radian or longer."""
    return value if value * level > 0 else max(fabs(value) - fabs(level), 0.0)
