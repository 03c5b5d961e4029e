"""What the differential current is when nothing is wrong: the tap's share of the load, and noise."""

from libc.math cimport fabs, sqrt

from cython_core._types cimport MAX_WINDINGS
from cython_core.schemes.adaptive._harmonics cimport weakest_pu
from cython_core.schemes.adaptive._history cimport BLOCK, Moment, ago, counted
from cython_core.schemes.adaptive._vector cimport (
    Vector, dot, largest_phase, minus, plus, scaled, second_largest_of
)

# A tap range of 15 % and two CT errors of 5 %.
cdef double LARGEST_MISMATCH = 0.25
# Above any magnetising current short of saturation.
cdef double MAGNETISING_PU = 0.04
# The most of it that lies in phase with a light load, and so passes for a tap.
cdef double NO_LOAD_PU = 0.02
# What the CTs of the three phases may differ by, which no single ratio takes out.
cdef double CT_SPREAD = 0.03
cdef double LEAST_LOAD_PU = 0.08
cdef double OVERLOAD_PU = 1.5
# A block's share of what has been learned: a tap step is followed in ten cycles.
cdef double FORGETTING = 0.1


cdef void learn_baseline(Baseline *baseline, History *history, const Sample *sample) noexcept nogil:
    """Also gives the present moment its `net`."""
    cdef Moment *now = ago(history, 0)
    cdef int step = history.input_step
    cdef Vector bend = plus(plus(now.raw, -2, ago(history, step).raw), 1, ago(history, 2 * step).raw)
    # Half a cycle's change leaves out a CT's decaying offset, and makes a block stand for a whole cycle.
    cdef Vector raw = scaled(0.5, minus(now.raw, ago(history, BLOCK).raw))
    cdef Vector through = scaled(0.5, minus(now.through, ago(history, BLOCK).through))
    now.net = plus(now.raw, -baseline.mismatch, now.through)
    baseline.product += dot(raw, through)
    baseline.through_power += dot(through, through)
    baseline.raw_power += dot(raw, raw)
    baseline.roughness += dot(bend, bend)
    if history.block_ends:
        learn_noise(baseline, sample.age < 2 * BLOCK)
        learn_mismatch(baseline, history.windings)
        baseline.load_pu = load_pu(sample)
        baseline.calm_pu = MAGNETISING_PU + 2.5 * baseline.noise_pu + CT_SPREAD * baseline.load_pu
        baseline.product = baseline.through_power = baseline.raw_power = baseline.roughness = 0


cdef void judge_calm(Baseline *baseline, History *history) noexcept nogil:
    """Also gives the present moment its `mean`."""
    cdef Moment *now = ago(history, 0)
    cdef Vector total = now.net
    cdef int back
    for back in range(1, 4):
        total = plus(total, 1, ago(history, back).net)
    now.mean = scaled(0.25, total)
    baseline.calm_for = counted(baseline.calm_for, largest_phase(now.mean) < baseline.calm_pu)


cdef inline void learn_noise(Baseline *baseline, bint afresh) noexcept nogil:
    """A second difference has six times the variance of white noise, in each of two axes. The
    estimate rises only slowly, since a glitch or a fault is rough too."""
    cdef double seen = min(sqrt(baseline.roughness / (12 * BLOCK)), MAGNETISING_PU * 2)
    if afresh:
        baseline.noise_pu = seen
    else:
        baseline.noise_pu += 0.25 * min(seen - baseline.noise_pu, 0.25 * baseline.noise_pu + 0.001)


cdef inline void learn_mismatch(Baseline *baseline, int windings) noexcept nogil:
    """Least squares, from blocks in which the differential current was a copy of the through current."""
    cdef double ratio, misfit_pu, doubt, share, through_pu = sqrt(baseline.through_power / BLOCK)
    # Once known, the ratio is not unlearned during a through fault: a change then is a second fault.
    if through_pu < LEAST_LOAD_PU or (through_pu > OVERLOAD_PU and baseline.doubt):
        return
    # Without a load, what passes for through current is the inrush itself.
    if through_pu < OVERLOAD_PU and baseline.load_pu < LEAST_LOAD_PU:
        return
    ratio = baseline.product / baseline.through_power
    misfit_pu = sqrt(max(baseline.raw_power - ratio * baseline.product, 0.0) / BLOCK)
    if fabs(ratio) > LARGEST_MISMATCH or misfit_pu > 0.015 + 1.5 * baseline.noise_pu + CT_SPREAD * through_pu:
        return
    baseline.weight = (1 - FORGETTING) * baseline.weight + baseline.through_power
    share = baseline.through_power / baseline.weight
    doubt = max(CT_SPREAD + (0.005 + 0.4 * misfit_pu) / through_pu, NO_LOAD_PU / through_pu)
    doubt += fabs(ratio - baseline.mismatch) * (1 - share)
    baseline.mismatch += share * (ratio - baseline.mismatch)
    # One ratio cannot tell which of three windings has the tap.
    if windings == 2:
        baseline.doubt += share * (doubt - baseline.doubt)


cdef inline double load_pu(const Sample *sample) noexcept nogil:
    """The second largest of the windings' currents, each in its weakest phase."""
    cdef double weakest[MAX_WINDINGS]
    cdef int w
    for w in range(MAX_WINDINGS):
        weakest[w] = weakest_pu(sample.current_phasor[w])
    return second_largest_of(weakest)
