"""The fast element for a fault during inrush or during a through fault.

A saturating CT only takes current away. So a line current that pulls ahead of its own last cycle is
real, and if the gain stays in the transformer and the flux does not account for it, it is a fault.
"""

from libc.math cimport copysign

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._flux cimport core_allowance_pu
from cython_core.schemes.adaptive._history cimport (
    History, ago, counted, echo_of, echoed_line, echoed_net
)
from cython_core.schemes.adaptive._through cimport drawn_outside
from cython_core.schemes.adaptive._vector cimport Vector, dot, largest_phase, length, minus

cdef enum:
    # The gain is measured over this many samples, which a decaying offset hardly changes in.
    SPAN = 12
    # Inrush can follow the clearing of a fault at once. Even an offset fault current is missed by then.
    BLIND_WAIT = 5 * CYCLE // 8

cdef double LEAST_PU = 0.3
# Without a voltage, a through fault's own shift of the flux must be allowed for.
cdef double BLIND_LEAST_PU = 0.6
# That holds only while the fault flows. A line that has lost this share of the peak may have cleared.
cdef double CLEARING = 0.3
# Of the current lost: as a fault clears, the flux inside can move further than either VT shows.
cdef double AFTER_CLEARING = 0.1
# Of the recent peak of the lines: an error of the period, or of the CTs' ratios.
cdef double RATIO_ERROR = 0.03
# Of the differential's: what a CT gains from one cycle to the next as it comes out of saturation.
cdef double RECOVERY = 0.12
# With a through fault the errors of the two sides may cancel, and be far larger than their difference.
cdef double HIDDEN_ERRORS = 2.5


cdef double judge_surge(Surge *surge, const Findings *found) noexcept nogil:
    """The confirmed gain as a multiple of its threshold."""
    cdef const History *history = &found.history
    cdef bint sighted = sees_core(found)
    cdef bint held_down = found.through.passing and found.through.loss_pu < CLEARING * found.through.peak_pu
    cdef double gain_pu, errors_pu, core_pu, ratio = 0
    if found.open_ct or found.through.fresh or not (sighted or held_down):
        surge.run = surge.blind_wait = 0
        return 0
    errors_pu = ct_errors_pu(found)
    gain_pu = confirmed_gain_pu(surge, history, 0.5 * (LEAST_PU + errors_pu))
    if not found.through.heavy and drawn_outside(history, &found.baseline, change(history, 0)):
        gain_pu = 0
    if sighted and gain_pu:
        core_pu = core_allowance_pu(&found.flux, history, found.voltages.usable, change(history, 0))
        ratio = gain_pu / (LEAST_PU + errors_pu + core_pu)
    if surge.blind_wait and has_ended(history, surge.blind_ratio * (BLIND_LEAST_PU + errors_pu)):
        surge.blind_wait = 0
    if not held_down:
        surge.blind_wait = 0
    elif surge.blind_wait > 1:
        surge.blind_wait -= 1
    elif surge.blind_wait:
        ratio = max(ratio, surge.blind_ratio)
    elif gain_pu > BLIND_LEAST_PU + errors_pu:
        surge.blind_wait, surge.blind_ratio = BLIND_WAIT, gain_pu / (BLIND_LEAST_PU + errors_pu)
    return ratio


cdef inline bint has_ended(const History *history, double gain_pu) noexcept nogil:
    """A pulse of inrush ends. A fault's current only passes through zero: of two samples 18° apart, one
    has more than 15 % of its amplitude."""
    return max(length(change(history, 0)), length(change(history, 4))) < 0.15 * gain_pu


cdef inline bint sees_core(const Findings *found) noexcept nogil:
    """A through fault drops much of the voltage inside the transformer, so one side's VT is not enough."""
    if found.through.passing:
        return found.voltages.usable == (1 << found.history.windings) - 1
    return found.voltages.usable and found.voltages.energised


cdef inline double ct_errors_pu(const Findings *found) noexcept nogil:
    cdef bint through = found.through.disturbed > 0 or found.through.heavy > 0
    cdef double recovery = HIDDEN_ERRORS if through else RECOVERY
    cdef double errors_pu = recovery * found.through.net_peak_pu + RATIO_ERROR * found.through.peak_pu
    # Behind CTs that have saturated, the true inrush is still what they showed at first, and may reappear.
    if found.shape.collapsed and not through:
        errors_pu += max(found.shape.peak_pu - found.through.net_peak_pu, 0.0)
    # What a counter that slips by two samples makes of the through current.
    if found.through.passing:
        errors_pu += length(minus(ago(&found.history, 0).through, ago(&found.history, 2).through))
    if found.through.heavy:
        errors_pu += AFTER_CLEARING * found.through.loss_pu
    return errors_pu + 3 * found.baseline.noise_pu


cdef inline Vector change(const History *history, int back) noexcept nogil:
    return minus(ago(history, back).net, echoed_net(echo_of(history, back)))


cdef inline double confirmed_gain_pu(Surge *surge, const History *history, double least_pu) noexcept nogil:
    """The lesser of the last two gains, once a run of them above `least_pu` has outlasted a glitch."""
    cdef Vector gain = minus(change(history, 0), change(history, SPAN))
    cdef double growth_pu = length(ago(history, 0).net) - length(echoed_net(echo_of(history, 0)))
    cdef double before_pu = surge.last_gain_pu, gain_pu = min(largest_phase(gain), growth_pu)
    if gain_pu > least_pu:
        gain_pu = min(gain_pu, supplied_pu(history, gain))
    surge.run = counted(surge.run, gain_pu > least_pu)
    surge.last_gain_pu = gain_pu
    return min(gain_pu, before_pu) if surge.run >= history.glitch_free_run else 0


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
