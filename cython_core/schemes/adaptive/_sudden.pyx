"""The fast stage: a sudden differential current to which another winding bears witness."""

from libc.math cimport M_PI, fabs, sin, sqrt

from cython_core._types cimport CYCLE, characteristic_pu
from cython_core.schemes._vector cimport (
    Vector, cross, dot, largest_phase, length, minus, phase_value, plus, scaled, vector
)
from cython_core.schemes.adaptive._ct_flux cimport unexcused_pu
from cython_core.schemes.adaptive._history cimport (
    MISMATCH, PULSE_PU, Moment, ago, outlasts_a_pulse, residual_pu
)
from cython_core.schemes.adaptive._swing cimport SPAN, STALE, follow_swings, news_of
from cython_core.schemes.adaptive._witness cimport Hearing, best_witness, forewarned_pu

cdef enum:
    # Longer than an arrester conducts in one loop of a surge, and the time in which three phases turn by 45°.
    EIGHTH = CYCLE // 8

# Above what a station-service transformer's inrush swings by. Beneath it there is time for a whole cycle.
cdef double LEAST_PU = 0.3
# The same after the first 60°, when a second limb of it may have joined in.
cdef double LATE_PU = 0.4
# The most that a decaying offset adds to a swing.
cdef double OVERSHOOT = 1.12
# The sine of the angle by which a swing must differ from any error of the CTs.
cdef double UNEXCUSED = 0.4
# Of the differential current's swing: a smaller one is no more than the tremor of a load.
cdef double PART = 0.15


cdef void judge_sudden(
    Sudden *sudden,
    const History *history,
    const Through *through,
    const Sample *sample,
    const Tuning *tuning,
    const Voltages *voltages,
    const CtFlux *flux,
) noexcept nogil:
    cdef Hearing hearing
    cdef int proven = voltages.proven
    follow_swings(&sudden.swings, history, sample, through.flowing > 0, through.stressed > 0)
    cdef double news_pu = largest_phase(news_of(&sudden.swings.differential, sample.age))
    sudden.proven = proven & sudden.proven if sudden.swings.run else proven
    sudden.phases = 0
    sudden.ratio = sudden.witness = 0
    # A fault's current grows, while a ringing one's later loops are smaller than its first.
    cdef bint growing = news_pu > 0.8 * sudden.swings.peak_pu
    # Currents alone do not always show that a fault outside has been cleared.
    cdef bint blind = sudden.swings.blind_for or (sudden.swings.unsettled_for and not proven)
    if growing and 0 < sudden.swings.run < STALE and not blind:
        hearing.swings, hearing.history = &sudden.swings, history
        hearing.sample, hearing.proven, hearing.live = sample, sudden.proven, voltages.live
        hear(sudden, &hearing, tuning, through.stressed > 0, flux)
    if sudden.swings.blind_for:
        sudden.convicted = 0
    if sudden.convicted:
        sudden.waiting += 1
        if outlasts_a_pulse(sudden.waiting, sample) and news_pu > 0.5 * sudden.convicted_pu:
            sudden.phases |= sudden.convicted
        # A saturated CT may show the fault again only in the other half wave.
        if sudden.waiting > 3 * CYCLE // 4:
            sudden.convicted = 0


cdef void hear(
    Sudden *sudden, Hearing *hearing, const Tuning *tuning, bint stressed, const CtFlux *flux
) noexcept nogil:
    cdef Swings *swings = &sudden.swings
    cdef const History *history = hearing.history
    cdef Vector swing = swings.differential.swing, way = scaled(1 / (length(swing) + 1e-9), swing)
    cdef double share = swings.widest_pu / (length(swing) + 1e-9)
    cdef double standing_pu = 0 if stressed else MISMATCH * ago(history, SPAN).restraint_pu
    cdef double least_pu = LEAST_PU if swings.run <= SPAN else LATE_PU
    least_pu = max(least_pu, tuning.pickup_pu, swings.differential.tremor_pu)
    cdef int w
    hearing.way, hearing.feeder = way, 0
    for w in range(history.windings):
        if dot(swings.fed[w], way) > dot(swings.fed[hearing.feeder], way):
            hearing.feeder = w
    # The end of a pulse, or of a CT's error, is a swing too, but no growth. Nor is a pulse that recurs.
    cdef double size_pu = dot(ago(history, 0).differential, way) + standing_pu
    size_pu -= max(dot(ago(history, CYCLE).differential, way), 0.0)
    # Nor is what wanes after a pole has opened, though the pulse that then fails to come is a swing.
    cdef double moved_pu = dot(minus(ago(history, 0).differential, ago(history, SPAN).differential), way)
    size_pu = min(size_pu, standing_pu + 2 * moved_pu, largest_phase(swing)) / OVERSHOOT
    sudden.ratio = max(size_pu / (least_pu + forewarned_pu(hearing)), 0.0)
    if sudden.ratio < 1:
        return
    # A CT that saturates changes its own winding's current, so that winding seems to feed the swing.
    if stressed and unexcused_pu(way, flux.excused[hearing.feeder]) < UNEXCUSED:
        return
    sudden.witness = best_witness(hearing)
    if sudden.witness < 0 or share > 1 + MISMATCH:
        swings.run = STALE
    # Three bad input samples spoil four periods of the input.
    elif sudden.witness > 1 and swings.straight >= 4 * max(hearing.sample.input_step, 1.0) + 0.5:
        # A fault's first loop, if it is a small one, is short too.
        if swings.straight >= max(min(swings.run, EIGHTH), swings.run - SPAN) and steady(hearing):
            convict(sudden, hearing, tuning, size_pu, max(share, share_by_slopes(history)))


cdef void convict(
    Sudden *sudden, const Hearing *hearing, const Tuning *tuning, double size_pu, double share
) noexcept nogil:
    """`share` is the largest feed's part in the swing."""
    cdef Vector swing = sudden.swings.differential.swing
    cdef const Moment *earlier = ago(hearing.history, STALE)
    cdef double standing_pu = min(earlier.differential_pu, MISMATCH * earlier.restraint_pu)
    cdef double most_pu = max(size_pu, tuning.unrestrained_pu)
    cdef int p
    # Whatever the amplitude proves to be, up to the high set, and whatever its angle.
    cdef bint beneath = (
        size_pu - standing_pu < characteristic_pu(tuning, earlier.restraint_pu + share * size_pu)
        or most_pu - standing_pu < characteristic_pu(tuning, earlier.restraint_pu + share * most_pu)
    )
    if beneath and (sudden.convicted or size_pu < MISMATCH * earlier.restraint_pu or not unbalanced(hearing)):
        return
    cdef bint lone = size_pu < PULSE_PU and one_line(hearing.swings, hearing.history)
    if not sudden.convicted:
        sudden.waiting = sudden.swings.run
    sudden.beneath, sudden.convicted, sudden.convicted_pu = beneath, 0, size_pu
    for p in range(3):
        # More than the half which one phase leaves in the others.
        sudden.convicted |= (fabs(phase_value(swing, p)) >= 0.7 * largest_phase(swing)) << p
    sudden.phases = 0 if lone else sudden.convicted


cdef double share_by_slopes(const History *history) noexcept nogil:
    """The largest feed's change over the differential's, as amplitudes. A through current that is
    passing through zero does not show in a swing."""
    cdef Vector now, slope, total = vector(0, 0), total_slope = vector(0, 0)
    cdef double most = 0
    cdef int k
    for k in range(history.feeds):
        now = minus(ago(history, 0).feed[k], ago(history, CYCLE).feed[k])
        slope = minus(now, minus(ago(history, 3).feed[k], ago(history, CYCLE + 3).feed[k]))
        slope = scaled(0.5 / sin(3 * M_PI / CYCLE), slope)
        if k < history.ct_sets:
            total, total_slope = plus(total, 1, now), plus(total_slope, 1, slope)
        most = max(most, dot(now, now) + dot(slope, slope))
    return sqrt(most / (dot(total, total) + dot(total_slope, total_slope)))


cdef inline bint steady(const Hearing *hearing) noexcept nogil:
    """In three samples it has turned by less than 45°. A cable rings at many times the frequency."""
    cdef Vector now = news_of(&hearing.swings.differential, hearing.sample.age)
    cdef Vector earlier = news_of(&hearing.swings.differential, hearing.sample.age - 3)
    return fabs(cross(now, earlier)) < dot(now, earlier)


cdef inline bint unbalanced(const Hearing *hearing) noexcept nogil:
    """The differential current has kept its direction, within a quarter of what three phases turn by."""
    cdef Vector now = news_of(&hearing.swings.differential, hearing.sample.age)
    cdef Vector earlier = news_of(&hearing.swings.differential, hearing.sample.age - EIGHTH)
    return hearing.swings.run > EIGHTH and fabs(cross(now, earlier)) < 0.2 * dot(now, earlier)


cdef bint one_line(const Swings *swings, const History *history) noexcept nogil:
    """A pulse in one CT's cable could be the witness, or be most of the swing and the witness by chance."""
    cdef Vector pulse, own, swing = swings.differential.swing
    cdef int ct, p
    for ct in range(history.ct_sets):
        own = swings.fed[history.winding_of[ct]]
        for p in range(3):
            pulse = scaled(residual_pu(history, ct, 0) - residual_pu(history, ct, SPAN), history.axis[ct][p])
            if length(pulse) > PART * length(swing) and (is_most_of(pulse, swing) or is_most_of(pulse, own)):
                return True
    return False


cdef inline bint is_most_of(Vector part, Vector whole) noexcept nogil:
    return length(minus(whole, part)) < 0.35 * length(whole)
