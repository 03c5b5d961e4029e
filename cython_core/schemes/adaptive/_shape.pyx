"""What the last cycles of differential current look like."""

from cython_core._types cimport Phasor
from cython_core.schemes.adaptive._dwell cimport Motion, measure_motion
from cython_core.schemes.adaptive._history cimport counted

# An overexcited core draws fifth and seventh harmonic, of more than this share up to 140 % of rated flux.
cdef double OVEREXCITED = 0.2
cdef double OVEREXCITATION_PU = 3.0
# Beyond that the share falls to this, but the current is balanced, and far below a three-phase fault's.
cdef double DEEPLY_OVEREXCITED = 0.06
cdef double BALANCED_OVEREXCITATION_PU = 2.2
# A sinusoid's motion is its amplitude throughout. A dwell is below this share of it.
cdef double DWELL = 0.35
# What a dwell may still show of driven motion: a floor, a share of the pulses, and a tap's share of load.
cdef double DRIVEN_PU = 0.18
cdef double DRIVEN_SHARE = 0.08
cdef double TAP = 0.25
# Heavier inrush may rest too briefly to read zero.
cdef double HEAVY_INRUSH_PU = 4.0
# Where a pulse meets a fault's current, the motion dips for a sample or two, but not by this much in all.
cdef double DEEP_REST = 0.5
# A sample's factor on the largest size so far: 8 % a cycle, as inrush decays.
cdef double FADING = 0.999


cdef void judge_shape(
    Shape *shape,
    const Spectrum *spectrum,
    const History *history,
    const Baseline *baseline,
    const Sample *sample,
) noexcept nogil:
    cdef double size_pu = spectrum.fundamental_pu
    shape.balanced = spectrum.negative_pu < 0.25 * size_pu
    if shape.balanced and spectrum.second < 0.25 and size_pu < BALANCED_OVEREXCITATION_PU:
        shape.overexcited = spectrum.fifth_seventh > DEEPLY_OVEREXCITED
    else:
        shape.overexcited = spectrum.fifth_seventh > OVEREXCITED and size_pu < OVEREXCITATION_PU
    shape.largest_pu = max(size_pu, FADING * shape.largest_pu)
    shape.collapsed = size_pu < 0.55 * shape.largest_pu
    time_dwells(shape, size_pu, history, baseline, feeding_winding(sample, history.windings))


cdef inline void time_dwells(
    Shape *shape, double size_pu, const History *history, const Baseline *baseline, int winding
) noexcept nogil:
    cdef Motion motion
    cdef double lull, noise_pu = 2 * baseline.noise_pu
    cdef double moving_pu = DWELL * size_pu - noise_pu if size_pu > baseline.calm_pu else 2 * baseline.calm_pu
    cdef double driven_pu = DRIVEN_PU + DRIVEN_SHARE * size_pu + TAP * baseline.load_pu + noise_pu
    cdef int p, moving = 0, driven = 0
    driven_pu += DWELL * max(size_pu - HEAVY_INRUSH_PU, 0.0)
    measure_motion(history, winding, &motion)
    for p in range(3):
        lull = 1 - motion.driven_pu[p] / driven_pu
        shape.rest[p] = shape.rest[p] + lull if lull > 0 else 0
        shape.moving_for[p] = counted(shape.moving_for[p], motion.any_pu[p] > moving_pu)
        shape.driven_for[p] = counted(shape.driven_for[p], shape.rest[p] < DEEP_REST)
        moving, driven = max(moving, shape.moving_for[p]), max(driven, shape.driven_for[p])
    shape.moving_cycles = moving / history.period
    shape.driven_cycles = driven / history.period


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
