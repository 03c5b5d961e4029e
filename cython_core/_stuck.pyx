"""Notices a channel that repeats its value bit for bit, in the middle of a wave.

Repeats alone say nothing. A test set sends exact zeros and constants, a coarse converter repeats itself at
every crest, and one at the end of its range gives flat tops.
"""

from libc.math cimport M_PI, cos, fabs

# A wrong value matters from here on: the lowest pickup is a little higher.
cdef double MATTERS_PU = 0.04
# A current that is switched off leaves no more than the channel's offset.
cdef double NOTHING_PU = 0.005
cdef double OFFSET_PU = 0.05
# A wave crosses more of its converter's steps than this in a tenth of a cycle, even about its crest.
cdef double WAVE_QUANTA = 10


cdef Motion watch_channel(Channel *channel, double value, double angle, double range_pu) noexcept nogil:
    """`angle` is that between two samples. Above `range_pu` even the first flat top passes for one."""
    cdef double step = value - channel.value
    if step != 0:
        if channel.motion == STUCK:
            channel.rest = fabs(channel.value)
        if channel.repeats > 1:
            channel.steps[0] = channel.travel = 0
        channel.travel = channel.travel * max(1 - angle / (0.2 * M_PI), 0.0) + fabs(channel.steps[0])
        channel.steps[1], channel.steps[0] = 0 if channel.repeats else channel.steps[0], step
        channel.quantum = min(channel.quantum, fabs(step)) if channel.quantum else fabs(step)
        channel.value, channel.repeats, channel.motion = value, 0, MOVING
        return MOVING
    channel.repeats = min(channel.repeats + 1, 1 << 30)
    if channel.repeats * angle > 2 * M_PI:
        # Nothing that alternates stays at one value for a whole cycle.
        if channel.motion == FLAT_TOP:
            channel.motion = STUCK
    elif channel.motion == MOVING and should_have_moved(channel, angle):
        # A limit is met at one value every time. A freeze strikes anywhere.
        if not leapt(channel) and fabs(fabs(value) - channel.rest) < 1e-3 * channel.rest:
            channel.motion = FLAT_TOP
        else:
            channel.motion = FLAT_TOP if fabs(value) > range_pu else STUCK
    return channel.motion


cdef bint should_have_moved(const Channel *channel, double angle) noexcept nogil:
    cdef double size = fabs(channel.value), by_slope = 0
    if channel.travel < WAVE_QUANTA * channel.quantum or size < (OFFSET_PU if leapt(channel) else NOTHING_PU):
        return False
    if channel.steps[0] * channel.steps[1] > 0:
        by_slope = channel.repeats * min(fabs(channel.steps[0]), fabs(channel.steps[1]))
    cdef double by_curvature = size * (1 - cos(0.5 * channel.repeats * angle))
    return channel.repeats > 1 and max(by_slope, by_curvature) > MATTERS_PU
