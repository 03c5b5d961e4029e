"""The three elements that judge a whole cycle, and need neither a voltage nor a past."""

from libc.math cimport sqrt

from cython_core._types cimport CYCLE, characteristic_pu
from cython_core.schemes.adaptive._dwell cimport Motion, measure_motion
from cython_core.schemes.adaptive._harmonics cimport Spectrum, negative_sequence_pu
from cython_core.schemes.adaptive._history cimport counted

cdef enum:
    # While the window fills, the harmonics can dip through their limits for a sample or two.
    CONFIRMATION = 4

# A DC offset makes the Fourier filter overshoot by up to this factor, for half a cycle at a time.
cdef double OVERSHOOT = 1.25
# A core at 140 % of its rated flux still draws twice this share of fifth harmonic, and below 2 pu.
cdef double FIFTH_LIMIT = 0.15
cdef double OVEREXCITATION_PU = 2.0
# In a through fault, all harmonics together; a CT that saturates enough to matter makes far more.
cdef double THROUGH_FAULT_DISTORTION = 0.1
# A sinusoid's motion is its amplitude throughout. A dwell is below this share of it.
cdef double DWELL = 0.35
# The motion that a fault must keep up under inrush: a floor, and a share of the whole current.
cdef double DRIVEN_PU = 0.18
cdef double DRIVEN_SHARE = 0.08
# A fault that fills the dwell dilutes the second harmonic to less than this.
cdef double DILUTED_SECOND = 0.4


cdef Operating judge_restrained(
    Restrained *state, const Findings *found, const Sample *sample, const Tuning *tuning, double second_limit
) noexcept nogil:
    cdef Operating operating
    cdef const Spectrum *spectrum = &found.spectrum
    cdef int phases = above_pickup(state, spectrum, sample, tuning)
    cdef double cycle = found.history.period
    time_motion(state, found, sample, tuning)
    state.sinusoidal_for = counted(state.sinusoidal_for, sinusoidal(found, second_limit))
    operating.restrained = operating.negative_sequence = operating.gapless = 0
    if state.sinusoidal_for >= CONFIRMATION and state.moving_for > cycle + 2:
        operating.restrained = phases & sample.above_characteristic
        if unbalanced_inside(found, sample):
            operating.negative_sequence = phases
    if (
        state.driven_for > 1.25 * cycle and not overexcited(found) and fault_under_pulses(spectrum, second_limit)
    ):
        operating.gapless = phases
    return operating


cdef bint overexcited(const Findings *found) noexcept nogil:
    return found.spectrum.fifth > FIFTH_LIMIT and found.spectrum.fundamental_pu < 1.5 * OVEREXCITATION_PU


cdef inline int above_pickup(
    Restrained *state, const Spectrum *spectrum, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    """The phases above the pickup, once that cannot be the filter's overshoot."""
    cdef int p, phases = 0
    cdef double largest_pu = max(
        sample.differential_pu[0], sample.differential_pu[1], sample.differential_pu[2]
    )
    for p in range(3):
        if sample.differential_pu[p] > tuning.pickup_pu and spectrum.phase_pu[p] > 0.6 * tuning.pickup_pu:
            phases |= 1 << p
    state.above_pickup_for = counted(state.above_pickup_for, phases)
    return phases if largest_pu > OVERSHOOT * tuning.pickup_pu or state.above_pickup_for > CYCLE else 0


cdef inline void time_motion(
    Restrained *state, const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    cdef Motion motion = measure_motion(&found.history)
    cdef double size_pu = found.spectrum.fundamental_pu
    cdef double through_pu = max(sample.restraint_pu[0], sample.restraint_pu[1], sample.restraint_pu[2])
    cdef double error_pu = (
        characteristic_pu(tuning, through_pu) if found.through.heavy else 0.25 * found.baseline.load_pu
    )
    if found.baseline.doubt and found.through.heavy:
        error_pu = min(error_pu, found.baseline.doubt * through_pu)
    state.driven_ratio = motion.driven_pu / (
        DRIVEN_PU + DRIVEN_SHARE * size_pu + error_pu + 2 * found.baseline.noise_pu
    )
    state.moving_for = counted(
        state.moving_for, motion.any_pu > DWELL * size_pu - 2 * found.baseline.noise_pu
    )
    state.driven_for = counted(state.driven_for, state.driven_ratio > 1)


cdef inline bint sinusoidal(const Findings *found, double second_limit) noexcept nogil:
    cdef const Spectrum *spectrum = &found.spectrum
    if found.through.heavy:
        return spectrum.second ** 2 + higher(spectrum) ** 2 < THROUGH_FAULT_DISTORTION ** 2
    return spectrum.second < second_limit and not overexcited(found)


cdef inline double higher(const Spectrum *spectrum) noexcept nogil:
    return sqrt(spectrum.third ** 2 + spectrum.fourth ** 2 + spectrum.fifth ** 2)


cdef inline bint fault_under_pulses(const Spectrum *spectrum, double second_limit) noexcept nogil:
    """Pulses bring higher harmonics with their second. A test set's sum of two sinusoids has no dwell
    either, but it has none of those, and must restrain."""
    return spectrum.second < second_limit or (
        spectrum.second < DILUTED_SECOND and higher(spectrum) > 0.2 * spectrum.second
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
