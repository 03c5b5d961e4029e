"""The elements that trip on a clean sinusoid. They need neither a voltage nor a calm past."""

from libc.math cimport M_PI, fabs

from cython_core._fourier cimport squared
from cython_core._types cimport CYCLE, Phasor
from cython_core.schemes.adaptive._findings cimport OVERSHOOT_PCT
from cython_core.schemes.adaptive._harmonics cimport Spectrum, clean_fundamental_pu, negative_sequence_pu
from cython_core.schemes.adaptive._history cimport counted
from cython_core.schemes.adaptive._sinusoid cimport judge_sinusoid
from cython_core.schemes.adaptive._vector cimport largest_of

cdef enum:
    # While the window fills, the harmonics can dip through their limits for a sample or two.
    CONFIRMATION = 4

# The error of a saturated CT is either distorted or, where DC holds the CT saturated, of one polarity.
cdef double CT_DISTORTION = 0.15
cdef double CT_OFFSET = 0.4
# Stricter, because the cleanest of six directions is picked.
cdef double CLEAN_DIRECTION = 0.11
# What a CT that a through fault has magnetised may lose of a load or of an earth current, undistorted.
cdef double CT_ERROR_PU = 0.35
cdef double CT_ERROR_OF_PEAK = 0.01
# More than an overexcited core draws.
cdef double HEAVY_FAULT_PU = 3.0


cdef void judge_restrained(
    Restrained *state, const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    cdef double error_pu = through_error_pu(found, sample, tuning) if found.through.heavy else 0
    # The sinusoid must be the current that the characteristic sees, not a ripple between its pulses.
    cdef double least_pu = max(tuning.pickup_pu, error_pu, 0.6 * largest_of(sample.differential_pu))
    cdef int wait, operating = judge_sinusoid(&state.sinusoid, found, least_pu)
    pick_up(state, &found.spectrum, sample, tuning)
    wait = confirmation(state, found)
    state.clean_for = counted(state.clean_for, clean(state, found, sample))
    state.negative_sequence = 0
    if wait > CONFIRMATION or found.shape.collapsed:
        operating = 0
    if state.clean_for >= wait and (found.shape.moving_cycles > 1 or symmetrical(state, found)):
        operating = state.picked_up
        if unbalanced_inside(found, sample):
            state.negative_sequence = operating
    operating &= sample.above_characteristic if found.spectrum.fundamental_pu > error_pu else 0

    # In a through fault the characteristic would hide a small fault inside. It allows for a tap and for
    # saturation, and neither is left in a clean wave whose mismatch has been learned.
    state.second_fault_for = counted(
        state.second_fault_for,
        found.through.passing
        and not three_cts_saturate(found)
        and clean_fundamental_pu(&found.harmonics, CLEAN_DIRECTION) > error_pu,
    )
    if state.second_fault_for > max(CYCLE // 2, wait):
        operating = state.picked_up
    state.restrained = operating & state.picked_up


cdef inline void pick_up(
    Restrained *state, const Spectrum *spectrum, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    """The phases above the pickup, once that cannot be the filter's overshoot, nor the tap alone."""
    cdef int p, phases = 0
    cdef bint far_above = largest_of(sample.differential_pu) > 0.01 * OVERSHOOT_PCT * tuning.pickup_pu
    for p in range(3):
        if sample.differential_pu[p] > tuning.pickup_pu and spectrum.phase_pu[p] > 0.6 * tuning.pickup_pu:
            phases |= 1 << p
    state.above_pickup_for = counted(state.above_pickup_for, phases)
    if state.above_pickup_for == CYCLE:
        state.held_pu = spectrum.fundamental_pu
    state.picked_up = phases if far_above or state.above_pickup_for > CYCLE else 0


cdef inline int confirmation(const Restrained *state, const Findings *found) noexcept nogil:
    """For how many samples the wave must be clean. One that has been held back may look so for a moment:
    as it stops, or for longer if it is the little that saturated CTs leave of inrush or a through fault."""
    cdef bint growing, held_before = state.above_pickup_for > 3 * CYCLE // 2
    if (held_before or found.through.heavy) and found.spectrum.fundamental_pu < 1:
        return CYCLE
    growing = found.spectrum.fundamental_pu > max(0.995 * found.shape.largest_pu, 1.2 * state.held_pu)
    return CYCLE // 2 if held_before and not growing else CONFIRMATION


cdef inline double through_error_pu(
    const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    """Compensation spreads an error over all phases, so the largest restraint counts for each."""
    cdef double doubt = 0.01 * tuning.slope1_pct + fabs(found.baseline.mismatch)
    cdef double least_pu = 0.5 * CT_ERROR_PU
    cdef bint saturated_before = found.through.worst_error_pu > 2.2 * found.spectrum.fundamental_pu
    if found.baseline.doubt:
        doubt = min(doubt, found.baseline.doubt)
    if not found.through.passing:
        # A CT that saturated deeply may report nothing at all of the load that follows.
        least_pu = max(CT_ERROR_PU, found.through.load_before_pu if saturated_before else 0)
    doubt += slip_share(sample)
    return least_pu + doubt * largest_of(sample.restraint_pu) + CT_ERROR_OF_PEAK * found.through.peak_pu


cdef inline double slip_share(const Sample *sample) noexcept nogil:
    """The part of the differential current that is the first winding's, turned by a right angle, as
    far as a counter that has slipped by up to three samples could explain it."""
    cdef Phasor own, differential
    cdef double along = 0, turned = 0, power = 1e-9, differential_power = 0
    cdef int p
    for p in range(3):
        own, differential = sample.current_phasor[0][p], sample.differential_phasor[p]
        turned += own.re * differential.im - own.im * differential.re
        along += own.re * differential.re + own.im * differential.im
        power += squared(own)
        differential_power += squared(differential)
    # A slip copies the through current's pattern of phases; a fault has its own.
    if along * along + turned * turned < 0.8 * power * differential_power:
        return 0
    return min(fabs(turned) / power, 3 * 2 * M_PI / CYCLE)


cdef inline bint clean(const Restrained *state, const Findings *found, const Sample *sample) noexcept nogil:
    cdef const Spectrum *spectrum = &found.spectrum
    cdef double share
    if found.through.heavy and not nothing_comes_out(found, sample):
        if three_cts_saturate(found):
            return False
        return spectrum.second + spectrum.higher < CT_DISTORTION and spectrum.offset < CT_OFFSET
    # Inrush that conducts for nearly the whole cycle has little second harmonic. But it keeps to one
    # side, until it saturates the CTs. A fault whose offset lasts so long is an unbroken sinusoid, and
    # leaks less than half the limit. Noise hides a short dwell, so a noisy wave may lean less.
    share = min(2 * found.baseline.noise_pu / (spectrum.fundamental_pu + 1e-9), 0.2)
    if spectrum.offset > 0.8 - share and (found.shape.collapsed or not state.sinusoid.unbroken):
        return False
    share = 0.5 if found.shape.collapsed else min(max(1 - 2.5 * (spectrum.offset - 0.6), 0.5), 1.0)
    if spectrum.offset > 0.55 and spectrum.higher > share * found.second_limit:
        return False
    return spectrum.second < share * found.second_limit and not found.shape.overexcited


cdef inline bint nothing_comes_out(const Findings *found, const Sample *sample) noexcept nogil:
    """Without DC even a deeply saturated CT reports some of a heavy through current."""
    cdef bint fed_twice = largest_of(found.spectrum.phase_pu) > 1.2 * largest_of(sample.restraint_pu)
    if found.spectrum.fundamental_pu < 1.5 * HEAVY_FAULT_PU or found.spectrum.offset > 0.5 * CT_OFFSET:
        return False
    # With three windings, two may feed a through fault.
    return (fed_twice and found.history.windings == 2) or not found.through.flowing


cdef inline bint symmetrical(const Restrained *state, const Findings *found) noexcept nogil:
    """An arc, noise, or a CT that saturates in both half waves can give a fault a dwell, but no even
    harmonics. Overexcitation has none either, but it is small, and rich in the fifth."""
    cdef const Spectrum *spectrum = &found.spectrum
    # A wave that only half fills the filters can show anything.
    if state.above_pickup_for < CYCLE or state.clean_for < CYCLE // 4:
        return False
    if spectrum.fundamental_pu > HEAVY_FAULT_PU and spectrum.higher > max(2 * spectrum.second, 0.08):
        return True
    return spectrum.second + spectrum.fifth_seventh < 0.1 and spectrum.second < 0.05 and spectrum.offset < 0.2


cdef inline bint three_cts_saturate(const Findings *found) noexcept nogil:
    """Their third harmonics cancel, and an anti-alias filter may take most of the rest."""
    return found.through.passing and found.shape.balanced and found.spectrum.higher > 0.2 * CT_DISTORTION


cdef inline bint unbalanced_inside(const Findings *found, const Sample *sample) noexcept nogil:
    """Shorted turns are a source of negative sequence. Load, a tap and a counter slip are not, and what
    an unbalance outside sends through leaves only the mismatch behind."""
    cdef double through_pu = 0
    cdef int w
    for w in range(found.history.windings):
        through_pu = max(through_pu, negative_sequence_pu(sample.current_phasor[w]))
    if found.through.disturbed or found.through.heavy:
        return False
    return found.spectrum.negative_pu > max(0.6 * through_pu, 0.03 + 0.03 * found.baseline.load_pu)
