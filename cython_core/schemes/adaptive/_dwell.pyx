"""Finds the dwell. Once a cycle each limb is out of saturation: the current that feeds it then rests,
or dies away in a saturated CT. A sinusoid never rests: where its slope is zero, its curvature is
greatest."""

from libc.math cimport M_PI, cos, fabs, sin, sqrt

from cython_core._types cimport CYCLE
from cython_core.schemes._vector cimport Vector, dot, length, minus, plus
from cython_core.schemes.adaptive._history cimport MISMATCH, Moment, ago, counted
from cython_core.schemes.adaptive._sequence cimport power_of

cdef enum:
    # Samples between the three points: they fit into the 50° that the heaviest inrush leaves.
    SPAN = 5
    # A line that only decays for this long by itself is a saturated CT's. A fault's does so briefly.
    TAIL = CYCLE // 5

# What a dwell may still show beside a decay: a floor, and a share of the pulses.
cdef double DRIVEN_PU = 0.13
cdef double DRIVEN_SHARE = 0.05
# Of the pulses, for each sample that is interpolated: the corners that slow input leaves.
cdef double COARSE = 0.07
# Where a pulse meets a fault's current, the motion dips for a sample or two, but not by this much in all.
cdef double DEEP_REST = 0.5
# Of its amplitude: the most offset that a CT which the pulses have magnetised gives a fault's current.
cdef double CENTRED = 0.4


cdef void time_dwells(Dwell *dwell, const History *history, const Sample *sample) noexcept nogil:
    """In the lines of the winding that feeds the differential current. A line rests if it does so by itself,
    as in a bank of three separate cores, or if all three rest without their zero sequence, which an earth
    fault outside may be driving."""
    cdef double line[3][3]
    cdef double zero[3]
    cdef const Moment *later
    cdef const Moment *earlier
    cdef double last, middle, first
    cdef double own, lull, driven = 0, size_pu = ago(history, 0).differential_pu
    cdef int k, p, ct, w = feeding_winding(sample, history.windings, &dwell.load_pu)
    cdef double driven_pu = DRIVEN_PU + 2 * history.noise_pu + MISMATCH * dwell.load_pu
    driven_pu += size_pu * (DRIVEN_SHARE + COARSE * max(sample.input_step - 1, 0.0))
    for k in range(3):
        zero[k] = 0
        for p in range(3):
            line[p][k] = 1.5 * dot(ago(history, k * SPAN).mean, history.axis[w][p])
        # The two samples in the middle of `mean`.
        later, earlier = ago(history, k * SPAN + 1), ago(history, k * SPAN + 2)
        for ct in range(history.ct_sets):
            if history.winding_of[ct] == w:
                zero[k] += (later.residual[ct] + earlier.residual[ct]) / 6
    for p in range(3):
        driven += motion(line[p][0], line[p][1], line[p][2], True) / 1.5
    dwell.driven = time_crossings(dwell, history, driven_pu)
    for p in range(3):
        last, middle, first = line[p][0] + zero[0], line[p][1] + zero[1], line[p][2] + zero[2]
        own = motion(last, middle, first, False)
        dwell.tail_for[p] = counted(dwell.tail_for[p], motion(last, middle, first, True) < driven_pu**2)
        lull = 1 - sqrt(min(own, driven)) / driven_pu
        dwell.rest[p] = dwell.rest[p] + lull if lull > 0 else 0
        dwell.driven_for[p] = counted(dwell.driven_for[p], dwell.rest[p] < DEEP_REST)
        dwell.driven_for[p] *= dwell.tail_for[p] < TAIL
        dwell.driven = max(dwell.driven, dwell.driven_for[p])


cdef inline int time_crossings(Dwell *dwell, const History *history, double driven_pu) noexcept nogil:
    """Beside a pulse's corner, a fault's current can pass for a rest. But between the pulses it is a
    sinusoid that passes through zero. A pulse's flank may be one too, but is steeper than the fundamental."""
    cdef Vector last = ago(history, 0).mean, middle = ago(history, SPAN).mean
    cdef Vector first = ago(history, 2 * SPAN).mean
    cdef double turn = 2 * M_PI * SPAN / CYCLE, slope = length(minus(last, first)) / (2 * sin(turn))
    cdef double centre = length(plus(plus(last, 1, first), -2 * cos(turn), middle)) / (2 - 2 * cos(turn))
    cdef bint swings = max(driven_pu, centre / CENTRED) < slope < ago(history, 0).differential_pu
    dwell.swinging_for = counted(dwell.swinging_for, swings)
    cdef bint crosses = dwell.swinging_for > 2 * SPAN and length(middle) < CENTRED * slope
    dwell.crossed = CYCLE if crosses else max(dwell.crossed - 1, 0)
    dwell.crossing_for = counted(dwell.crossing_for, dwell.crossed)
    return dwell.crossing_for


cdef void watch_fillers(Dwell *dwell, const History *history) noexcept nogil:
    """What can fill the dwell of inrush, other than a fault."""
    cdef const Moment *now = ago(history, 0)
    cdef double along_pu = 0
    cdef int k
    for k in range(history.feeds if history.feeds > history.ct_sets else 0):
        along_pu += length(now.feed[k]) * (1 if k < history.ct_sets else -1)
    dwell.along_pu += (0.5 * along_pu - dwell.along_pu) / CYCLE
    dwell.ringing += (ringing(history) - history.noise_pu * history.noise_pu - dwell.ringing) / CYCLE


cdef inline double ringing(const History *history) noexcept nogil:
    """This fourth difference has a gain near 10 from the 7th to the 12th harmonic, and 0.15 at the 2nd."""
    cdef Vector bend = plus(plus(ago(history, 0).mean, 1, ago(history, 16).mean), 6, ago(history, 8).mean)
    bend = plus(plus(bend, -4, ago(history, 4).mean), -4, ago(history, 12).mean)
    return 2 * dot(bend, bend) / 100


cdef inline double motion(double last, double middle, double first, bint beyond_decay) noexcept nogil:
    """The squared amplitude of the sinusoid that passes through three points, whatever its offset.
    A decay slopes and sags towards zero, by no more than its level if it takes a radian or longer."""
    cdef double slope = (last - first) * (0.5 / sin(2 * M_PI * SPAN / CYCLE))
    cdef double arch = (middle - 0.5 * (first + last)) * (1 / (1 - cos(2 * M_PI * SPAN / CYCLE)))
    if beyond_decay and slope * middle < 0:
        slope = max(fabs(slope) - fabs(middle), 0.0)
    if beyond_decay and arch * middle < 0:
        arch = max(fabs(arch) - fabs(middle), 0.0)
    return slope * slope + arch * arch


cdef inline int feeding_winding(const Sample *sample, int windings, double *load_pu) noexcept nogil:
    """The one whose current is most in line with the differential current. The others carry `load_pu`."""
    cdef double share, most = 0
    cdef int w, feeding = 0
    for w in range(windings):
        share = power_of(sample.current_phasor[w], sample.differential_phasor).re
        if share > most:
            most, feeding = share, w
    load_pu[0] = 0
    for w in range(windings):
        if w != feeding:
            load_pu[0] += sqrt(power_of(sample.current_phasor[w], sample.current_phasor[w]).re)
    return feeding
