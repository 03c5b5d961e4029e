"""What the other windings have seen of a sudden differential current.

A fault pulls the voltage down, so from its first instant every winding gives out less or takes in more.
A saturated core, an arrester and a cable draw current because the voltage moved first, and the other way.
An error of one sensor or one merging unit moves nothing else at all.
"""

from libc.math cimport INFINITY, M_PI, fabs, sqrt

from cython_core._types cimport CYCLE
from cython_core.schemes._vector cimport Vector, cross, dot, largest_phase, length, minus, phase_value, plus, scaled
from cython_core.schemes.adaptive._history cimport LOADED_PU, MISMATCH, ago, residual_pu
from cython_core.schemes.adaptive._swing cimport SPAN, STALE, Signal

# A witness must stand this far above its own tremor, and so must a current above what passed through before.
cdef double MARGIN = 2
# Standard deviations of noise, beside that margin.
cdef double CERTAIN = 3
# The cotangent of 27°. What happens in another line, of any winding, is 30° off or more.
cdef double ASTRAY = 2
# The reactance of the stiffest source.
cdef double LEAST_PULL = 0.005
# One over the reactance of a saturated core and its source.
cdef double PER_FLUX = 6
# The same for a limb that is saturated already, and that no delta shields from its neutral's shift.
cdef double PER_AIR_FLUX = 10
# An event that can account for more than this began outside, and may yet grow to any size.
cdef double OUTSIDE_PU = 2
# Above what a tap, noise and a CT's slow offset leave when two half waves are added.
cdef double PULSING_PU = 0.15
# Of a load, in one sample: a fault takes it away through inductance, a test set at once.
cdef double JUMP = 0.4


cdef double forewarned_pu(const Hearing *hearing) noexcept nogil:
    """The current that a core or a CT may owe to what moved before the differential current did.
    Only the size of a movement counts, so that a VT that is wrong or capacitive still warns."""
    cdef double moved_pu, load_pu, most = 0
    cdef bint exposed = not hearing.history.has_delta and pulsing(hearing.history)
    cdef int w
    for w in range(hearing.history.windings):
        most = max(most, (PER_AIR_FLUX if exposed else PER_FLUX) * hearing.swings.voltages[w].tremor_pu)
        if w != hearing.feeder:
            # A load follows the flux.
            moved_pu = hearing.swings.currents[w].tremor_pu - noise_pu(hearing)
            load_pu = carried_pu(hearing.history, w)
            most = max(most, MARGIN * moved_pu, PER_FLUX * moved_pu / load_pu if load_pu else 0)
    return most if most < OUTSIDE_PU else INFINITY


cdef double best_witness(const Hearing *hearing) noexcept nogil:
    """In multiples of its threshold, or -1 if a winding contradicts it."""
    cdef const Swings *swings = hearing.swings
    cdef const History *history = hearing.history
    cdef double pull, least, gained, lost, best = 0, floor = LEAST_PULL * length(swings.differential.swing)
    cdef Vector way = hearing.way
    cdef int w, back
    # A core that is saturated already follows the flux at once, sooner than a load shows it.
    cdef bint saturated = not swings.by_halves and pulsing(history)
    # Without a delta, an earth fault outside shifts the limbs' flux, and other windings show only its dip.
    if history.neutral_floats and earthing(history, largest_phase(swings.differential.swing)):
        return 0
    cdef double shift_pu = shifted_pu(hearing) if saturated and not history.has_delta else 0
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
        if carried_pu(history, w) and not (saturated or switched(hearing, w)):
            best = max(best, (pull if swings.by_halves else min(pull, gained)) / least)
        if hearing.proven >> w & 1:
            least = MARGIN * swings.voltages[w].tremor_pu + floor
            pull = min(pull_pu(&swings.voltages[w], scaled(-1, way)), lost) - shift_pu
            best = max(best, pull / least)
    return best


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


cdef double shifted_pu(const Hearing *hearing) noexcept nogil:
    """How far zero-sequence flux has of late driven the limb that would draw the swing."""
    cdef const History *history = hearing.history
    cdef double moved = 0, lead = 0
    cdef int p, back
    if not hearing.proven & 1:
        return INFINITY
    for p in range(3):
        lead = phase_value(hearing.way, p) if fabs(phase_value(hearing.way, p)) > fabs(lead) else lead
    for back in range(STALE):
        moved += ago(history, back).zero_voltage - ago(history, back + CYCLE).zero_voltage
    return max(moved if lead > 0 else -moved, 0.0) * (2 * M_PI / CYCLE)


cdef bint pulsing(const History *history) noexcept nogil:
    """Before the swing, the differential current's half waves were unlike."""
    cdef int back
    for back in range(STALE, STALE + CYCLE // 2):
        if largest_phase(plus(ago(history, back).mean, 1, ago(history, back + CYCLE // 2).mean)) > PULSING_PU:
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
