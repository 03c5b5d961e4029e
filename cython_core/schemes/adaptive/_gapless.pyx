"""A small fault under a large inrush. Harmonics hide it, but it fills the dwell."""

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._harmonics cimport Spectrum
from cython_core.schemes.adaptive._history cimport counted

# The first pulses of the heaviest inrush all but touch, until resistance has narrowed them. That takes
# fewer cycles than this.
cdef double SETTLING_CYCLES = 5.5
# Behind saturated CTs one dwell can be too blurred to find.
cdef double CYCLES = 2.25
# A fault that fills the dwell dilutes the second harmonic to less than this.
cdef double DILUTED_SECOND = 0.42
# Pulses with this share of offset are too wide to leave a dwell.
cdef double ONE_SIDED = 0.8
# The jagged remains that saturated CTs leave have more than this of the third and higher harmonics.
cdef double JAGGED = 0.2
# Less than this may be what is left of inrush, however it moves.
cdef double LEAST_PU = 0.5
# A through fault can leave a CT so magnetised that it loses the whole load.
cdef double LOAD_PU = 1.5


cdef bint judge_gapless(Gapless *state, const Findings *found) noexcept nogil:
    cdef const Spectrum *spectrum = &found.spectrum
    cdef bint sharp = found.history.input_step == 1
    # A tap's share of the load would fill the dwell of smaller pulses.
    cdef double least_pu = max(LEAST_PU, found.baseline.load_pu)
    cdef double cycles = found.shape.driven_cycles
    state.plausible_for = counted(state.plausible_for, plausible(found))
    if state.plausible_for <= SETTLING_CYCLES * CYCLE:
        return False
    # In each of these a dwell may be there, and not be found.
    if found.shape.touching or found.shape.shrunk or spectrum.higher > JAGGED:
        return False
    if found.shape.wide:
        return cycles > CYCLES and found.shape.moving_cycles > SETTLING_CYCLES
    # CTs that still pass the offset have no tails to allow for, unless slow input blurs the dwell too.
    if sharp and spectrum.offset > 0.7 * spectrum.second and spectrum.fundamental_pu > least_pu:
        cycles = max(cycles, found.shape.moving_cycles)
    return cycles > CYCLES


cdef inline bint plausible(const Findings *found) noexcept nogil:
    cdef const Spectrum *spectrum = &found.spectrum
    # The errors of several CTs overlap, and leave no dwell.
    if found.through.flowing or (found.through.heavy and spectrum.fundamental_pu < LOAD_PU):
        return False
    if found.shape.overexcited or spectrum.offset > ONE_SIDED:
        return False
    if spectrum.second < found.second_limit:
        return not found.shape.collapsed
    # Pulses bring higher harmonics with their second. A test set's sum of two sinusoids has no dwell
    # either, but it has none of those, and must restrain.
    return spectrum.second < DILUTED_SECOND and spectrum.higher > 0.2 * spectrum.second
