"""The three elements that judge a whole cycle, and need neither a voltage nor a past."""

from cython_core._types cimport CYCLE, Phasor
from cython_core.schemes.adaptive._dwell cimport Motion, measure_motion
from cython_core.schemes.adaptive._findings cimport OVERSHOOT_PCT
from cython_core.schemes.adaptive._harmonics cimport Spectrum, negative_sequence_pu
from cython_core.schemes.adaptive._history cimport counted

cdef enum:
    # While the window fills, the harmonics can dip through their limits for a sample or two.
    CONFIRMATION = 4

# A core at 140 % of its rated flux still draws twice this share of fifth harmonic, and less current.
cdef double FIFTH_LIMIT = 0.15
cdef double OVEREXCITATION_PU = 3.0
# The error of a saturated CT is either distorted or, where DC holds the CT saturated, of one polarity.
cdef double CT_DISTORTION = 0.15
cdef double CT_OFFSET = 0.4
# A sinusoid's motion is its amplitude throughout. A dwell is below this share of it.
cdef double DWELL = 0.35
# The motion that a fault must keep up under inrush: a floor, and a share of the whole current.
cdef double DRIVEN_PU = 0.18
cdef double DRIVEN_SHARE = 0.08
# A fault that fills the dwell dilutes the second harmonic to less than this.
cdef double DILUTED_SECOND = 0.4


cdef void judge_restrained(
    Restrained *state, const Findings *found, const Sample *sample, const Tuning *tuning, double second_limit
) noexcept nogil:
    cdef int phases = above_pickup(state, &found.spectrum, sample, tuning)
    time_dwells(state, found, sample, tuning)
    state.sinusoidal_for = counted(state.sinusoidal_for, sinusoidal(found, second_limit))
    state.restrained = state.negative_sequence = state.gapless = 0
    if state.sinusoidal_for >= CONFIRMATION and state.moving_cycles > 1.025:
        state.restrained = phases & (sample.above_characteristic | above_known_error(found, sample))
        if unbalanced_inside(found, sample):
            state.negative_sequence = phases
    if state.driven_cycles > 1.25 and fault_under_pulses(found, second_limit):
        state.gapless = phases


cdef inline int above_pickup(
    Restrained *state, const Spectrum *spectrum, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    """The phases above the pickup, once that cannot be the filter's overshoot, nor the tap alone."""
    cdef int p, phases = 0
    for p in range(3):
        if sample.differential_pu[p] > tuning.pickup_pu and spectrum.phase_pu[p] > 0.6 * tuning.pickup_pu:
            phases |= 1 << p
    state.above_pickup_for = counted(state.above_pickup_for, phases)
    if state.above_pickup_for > CYCLE:
        return phases
    return phases if largest(sample.differential_pu) > 0.01 * OVERSHOOT_PCT * tuning.pickup_pu else 0


cdef inline int above_known_error(const Findings *found, const Sample *sample) noexcept nogil:
    """In a through fault the characteristic would hide a small second fault. It allows for a tap and for
    saturation, and neither is left in a clean wave whose mismatch was learned beforehand."""
    cdef double error_pu = 0.25 + found.baseline.doubt * largest(sample.restraint_pu)
    cdef int p, phases = 0
    if found.through.heavy and found.baseline.doubt:
        for p in range(3):
            phases |= (found.spectrum.phase_pu[p] > error_pu) << p
    return phases


cdef inline void time_dwells(
    Restrained *state, const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    cdef Motion motion
    cdef double size_pu = found.spectrum.fundamental_pu, noise_pu = 2 * found.baseline.noise_pu
    cdef double driven_pu = DRIVEN_PU + DRIVEN_SHARE * size_pu + noise_pu
    cdef int p, moving = 0, driven = 0
    driven_pu += 0.01 * tuning.slope1_pct * found.baseline.load_pu
    measure_motion(&found.history, feeding_winding(sample, found.history.windings), &motion)
    for p in range(3):
        state.moving_for[p] = counted(state.moving_for[p], motion.any_pu[p] > DWELL * size_pu - noise_pu)
        state.driven_for[p] = counted(state.driven_for[p], motion.driven_pu[p] > driven_pu)
        moving, driven = max(moving, state.moving_for[p]), max(driven, state.driven_for[p])
    state.moving_cycles = moving / found.history.period
    state.driven_cycles = driven / found.history.period


cdef inline int feeding_winding(const Sample *sample, int windings) noexcept nogil:
    """The one whose current is most in line with the differential current."""
    cdef Phasor current, differential
    cdef double share, most = 0
    cdef int w, p, feeding = 0
    for w in range(windings):
        share = 0
        for p in range(3):
            current, differential = sample.current_phasor[w][p], sample.differential_phasor[p]
            share += current.re * differential.re + current.im * differential.im
        if share > most:
            most, feeding = share, w
    return feeding


cdef inline bint sinusoidal(const Findings *found, double second_limit) noexcept nogil:
    cdef const Spectrum *spectrum = &found.spectrum
    if found.through.heavy:
        return spectrum.second + spectrum.higher < CT_DISTORTION and spectrum.offset < CT_OFFSET
    return spectrum.second < second_limit and not overexcited(spectrum)


cdef inline bint overexcited(const Spectrum *spectrum) noexcept nogil:
    return spectrum.fifth > FIFTH_LIMIT and spectrum.fundamental_pu < OVEREXCITATION_PU


cdef inline bint fault_under_pulses(const Findings *found, double second_limit) noexcept nogil:
    """Pulses bring higher harmonics with their second. A test set's sum of two sinusoids has no dwell
    either, but it has none of those, and must restrain."""
    cdef const Spectrum *spectrum = &found.spectrum
    # The errors of several CTs overlap, and leave no dwell.
    if found.through.flowing or (found.through.heavy and spectrum.offset > CT_OFFSET):
        return False
    return not overexcited(spectrum) and (
        spectrum.second < second_limit
        or (spectrum.second < DILUTED_SECOND and spectrum.higher > 0.2 * spectrum.second)
    )


cdef inline bint unbalanced_inside(const Findings *found, const Sample *sample) noexcept nogil:
    """Shorted turns are a source of negative sequence. Load, a tap and a counter slip are not, and what
    an unbalance outside sends through leaves only the mismatch behind."""
    cdef double through_pu = 0
    cdef int w
    for w in range(found.history.windings):
        through_pu = max(through_pu, negative_sequence_pu(sample.current_phasor[w]))
    return not found.through.disturbed and found.spectrum.negative_pu > max(
        0.6 * through_pu, 0.03 + 0.03 * found.baseline.load_pu
    )


cdef inline double largest(const double *phases) noexcept nogil:
    return max(phases[0], phases[1], phases[2])
