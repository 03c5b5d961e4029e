from libc.math cimport fabs


cdef enum Motion:
    MOVING, FLAT_TOP, STUCK


cdef struct Channel:
    # In per unit.
    double value
    double steps[2]  # the last two changes, the later one first
    double travel  # the changes before the last, summed over about a tenth of a cycle
    double quantum  # the smallest change ever seen, or 0
    double rest  # the size of the value at which it stuck before
    int repeats
    Motion motion


cdef Motion watch_channel(Channel *channel, double value, double angle, double range_pu) noexcept nogil


cdef inline bint leapt(const Channel *channel) noexcept nogil:
    """Whether its last change was none that a wave makes."""
    return fabs(channel.steps[0]) > 3 * fabs(channel.steps[1]) + 0.1 * channel.travel
