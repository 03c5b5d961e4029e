"""The fast element for a fault during inrush or during a through fault.

A saturating CT only takes current away. So a line current that pulls ahead of its own last cycle is
real, and if the gain stays in the transformer and the flux does not account for it, it is a fault.
"""

from libc.math cimport copysign

from cython_core.schemes.adaptive._flux cimport core_allowance_pu
from cython_core.schemes.adaptive._history cimport (
    Echo, History, Moment, ago, echo_of, echoed_line, echoed_net
)
from cython_core.schemes.adaptive._vector cimport Vector, dot, largest_phase, length, minus

cdef enum:
    # The gain is measured over this many samples, which a decaying offset hardly changes in.
    SPAN = 12

cdef double LEAST_PU = 0.3
# Without a voltage, a through fault's own shift of the flux must be allowed for.
cdef double BLIND_LEAST_PU = 0.6
# Of the recent peak of the lines: an error of the period, or of the CTs' ratios.
cdef double RATIO_ERROR = 0.03
# Of the differential's: what a CT gains from one cycle to the next as it comes out of saturation.
cdef double RECOVERY = 0.25


cdef double judge_surge(Surge *surge, const Findings *found) noexcept nogil:
    """The confirmed gain as a multiple of its threshold."""
    cdef double ratio = gain_ratio(found)
    if ratio < 0.5:
        surge.run = 0
        return 0
    surge.run += 1
    ratio, surge.least_ratio = min(ratio, surge.least_ratio), ratio
    return ratio if surge.run >= found.history.glitch_free_run else 0


cdef inline double gain_ratio(const Findings *found) noexcept nogil:
    cdef const History *history = &found.history
    cdef bint sighted = found.voltages.usable and found.voltages.energised
    if found.open_ct or found.through.fresh or not (sighted or found.through.flowing):
        return 0
    cdef Vector net = ago(history, 0).net, before = echoed_net(echo_of(history, 0))
    cdef Vector change = minus(net, before)
    cdef Vector gain = minus(change, minus(ago(history, SPAN).net, echoed_net(echo_of(history, SPAN))))
    cdef double threshold_pu = BLIND_LEAST_PU if found.through.flowing else 1e9
    if sighted:
        threshold_pu = min(
            threshold_pu, LEAST_PU + core_allowance_pu(&found.flux, history, found.voltages.usable, change)
        )
    threshold_pu += RECOVERY * found.through.net_peak_pu + RATIO_ERROR * found.through.peak_pu
    threshold_pu += 3 * found.baseline.noise_pu
    return min(largest_phase(gain), length(net) - length(before), supplied_pu(history, gain)) / threshold_pu


cdef inline double supplied_pu(const History *history, Vector gain) noexcept nogil:
    """The most by which a line that feeds `gain` has outgrown its last cycle, and is still outgrowing it."""
    cdef const Moment *now = ago(history, 0)
    cdef const Moment *earlier = ago(history, SPAN)
    cdef Echo echo = echo_of(history, 0), earlier_echo = echo_of(history, SPAN)
    cdef double sign, before, lead, most = 0
    cdef int w, p
    for w in range(history.windings):
        for p in range(3):
            sign = copysign(1, now.line[w][p])
            # Within 45° of the gain's direction; an axis is 2/3 long.
            if sign * dot(history.axis[w][p], gain) < 0.47 * length(gain):
                continue
            before = echoed_line(echo, w, p)
            lead = now.line[w][p] - before - (earlier.line[w][p] - echoed_line(earlier_echo, w, p))
            most = max(most, min(sign * lead, sign * now.line[w][p] - max(sign * before, 0.0)))
    return most
