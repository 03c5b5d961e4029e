"""What the last cycles of differential current look like."""

from cython_core._types cimport CYCLE, Phasor
from cython_core.schemes.adaptive._dwell cimport Motion, measure_motion
from cython_core.schemes.adaptive._history cimport ago, counted
from cython_core.schemes.adaptive._vector cimport largest_phase

# An overexcited core draws fifth and seventh harmonic, of more than this share up to 140 % of rated flux.
cdef double OVEREXCITED = 0.2
cdef double OVEREXCITATION_PU = 3.0
# Beyond that the share falls to this, but the current is balanced, and far below a three-phase fault's.
cdef double DEEPLY_OVEREXCITED = 0.06
cdef double BALANCED_OVEREXCITATION_PU = 3.5
# A sinusoid's motion is its amplitude throughout. A dwell is below this share of it.
cdef double DWELL = 0.35
# What a dwell may still show of driven motion: a floor, a share of the pulses, and a tap's share of load.
cdef double DRIVEN_PU = 0.18
cdef double DRIVEN_SHARE = 0.08
cdef double TAP = 0.25
# Of the pulses, for each sample that is interpolated: the corners that slow input leaves.
cdef double COARSE = 0.05
# Heavier inrush may rest too briefly to read zero.
cdef double HEAVY_INRUSH_PU = 4.0
# Where a pulse meets a fault's current, the motion dips for a sample or two, but not by this much in all.
cdef double DEEP_REST = 0.5
# Offset over second harmonic, which no sinusoid alters: that of pulses 220° wide.
cdef double WIDE = 3.0
# Their offset, less what the zero sequence takes away.
cdef double WIDE_OFFSET = 0.6
# Pulses with less second harmonic than this leave a dwell that the least tap fills.
cdef double TOUCHING = 0.15
# The second harmonic that noise and a fault's own lasting offset can show.
cdef double LEAKAGE = 0.07
# A sample's factor on the largest size so far: 8 % a cycle, as inrush decays.
cdef double FADING = 0.999
# The same for the inrush of a large unit, which decays by 2 % a cycle.
cdef double SLOW_FADING = 0.99975
# A fault keeps its size. Inrush that shrinks to these shares of what has faded so has saturated its CTs.
cdef double COLLAPSED = 0.55
cdef double SHRUNK = 0.7


cdef void judge_shape(
    Shape *shape,
    const Spectrum *spectrum,
    const History *history,
    const Baseline *baseline,
    const Sample *sample,
) noexcept nogil:
    cdef double size_pu = spectrum.fundamental_pu
    shape.balanced = spectrum.negative_pu < 0.25 * size_pu
    # A CT that saturates in both half waves turns much of a fault's fundamental into harmonics.
    shape.heavy = size_pu * (1 if shape.balanced else 1 + spectrum.higher) > OVEREXCITATION_PU
    if shape.balanced and spectrum.second < 0.25 and size_pu < BALANCED_OVEREXCITATION_PU:
        shape.overexcited = spectrum.fifth_seventh > DEEPLY_OVEREXCITED
    else:
        shape.overexcited = spectrum.fifth_seventh > OVEREXCITED and not shape.heavy
    shape.largest_pu = max(size_pu, FADING * shape.largest_pu)
    shape.peak_pu = max(largest_phase(ago(history, 0).mean), SLOW_FADING * shape.peak_pu)
    shape.lasting_pu = max(size_pu, SLOW_FADING * shape.lasting_pu)
    shape.collapsed = size_pu < COLLAPSED * shape.largest_pu
    shape.shrunk = size_pu < SHRUNK * shape.lasting_pu
    shape.restless_for = counted(shape.restless_for, size_pu > max(2 * baseline.calm_pu, DRIVEN_PU))
    shape.judged_for = counted(shape.judged_for, True)
    judge_width(shape, spectrum)
    time_dwells(shape, size_pu, history, baseline, feeding_winding(sample, history.windings))


cdef inline void judge_width(Shape *shape, const Spectrum *spectrum) noexcept nogil:
    """A CT soon takes the offset away, so the width that it showed is remembered."""
    cdef double second = spectrum.second
    # Until then the offset may be a fault's own.
    if shape.restless_for <= 3 * CYCLE // 2:
        shape.wide = False
    elif not shape.wide and spectrum.offset > WIDE_OFFSET and LEAKAGE < second < spectrum.offset / WIDE:
        shape.wide, shape.wide_pu = True, spectrum.fundamental_pu
    # Inrush does not grow.
    shape.touching = (
        shape.wide and LEAKAGE < second < TOUCHING and spectrum.fundamental_pu < 1.1 * shape.wide_pu
    )


cdef inline void time_dwells(
    Shape *shape, double size_pu, const History *history, const Baseline *baseline, int winding
) noexcept nogil:
    cdef Motion motion
    cdef double lull, noise_pu = 2 * baseline.noise_pu
    cdef double moving_pu = DWELL * size_pu - noise_pu if size_pu > baseline.calm_pu else 2 * baseline.calm_pu
    cdef double driven_pu = DRIVEN_PU + DRIVEN_SHARE * size_pu + TAP * baseline.load_pu + noise_pu
    cdef int p, moving = 0, driven = 0
    driven_pu += DWELL * max(size_pu - HEAVY_INRUSH_PU, 0.0) + COARSE * size_pu * (history.input_step - 1)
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
