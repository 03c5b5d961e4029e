"""What the other windings have seen of a sudden differential current.

A fault pulls the voltage down, so from its first instant every winding gives out less or takes in more.
A saturated core, an arrester and a cable draw current because the voltage moved first, and the other way.
An error of one sensor or one merging unit moves nothing else at all.
"""

from libc.math cimport INFINITY, M_PI, fabs, sqrt

from cython_core._types cimport CYCLE
from cython_core.schemes._vector cimport Vector, cross, dot, largest_phase, length, minus, plus, scaled
from cython_core.schemes.adaptive._history cimport LOADED_PU, MISMATCH, PULSE_PU, ago, residual_pu
from cython_core.schemes.adaptive._swing cimport SPAN, STALE, Signal

# A witness must stand this far above its own tremor.
cdef double MARGIN = 1.5
# Standard deviations of noise, beside that margin.
cdef double CERTAIN = 3
# The cotangent of 27°. What happens in another line, of any winding, is 30° off or more.
cdef double ASTRAY = 2
# The reactance of the stiffest source.
cdef double LEAST_PULL = 0.005
# One over the reactance of a saturated core and its source.
cdef double PER_FLUX = 6
# An event that can account for more than this began outside, and may yet grow to any size.
cdef double OUTSIDE_PU = 2
# The least reactance of a saturated core with its winding.
cdef double AIR_CORE = 0.055
# The flux by which the skew of two merging units can put a voltage out.
cdef double SKEWED_PU = 0.07
# Of a load, in one sample: a fault takes it away through inductance, a test set at once.
cdef double JUMP = 0.4


cdef double forewarned_pu(const Hearing *hearing) noexcept nogil:
    """The current that a core or a CT may owe to what moved before the differential current did.
    Only the size of a movement counts, so that a VT that is wrong or capacitive still warns."""
    cdef const Swings *swings = hearing.swings
    cdef double load_pu, flux_pu = 0
    cdef int w
    for w in range(hearing.history.windings):
        flux_pu = max(flux_pu, swings.voltages[w].tremor_pu)
        # A load follows the flux.
        load_pu = carried_pu(hearing.history, w)
        if load_pu and w != hearing.feeder:
            flux_pu = max(flux_pu, (swings.currents[w].tremor_pu - noise_pu(hearing)) / load_pu)
    return PER_FLUX * flux_pu if PER_FLUX * flux_pu < OUTSIDE_PU else INFINITY


cdef double best_witness(const Hearing *hearing) noexcept nogil:
    """In multiples of its threshold, or -1 if a winding contradicts it."""
    cdef const Swings *swings = hearing.swings
    cdef const History *history = hearing.history
    cdef double pull, least, gained, lost, best = 0, floor = LEAST_PULL * length(swings.differential.swing)
    cdef Vector way = hearing.way
    cdef int w, back
    for w in range(history.windings):
        if w == hearing.feeder:
            continue
        # A core cannot draw more than a cycle ago unless its flux has gained on that cycle's.
        gained = lost = 0
        for back in range(CYCLE):
            gained += dot(ago(history, back).current[w], way) * (2 * M_PI / CYCLE)
            lost -= dot(ago(history, back).voltage[w], way) * (2 * M_PI / CYCLE)
        least = MARGIN * swings.currents[w].tremor_pu + noise_pu(hearing) + floor
        if dot(swings.currents[w].swing, way) < -least:
            return -1
        pull = pull_pu(&swings.currents[w], way)
        # A load passes through. What one winding carries alone is inrush.
        if carried_pu(history, w) and carried_pu(history, hearing.feeder) and not switched(hearing, w):
            best = max(best, (pull if swings.by_halves else min(pull, gained)) / least)
        if hearing.proven >> w & 1 or (hearing.live >> w & 1 and collapsed(hearing, w)):
            least = MARGIN * swings.voltages[w].tremor_pu + floor
            pull = min(pull_pu(&swings.voltages[w], scaled(-1, way)), lost)
            best = max(best, pull / least)
    # Without a delta, an earth fault outside shifts the limbs' flux, and other windings show only its dip.
    # Where every neutral is earthed the shift is less, and a VT shows it.
    cdef double size_pu = largest_phase(swings.differential.swing)
    cdef bint unseen = not history.has_delta and not hearing.proven and size_pu < PULSE_PU
    if (history.neutral_floats or unseen) and earthing(history, size_pu):
        return 0
    return best


cdef inline bint collapsed(const Hearing *hearing, int w) noexcept nogil:
    """The current has risen with less flux than any saturated core needs, even one that is being closed."""
    cdef const History *history = hearing.history
    cdef int back, span = min(hearing.swings.run, SPAN)
    cdef Vector rise = minus(ago(history, 0).differential, ago(history, span).differential)
    cdef double work = 0
    for back in range(span):
        work += dot(ago(history, back).voltage[w], rise) * (2 * M_PI / CYCLE)
    return fabs(work) < (AIR_CORE * length(rise) - SKEWED_PU) * length(rise)


cdef inline double pull_pu(const Signal *signal, Vector way) noexcept nogil:
    """A fault moves the other windings in the phases that it is in, and in no others."""
    cdef double astray_pu = max(fabs(cross(signal.swing, way)) - 0.5 * signal.tremor_pu, 0.0)
    return dot(signal.swing, way) - ASTRAY * astray_pu


cdef inline double noise_pu(const Hearing *hearing) noexcept nogil:
    """The most that noise makes of the swing of a current's integral."""
    cdef double samples = (1 + hearing.swings.by_halves) * SPAN * max(hearing.sample.input_step, 1.0)
    return CERTAIN * hearing.history.noise_pu * 2 * M_PI / CYCLE * sqrt(samples)


cdef inline double carried_pu(const History *history, int w) noexcept nogil:
    """What a winding carried before the swing, or 0 if that was no load."""
    cdef Vector one = ago(history, STALE).current[w], other = ago(history, STALE + CYCLE // 4).current[w]
    cdef double size_pu = sqrt(0.5 * (dot(one, one) + dot(other, other)))
    return size_pu if size_pu > LOADED_PU + 2 * history.noise_pu else 0


cdef inline bint earthing(const History *history, double size_pu) noexcept nogil:
    """A current to earth comes with the swing."""
    cdef int ct
    for ct in range(history.ct_sets):
        if fabs(residual_pu(history, ct, 0)) > MISMATCH * size_pu:
            return True
    return False


cdef inline double step_pu(const History *history, int w, int back) noexcept nogil:
    cdef Vector now = minus(ago(history, back).current[w], ago(history, back + 1).current[w])
    now = minus(now, ago(history, back + CYCLE).current[w])
    return length(plus(now, 1, ago(history, back + CYCLE + 1).current[w]))


cdef bint switched(const Hearing *hearing, int w) noexcept nogil:
    """A winding's current has jumped, and then gone on more slowly. Slow input cannot tell."""
    cdef const History *history = hearing.history
    cdef double least_pu = JUMP * carried_pu(history, w) + 2 * CERTAIN * history.noise_pu
    cdef int back
    for back in range(min(hearing.swings.run, STALE) if hearing.sample.input_step < 1.5 else 0):
        if step_pu(history, w, back + 2) > 1.25 * step_pu(history, w, back) + least_pu:
            return True
    return False
