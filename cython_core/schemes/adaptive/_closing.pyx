"""The fast element for closing onto a fault.

A dead core rests below its knee, so it draws nothing until the voltage has moved its flux some way.
A fault draws current from the first instant.
"""

from libc.math cimport fabsf

from cython_core._types cimport CYCLE, MAX_WINDINGS
from cython_core.schemes.adaptive._flux cimport travel_pu
from cython_core.schemes.adaptive._history cimport History, ago, counted
from cython_core.schemes.adaptive._vector cimport dot, from_phases, largest_phase, second_largest_of, vector

cdef enum:
    # A short circuit outside takes the voltage away too, and holds the flux where it was. None lasts so long.
    RESTED = 100 * CYCLE
    # Calm for this long suffices if the VT has been dead since the data began.
    SEEN_DEAD = 3 * CYCLE
    # All poles have closed by then, and a fault's current has reached a crest.
    WINDOW = 5 * CYCLE // 8
    # A blown fuse makes one VT show a bolted fault.
    WITNESSES = 2

# Five times the noise of a poor merging unit.
cdef double DEAD_PU = 0.1
cdef double LIVE_PU = 0.2
# Remanence reaches 0.9 pu at most, and no knee is below 1.1 pu. The rest is for noise.
cdef double HEADROOM_PU = 0.18
# Above what the charging of the windings, and of a short cable, leaves behind an anti-alias filter.
cdef double LEAST_PU = 0.25


cdef void arm_closing(Closing *closing, const Findings *found, const Sample *sample) noexcept nogil:
    cdef Vector voltage
    cdef double power
    cdef bint dead, rested
    cdef int w
    for w in range(found.history.windings):
        voltage = from_phases(sample.voltage[w])
        power = dot(voltage, voltage)
        dead = sample.has_voltage[w] and power < DEAD_PU * DEAD_PU
        closing.dead_for[w] = counted(closing.dead_for[w], dead)
        rested = closing.dead_for[w] > min(sample.age, <long long>RESTED)
        if rested and found.baseline.calm_for >= SEEN_DEAD:
            closing.armed[w], closing.live_for[w], closing.late = WINDOW, 0, False
        elif closing.armed[w]:
            closing.armed[w] = closing.armed[w] - 1 if sample.has_voltage[w] else 0
            closing.live_for[w] += power > LIVE_PU * LIVE_PU


cdef double judge_closing(Closing *closing, const Findings *found) noexcept nogil:
    """The early current, once confirmed, as a multiple of its threshold."""
    cdef const History *history = &found.history
    cdef Vector net = ago(history, 0).net
    cdef double threshold_pu = LEAST_PU + 3 * found.baseline.noise_pu
    cdef int w, armed = 0, witnesses = 0
    for w in range(history.windings):
        armed |= (closing.armed[w] > 0) << w
        witnesses += closing.armed[w] > 0 and closing.live_for[w] >= history.glitch_free_run
    # Slow input cannot tell which came first. A load would flow at once, and an open CT would hide it.
    if (
        not armed
        or history.input_step > 1
        or largest_phase(net) < 0.5 * threshold_pu
        or dot(net, closing.early) < 0
        or passed_on_pu(history) > 0.5 * threshold_pu + found.baseline.noise_pu
    ):
        closing.early, closing.run = vector(0, 0), 0
        return 0
    closing.run = counted(closing.run, True)
    # The flux comes back, and a CT that the pulse has saturated still shows a current then.
    closing.late |= travel_pu(&found.flux, history, armed, net) > HEADROOM_PU
    if not closing.late and largest_phase(net) > largest_phase(closing.early):
        closing.early = net
    if witnesses < WITNESSES or closing.run < history.glitch_free_run:
        return 0
    return largest_phase(closing.early) / threshold_pu


cdef inline double passed_on_pu(const History *history) noexcept nogil:
    """The second largest of the windings' currents, each in its strongest line."""
    cdef const float *line
    cdef double strongest[MAX_WINDINGS]
    cdef int w
    for w in range(MAX_WINDINGS):
        line = ago(history, 0).line[w]
        strongest[w] = max(fabsf(line[0]), fabsf(line[1]), fabsf(line[2]))
    return second_largest_of(strongest)
