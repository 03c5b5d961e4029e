"""The fast element for a fault during inrush or during a through fault.

A saturating CT only takes current away. So a line current that pulls ahead of its own last cycle is
real, and if the gain stays in the transformer and the flux does not account for it, it is a fault.
"""

from libc.math cimport copysign

from cython_core.schemes.adaptive._flux cimport core_allowance_pu
from cython_core.schemes.adaptive._history cimport (
    History, ago, echo_of, echoed_line, echoed_net
)
from cython_core.schemes.adaptive._vector cimport Vector, dot, largest_phase, length, minus

cdef enum:
    # The gain is measured over this many samples, which a decaying offset hardly changes in.
    SPAN = 12

cdef double LEAST_PU = 0.3
# Without a voltage, a through fault's own shift of the flux must be allowed for.
cdef double BLIND_LEAST_PU = 0.6
# That holds only while the fault flows. A line that has lost this share of the peak may have cleared.
cdef double CLEARING = 0.3
# Of the recent peak of the lines: an error of the period, or of the CTs' ratios.
cdef double RATIO_ERROR = 0.03
# Of the differential's: what a CT gains from one cycle to the next as it comes out of saturation.
cdef double RECOVERY = 0.12
# In a through fault the errors of the two sides may cancel, and be far larger than their difference.
cdef double HIDDEN_ERRORS = 2.5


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
    cdef bint held_down = found.through.passing and found.through.loss_pu < CLEARING * found.through.peak_pu
    if found.open_ct or found.through.fresh or not (sighted or held_down):
        return 0
    cdef Vector net = ago(history, 0).net, before = echoed_net(echo_of(history, 0))
    cdef Vector change = minus(net, before)
    cdef Vector gain = minus(change, minus(ago(history, SPAN).net, echoed_net(echo_of(history, SPAN))))
    cdef double threshold_pu = BLIND_LEAST_PU if held_down else 1e9
    if sighted:
        threshold_pu = min(
            threshold_pu, LEAST_PU + core_allowance_pu(&found.flux, history, found.voltages.usable, change)
        )
    if found.through.disturbed:
        threshold_pu += HIDDEN_ERRORS * found.through.net_peak_pu
    else:
        threshold_pu += RECOVERY * found.through.net_peak_pu
    threshold_pu += RATIO_ERROR * found.through.peak_pu + 3 * found.baseline.noise_pu
    return min(largest_phase(gain), length(net) - length(before), supplied_pu(history, gain)) / threshold_pu


cdef inline double supplied_pu(const History *history, Vector gain) noexcept nogil:
    """The most by which a line that feeds `gain` has outgrown its last cycle, and is still outgrowing it."""
    cdef double sign, most = 0
    cdef int w, p
    for w in range(history.windings):
        for p in range(3):
            sign = copysign(1, ago(history, 0).line[w][p])
            # Within 45° of the gain's direction; an axis is 2/3 long.
            if sign * dot(history.axis[w][p], gain) > 0.47 * length(gain):
                most = max(most, lead_pu(history, w, p, sign))
    return most


cdef inline double lead_pu(const History *history, int w, int p, double sign) noexcept nogil:
    """Counts only since the line's last zero: a saturated CT's error grows until then, and outlives it."""
    cdef double now = sign * ago(history, 0).line[w][p]
    cdef double before = sign * echoed_line(echo_of(history, 0), w, p)
    cdef double head_start
    cdef int back = 0
    while back < SPAN and sign * ago(history, back + 1).line[w][p] > 0:
        back += 1
    head_start = sign * (ago(history, back).line[w][p] - echoed_line(echo_of(history, back), w, p))
    return min(now - before - head_start, now - max(before, 0.0))
