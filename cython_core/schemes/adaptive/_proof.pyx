"""For how long a wave must look like a fault's. The more it has looked like something else, the longer."""

from cython_core._fourier cimport squared
from cython_core._types cimport CYCLE, Phasor
from cython_core.schemes.adaptive._sinusoid cimport most_second_pu
from cython_core.schemes.adaptive._vector cimport largest_of

cdef enum:
    # While the window fills, the harmonics can dip through their limits for a sample or two.
    CONFIRMATION = 4
    # A fault that nothing disguises has tripped by then.
    HELD = 3 * CYCLE // 2

# A peak this far above the fundamental was one-sided, as the first pulse of inrush is.
cdef double ONE_SIDED = 1.45
# A wave with less offset than this need not wait for the whole cycle, only for `most_second_pu`.
cdef double SWINGING_OFFSET = 0.4
cdef double EARLY_CYCLES = 0.9
# The cycles for which saturated CTs can blur the dwell of inrush whose second harmonic is at the limit.
cdef double BLURRED_CYCLES = 4.5
# No dwell can be found for this long after the data begin.
cdef double BLIND_CYCLES = 0.2
# One dwell may be missed.
cdef double DRIVEN_CYCLES = 2.25
# Saturated CTs can leave so little of inrush or of a through fault that its shape means nothing.
cdef double SMALL_PU = 1.0
# More than a CT picks up from its neighbours.
cdef double CARRYING_PU = 0.05


cdef Proof proof_needed(
    const Findings *found, const Sample *sample, int above_pickup_for, double held_pu, bint unbroken
) noexcept nogil:
    """`held_pu` is the size one cycle after the pickup."""
    cdef double nearness, size_pu = found.spectrum.fundamental_pu
    cdef bint held = above_pickup_for > HELD
    cdef bint stagnant = held and size_pu <= max(0.995 * found.shape.largest_pu, 1.2 * held_pu)
    # Overexcitation creeps up to the pickup, and slow input can lose its harmonics for a moment.
    cdef bint crept = found.shape.balanced and found.shape.judged_for > above_pickup_for + CYCLE // 2
    cdef bint small = size_pu < SMALL_PU and (held or crept or found.through.heavy > 0)
    cdef bint saturated = found.shape.shrunk and not found.through.heavy
    cdef bint one_sided = found.shape.peak_pu > ONE_SIDED * largest_of(found.spectrum.phase_pu)
    # The data began with the current flowing, perhaps in a through fault that has saturated the CTs.
    cdef bint begun = sample.age < above_pickup_for + CYCLE
    cdef bint unseen = begun and carrying(sample, found.history.windings) > 1
    cdef Proof proof
    proof.clean_for, proof.moving_cycles, proof.sinusoid_suffices = CONFIRMATION, 1, not found.shape.collapsed
    # A CT that saturates, as it may at once after a burst, cancels the second harmonic for a moment.
    if (one_sided or found.wary) and not unbroken:
        proof.clean_for, proof.moving_cycles = CYCLE // 4, 1.25
    elif begun:
        proof.moving_cycles = 1 + BLIND_CYCLES
    elif above_pickup_for < CYCLE and EARLY_CYCLES < found.shape.moving_cycles <= 1 and swings_cleanly(found):
        proof.moving_cycles = EARLY_CYCLES
    # Behind CTs that the last one left saturated, a new through fault takes this long to show as one.
    if held and found.through.heavy:
        proof.sinusoid_suffices = False
        if not found.through.flowing:
            proof.clean_for = CYCLE // 2
    if stagnant or small or unseen:
        proof.clean_for, proof.sinusoid_suffices = CYCLE, False
    proof.driven_cycles = 0
    if stagnant:
        nearness = 1 if found.shape.wide else found.spectrum.second / found.second_limit
        proof.moving_cycles = 1 + BLURRED_CYCLES * nearness * nearness
        if found.shape.wide or saturated or (nearness > 0.5 and not small):
            proof.driven_cycles = DRIVEN_CYCLES
    return proof


cdef inline bint swings_cleanly(const Findings *found) noexcept nogil:
    """The first pulse has been followed by one of the other polarity, so no dwell is still to come."""
    if found.open_ct or found.spectrum.offset > SWINGING_OFFSET:
        return False
    return most_second_pu(&found.history) < found.second_limit * found.spectrum.fundamental_pu


cdef inline int carrying(const Sample *sample, int windings) noexcept nogil:
    """How many windings carry current."""
    cdef const Phasor *current
    cdef int w, count = 0
    for w in range(windings):
        current = sample.current_phasor[w]
        count += max(squared(current[0]), squared(current[1]), squared(current[2])) > CARRYING_PU ** 2
    return count
