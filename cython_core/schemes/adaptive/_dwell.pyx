"""Finds the dwell. Once a cycle each limb is out of saturation: the current that feeds it then rests,
or dies away in a saturated CT. A sinusoid never rests: where its slope is zero, its curvature is
greatest."""

from libc.math cimport M_PI, cos, fabs, sin, sqrt

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._history cimport ago
from cython_core.schemes.adaptive._vector cimport dot

cdef enum:
    # Samples between the three points. The long span sees through noise, the short one fits into
    # the 50° that the heaviest inrush leaves.
    LONG_SPAN = 6
    SHORT_SPAN = 4


cdef struct Point:
    double line[3]  # the net differential current, in the lines of one winding
    double zero  # that winding's zero sequence, which the differential current leaves out


cdef struct Powers:
    double any
    double driven


cdef void measure_motion(const History *history, int winding, Motion *motion) noexcept nogil:
    """In the lines of the `winding` that feeds the differential current."""
    cdef int p
    for p in range(3):
        motion.any_pu[p] = motion.driven_pu[p] = 1e9
    lower_to(motion, history, winding, LONG_SPAN)
    lower_to(motion, history, winding, SHORT_SPAN)


cdef inline Point point_at(const History *history, int winding, int back) noexcept nogil:
    cdef Point point
    cdef int p
    point.zero = 0
    for p in range(3):
        point.line[p] = 1.5 * dot(ago(history, back).mean, history.axis[winding][p])
        # The two samples in the middle of `mean`.
        point.zero += ago(history, back + 1).line[winding][p] + ago(history, back + 2).line[winding][p]
    point.zero *= 1.0 / 6
    return point


cdef inline void lower_to(Motion *motion, const History *history, int winding, int span) noexcept nogil:
    """A line rests if it does so by itself, as in a bank of three separate cores, or if all three rest
    without their zero sequence, which an earth fault outside may be driving."""
    cdef Point last = point_at(history, winding, 0)
    cdef Point middle = point_at(history, winding, span)
    cdef Point first = point_at(history, winding, 2 * span)
    cdef Powers own, common
    cdef double any_power = 0, driven_power = 0
    cdef int p
    for p in range(3):
        common = powers(first.line[p], middle.line[p], last.line[p], span)
        any_power += common.any / 1.5
        driven_power += common.driven / 1.5
    for p in range(3):
        own = powers(first.line[p] + first.zero, middle.line[p] + middle.zero, last.line[p] + last.zero, span)
        motion.any_pu[p] = min(motion.any_pu[p], sqrt(min(own.any, any_power)))
        # One line alone can look flat for a moment, where a pulse meets a fault's current.
        own.driven = own.any if span == LONG_SPAN else driven_power
        motion.driven_pu[p] = min(motion.driven_pu[p], sqrt(min(own.driven, driven_power)))


cdef inline Powers powers(double first, double middle, double last, int span) noexcept nogil:
    cdef double angle = 2 * M_PI * span / CYCLE
    cdef double slope = (last - first) * (0.5 / sin(angle))
    cdef double arch = (middle - 0.5 * (first + last)) * (1 / (1 - cos(angle)))
    cdef Powers result
    result.any = slope * slope + arch * arch
    slope, arch = beyond_decay(slope, middle), beyond_decay(arch, middle)
    result.driven = slope * slope + arch * arch
    return result


cdef inline double beyond_decay(double value, double level) noexcept nogil:
    """A decay slopes and sags towards zero, by no more than its level if it takes a radian or longer."""
    return value if value * level > 0 else max(fabs(value) - fabs(level), 0.0)
