from libc.math cimport fabs


cdef enum:
    LONGEST_LOOP = 8  # the most samples in a frame of IEC 61869-9

cdef enum Motion:
    MOVING, FLAT_TOP, STUCK


cdef struct Channel:
    # In per unit.
    double value
    double steps[2]  # the last two changes, the later one first
    double residue  # what no sinusoid explains of the last change
    double noise  # the median of that, counted only where it alternates in sign as noise does
    double travel  # the changes before the last, summed over about a tenth of a cycle
    double quantum  # the smallest change ever seen, or 0
    double rest  # the size of the value at which it stuck before
    int repeats
    int lively  # samples since it last repeated itself twice
    Motion motion
    # A unit with several samples in a frame may freeze by sending the same few for ever.
    double recent[LONGEST_LOOP]
    int newest
    int loop  # how many samples ago the newest value was sent before, or 0
    int laps  # for how many samples in a row it was that many
    bint looping


cdef void watch_channel(Channel *channel, double value, double angle) noexcept nogil
cdef bint is_implausible(const Channel *channel, double angle) noexcept nogil
cdef bint stopped_dead(const Channel *channel) noexcept nogil
cdef bint forsook(const Channel *channel, double angle, double cycle_ago, bint alone) noexcept nogil
cdef void condemn(Channel *channel, double range_pu) noexcept nogil


cdef inline bint leapt(const Channel *channel) noexcept nogil:
    """Whether its last change was none that a wave makes."""
    return fabs(channel.steps[0]) > 3 * fabs(channel.steps[1]) + 0.1 * channel.travel
