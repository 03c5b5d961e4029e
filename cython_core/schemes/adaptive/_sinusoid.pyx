"""Three quarters of a cycle of one unbroken sinusoid, which swings well to both sides of zero.

A limb's current is such a sinusoid while the limb is saturated, but it ends at zero. A change of
polarity is another limb's doing, or a CT's, and leaves a kink.
"""

from libc.math cimport sqrt

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._history cimport History, ago, counted
from cython_core.schemes.adaptive._vector cimport Vector, dot, largest_phase, minus, phase_value, plus

cdef enum:
    STEP = CYCLE // 8
    STRETCH = 28  # of misfits, each of which looks back three steps

# The misfit, as a share of the amplitude, that an offset of 10 ms or a frequency 5 % off can cause.
# A second harmonic of 6 % causes as much.
cdef double MISFIT = 0.12
cdef double REVERSAL = 0.4
# The error of a CT that an offset holds saturated is a sinusoid too, and inrush can shift it across zero.
cdef double THROUGH_REVERSAL = 0.6


cdef int judge_sinusoid(Sinusoid *state, const Findings *found, double least_pu) noexcept nogil:
    """The phases that operate: those whose amplitude is above `least_pu`."""
    cdef double misfit_pu = largest_phase(misfit(&found.history, 0)) - 4 * found.baseline.noise_pu
    cdef double amplitude_pu, largest_pu = 0
    cdef bint ct_in_error = found.through.heavy > 0 and found.shape.restless_for > CYCLE
    cdef double reversal = THROUGH_REVERSAL if ct_in_error else REVERSAL
    cdef int p, phases = 0
    if not state.pure_for:
        begin(state, &found.history)
    widen(state, ago(&found.history, 0).mean)
    for p in range(3):
        amplitude_pu = 0.5 * (state.highest[p] - state.lowest[p])
        largest_pu = max(largest_pu, amplitude_pu)
        if amplitude_pu > least_pu and min(state.highest[p], -state.lowest[p]) > reversal * amplitude_pu:
            phases |= 1 << p
    state.pure_for = counted(state.pure_for, misfit_pu < MISFIT * largest_pu and not found.open_ct)
    state.unbroken = state.pure_for >= CYCLE // 4 and 8 * found.baseline.noise_pu < MISFIT * largest_pu
    # A small current would fit within the allowance for noise, whatever its shape.
    if state.pure_for < STRETCH or 4 * found.baseline.noise_pu > MISFIT * largest_pu:
        return 0
    if state.pure_for >= CYCLE:
        state.pure_for = 0
    for p in range(3):
        if state.highest[p] - state.lowest[p] < 1.4 * largest_pu:
            phases &= ~(1 << p)
    return phases


cdef inline Vector misfit(const History *history, int back) noexcept nogil:
    """A third difference that is zero for any constant plus any sinusoid of rated frequency."""
    cdef Vector outer = minus(ago(history, back).mean, ago(history, back + 3 * STEP).mean)
    cdef Vector inner = minus(ago(history, back + STEP).mean, ago(history, back + 2 * STEP).mean)
    return plus(outer, -(1 + sqrt(2.0)), inner)


cdef double most_second_pu(const History *history) noexcept nogil:
    """A bound on the second harmonic from 7/8 of a cycle, where a Fourier filter is not yet full.
    `misfit` doubles that harmonic, and makes still more of the next ones."""
    cdef Vector one
    cdef double power = 0
    cdef int back
    for back in range(CYCLE // 2):
        one = misfit(history, back)
        power += dot(one, one)
    return sqrt(power / CYCLE)


cdef double line_misfit_pu(const History *history, int w, int p) noexcept nogil:
    """The rms of `misfit` over the last cycle, for one line."""
    cdef double outer, inner, power = 0
    cdef int back
    for back in range(CYCLE):
        outer = ago(history, back).line[w][p] - ago(history, back + 3 * STEP).line[w][p]
        inner = ago(history, back + STEP).line[w][p] - ago(history, back + 2 * STEP).line[w][p]
        power += (outer - (1 + sqrt(2.0)) * inner) ** 2
    return sqrt(power / CYCLE)


cdef inline void begin(Sinusoid *state, const History *history) noexcept nogil:
    cdef int p, back
    for p in range(3):
        state.highest[p], state.lowest[p] = -1e30, 1e30
    for back in range(1, 4):
        widen(state, ago(history, back * STEP).mean)


cdef inline void widen(Sinusoid *state, Vector value) noexcept nogil:
    cdef int p
    for p in range(3):
        state.highest[p] = max(state.highest[p], phase_value(value, p))
        state.lowest[p] = min(state.lowest[p], phase_value(value, p))
