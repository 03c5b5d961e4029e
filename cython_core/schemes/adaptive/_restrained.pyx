"""The elements that trip on a clean sinusoid. They need neither a voltage nor a calm past."""

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._ct_error cimport second_ct_error_pu, through_error_pu
from cython_core.schemes.adaptive._findings cimport OVERSHOOT_PCT
from cython_core.schemes.adaptive._harmonics cimport Spectrum, clean_fundamental_pu, negative_sequence_pu
from cython_core.schemes.adaptive._history cimport ago, counted
from cython_core.schemes.adaptive._proof cimport Proof, proof_needed
from cython_core.schemes.adaptive._shape cimport Shape
from cython_core.schemes.adaptive._sinusoid cimport judge_sinusoid
from cython_core.schemes.adaptive._vector cimport Vector, dot, largest_of, length, vector

# The error of a saturated CT is either distorted or, where DC holds the CT saturated, of one polarity.
cdef double CT_DISTORTION = 0.15
cdef double CT_OFFSET = 0.4
# Stricter, because the cleanest of six directions is picked.
cdef double CLEAN_DIRECTION = 0.11
# More than a CT that a through fault saturates can lose without showing any of it.
cdef double HEAVY_FAULT_PU = 4.5
# Of the amplitude: how far a fully offset fault has crossed zero after a cycle, up to an X/R of 50.
cdef double REVERSAL = 0.12
# Of the load, until the tap has been learned.
cdef double TAP = 0.2


cdef void judge_restrained(
    Restrained *state, const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    cdef double error_pu = through_error_pu(found, sample, tuning) if found.through.heavy else 0
    # The sinusoid must be the current that the characteristic sees, not a ripple between its pulses.
    cdef double least_pu = max(tuning.pickup_pu, error_pu, 0.6 * largest_of(sample.differential_pu))
    cdef int operating = judge_sinusoid(&state.sinusoid, found, least_pu)
    cdef Proof proof
    pick_up(state, &found.spectrum, sample, tuning)
    proof = proof_needed(found, sample, state.above_pickup_for, state.held_pu, state.sinusoid.unbroken)
    state.clean_for = counted(state.clean_for, clean(state, found, sample))
    state.symmetrical_for = counted(state.symmetrical_for, symmetrical(state, found))
    state.negative_sequence = 0
    if not proof.sinusoid_suffices:
        operating = 0
    if state.clean_for >= proof.clean_for and (
        restless(&found.shape, proof) or state.symmetrical_for >= proof.clean_for // 4
    ):
        operating = state.picked_up
        if unbalanced_inside(found, sample):
            state.negative_sequence = operating
    operating &= sample.above_characteristic if largest_of(found.spectrum.phase_pu) > error_pu else 0
    if second_fault(state, found, error_pu, proof):
        operating = state.picked_up
    state.restrained = operating & state.picked_up


cdef inline bint second_fault(
    Restrained *state, const Findings *found, double error_pu, Proof proof
) noexcept nogil:
    """In a through fault the characteristic would hide a small fault inside. It allows for a tap and for
    saturation, and neither is left in a clean wave whose mismatch has been learned."""
    cdef double clean_pu = 0
    if found.through.passing and not three_cts_saturate(found):
        clean_pu = clean_fundamental_pu(&found.harmonics, CLEAN_DIRECTION)
    state.second_fault_for = counted(state.second_fault_for, clean_pu > error_pu)
    # A CT that was already in error turns clean once the offset holds it saturated throughout.
    if state.above_pickup_for > state.second_fault_for + 3 * CYCLE // 2:
        if found.spectrum.offset > 0.5 * CT_OFFSET:
            return False
    if state.second_fault_for <= max(CYCLE // 2, proof.clean_for):
        return False
    return clean_pu > error_pu + second_ct_error_pu(found)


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


cdef inline bint clean(const Restrained *state, const Findings *found, const Sample *sample) noexcept nogil:
    cdef const Spectrum *spectrum = &found.spectrum
    cdef double share
    # A CT that is saturated on one side can hide that the through fault still flows.
    if found.through.heavy and spectrum.offset > CT_OFFSET:
        return False
    if found.through.flowing and not nothing_comes_out(found, sample):
        return spectrum.second + spectrum.higher < CT_DISTORTION and not three_cts_saturate(found)
    # An earth fault outside shifts a floating neutral, and two limbs saturate in both half waves.
    if found.voltages.needed and found.through.disturbed and not found.shape.heavy:
        if spectrum.higher > CT_DISTORTION:
            return False
    # Inrush that conducts for nearly the whole cycle has little second harmonic. But it keeps to one
    # side, until it saturates the CTs. A fault whose offset lasts so long is an unbroken sinusoid, and
    # leaks less than half the limit. Noise hides a short dwell, so a noisy wave may lean less.
    share = min(2 * found.baseline.noise_pu / (spectrum.fundamental_pu + 1e-9), 0.2)
    if spectrum.offset > 0.8 - share and (found.shape.collapsed or not state.sinusoid.unbroken):
        return False
    share = 0.5 if found.shape.collapsed else min(max(1 - 2.5 * (spectrum.offset - 0.6), 0.5), 1.0)
    if spectrum.offset > 0.55 and spectrum.higher > share * found.second_limit:
        return False
    if spectrum.second >= share * found.second_limit or found.shape.overexcited:
        return False
    return spectrum.offset < 0.55 or reverses(found)


cdef inline bint reverses(const Findings *found) noexcept nogil:
    """Even inrush that conducts for the whole cycle only touches zero."""
    cdef Vector side = vector(found.harmonics.sums[0], found.harmonics.sums[1])
    cdef double value, highest = 0, lowest = 0, size = length(side) + 1e-9
    cdef double tap_pu = 0 if found.baseline.weight else TAP * found.baseline.load_pu
    cdef int back
    for back in range(CYCLE):
        value = dot(ago(&found.history, back).mean, side) / size
        highest, lowest = max(highest, value), min(lowest, value)
    return -lowest > REVERSAL * 0.5 * (highest - lowest) + found.baseline.noise_pu + tap_pu


cdef inline bint nothing_comes_out(const Findings *found, const Sample *sample) noexcept nogil:
    """Without DC even a deeply saturated CT reports some of a heavy through current."""
    cdef bint fed_twice = largest_of(found.spectrum.phase_pu) > 1.2 * largest_of(sample.restraint_pu)
    if found.spectrum.fundamental_pu < HEAVY_FAULT_PU or found.spectrum.offset > 0.5 * CT_OFFSET:
        return False
    # With three windings, two may feed a through fault.
    return fed_twice and found.history.windings == 2


cdef inline bint restless(const Shape *shape, Proof proof) noexcept nogil:
    if shape.touching:
        return False
    return shape.moving_cycles > proof.moving_cycles and shape.driven_cycles >= proof.driven_cycles


cdef inline bint symmetrical(const Restrained *state, const Findings *found) noexcept nogil:
    """An arc, noise, or a CT that saturates in both half waves can give a fault a dwell, but no even
    harmonics. Overexcitation has none either, but it is small, and rich in the fifth."""
    cdef const Spectrum *spectrum = &found.spectrum
    # A wave that only half fills the filters can show anything.
    if state.above_pickup_for < CYCLE or state.clean_for < CYCLE // 4:
        return False
    if found.shape.heavy and spectrum.higher > max(2 * spectrum.second, 0.08):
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
