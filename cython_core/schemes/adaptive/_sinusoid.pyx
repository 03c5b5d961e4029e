"""A new differential current that has been one sinusoid, on a decaying offset, for three quarters of a cycle.

A pulse of inrush is a piece of a sinusoid too, but it keeps to one side of zero. Wherever a limb or a CT
enters or leaves saturation, the wave has a corner. So a fault may be clean only in the one phase, or
difference of two phases, that a saturated limb leaves out.
"""

from libc.math cimport M_PI, cos, fabs, sin

from cython_core._types cimport CYCLE, characteristic_pu
from cython_core.schemes._vector cimport Vector, dot, length, norm, phase_value, plus, scaled, vector
from cython_core.schemes.adaptive._history cimport LIGHT_PU, WAY, WAYS, ago

cdef enum:
    # The wave is taken as this many means of four samples.
    POINTS = 15
    # A constant, a ramp, a cosine and a sine.
    TERMS = 4

# Of the amplitude: the most that the fit may leave, beside noise.
cdef double MISFIT = 0.01
# Of a harmonic: the least that the fit leaves of it.
cdef double LEFT = 0.07
# Of the amplitude: how far the wave, and its clean phase, must reach to the other side of zero.
# A limb that conducts throughout is clean too, but only touches zero.
cdef double REACH = 0.45
# Of the whole amplitude: one phase of a balanced current has 0.71, and of a single-phase one 1 or 0.5.
cdef double MOST = 0.6
# Times the fundamental of a cycle before. Inrush does not grow so, once its first pulse is over.
cdef double NEW = 2
# What an amplitude may be out by, from so short a window.
cdef double ERROR = 0.1
# Of the offset's fall in a radian: what its bend adds to the amplitude, if it decays in as little as that.
cdef double BENT = 1.5

cdef double BASIS[TERMS][POINTS]
cdef double SQUARES[TERMS]
cdef double SINE_SLOPE  # of the ramp that has been taken off the sine


cdef double fill_basis() noexcept:
    """Counted from the window's middle, two terms are even and two odd. Each is made square to its like."""
    cdef double x, mean = 0, slope = 0, squares = 0
    cdef int term, k
    for k in range(POINTS):
        x = (k - 0.5 * (POINTS - 1)) * 4 * 2 * M_PI / CYCLE
        BASIS[0][k], BASIS[1][k], BASIS[2][k], BASIS[3][k] = 1, x, cos(x), sin(x)
        mean, slope, squares = mean + cos(x) / POINTS, slope + x * sin(x), squares + x * x
    for k in range(POINTS):
        BASIS[2][k] -= mean
        BASIS[3][k] -= slope / squares * BASIS[1][k]
        for term in range(TERMS):
            SQUARES[term] += BASIS[term][k] ** 2
    return slope / squares


SINE_SLOPE = fill_basis()


cdef void fit(const Vector *points, Vector *terms) noexcept nogil:
    cdef int term, k
    for term in range(TERMS):
        terms[term] = vector(0, 0)
        for k in range(POINTS):
            terms[term] = plus(terms[term], BASIS[term][k], points[k])
        terms[term] = scaled(1 / SQUARES[term], terms[term])


cdef inline double amplitude(const Vector *terms, int p) noexcept nogil:
    return norm(phase_value(terms[2], p), phase_value(terms[3], p))


cdef int sinusoid_phases(
    const History *history, const Sample *sample, const Tuning *tuning, double harmonic
) noexcept nogil:
    """The phases in which it is above the characteristic. `harmonic` is the lower harmonic limit."""
    cdef Vector points[POINTS]
    cdef Vector terms[TERMS]
    cdef Vector own[TERMS]
    cdef double restraint_pu[3]
    cdef double least_pu = max(LIGHT_PU, NEW * ago(history, CYCLE).differential_pu)
    cdef int k, n, p, phases = 0
    # By now the one-cycle filter shows more than half of it, whatever its offset. New data have no past.
    if ago(history, 0).differential_pu < 0.55 * least_pu or sample.age < 2 * CYCLE:
        return 0
    for k in range(POINTS):
        points[k] = ago(history, 4 * k).mean
    fit(points, terms)
    cdef double size_pu = norm(length(terms[2]), length(terms[3]))
    if size_pu < least_pu or reach_of(points) < REACH * size_pu:
        return 0
    if not is_clean(points, terms, min(MISFIT, LEFT * harmonic), MOST * size_pu, history.noise_pu):
        return 0
    for p in range(3):
        restraint_pu[p] = sample.restraint_pu[p]
    for n in range(history.feeds):
        for k in range(POINTS):
            points[k] = scaled(0.5, plus(ago(history, 4 * k + 1).feed[n], 1, ago(history, 4 * k + 2).feed[n]))
        fit(points, own)
        for p in range(3):
            restraint_pu[p] = max(restraint_pu[p], amplitude(own, p))
    cdef Vector ramp = plus(terms[1], -SINE_SLOPE, terms[3])
    for p in range(3):
        size_pu = (1 - ERROR) * amplitude(terms, p) - BENT * fabs(phase_value(ramp, p))
        phases |= (size_pu > characteristic_pu(tuning, restraint_pu[p])) << p
    return phases


cdef inline bint is_clean(
    const Vector *points, const Vector *terms, double misfit, double least_pu, double noise_pu
) noexcept nogil:
    """And on both sides of zero, in some direction at a multiple of 30° that has at least that amplitude."""
    cdef double size_pu, value, left, highest, lowest
    cdef int n, term, k
    for n in range(WAYS // 2):
        size_pu = norm(dot(terms[2], WAY[n]), dot(terms[3], WAY[n]))
        left = highest = lowest = 0
        for k in range(POINTS if size_pu > least_pu else 0):
            value = dot(points[k], WAY[n])
            highest, lowest = max(highest, value), min(lowest, value)
            for term in range(TERMS):
                value -= BASIS[term][k] * dot(terms[term], WAY[n])
            left += value * value / POINTS
        left -= 0.5 * min(noise_pu, misfit * size_pu) ** 2
        if min(highest, -lowest) > REACH * size_pu and left < (misfit * size_pu) ** 2:
            return True
    return False


cdef inline double reach_of(const Vector *points) noexcept nogil:
    """How far the wave has gone against its peak."""
    cdef Vector peak = points[0]
    cdef double lowest = 0
    cdef int k
    for k in range(POINTS):
        peak = points[k] if dot(points[k], points[k]) > dot(peak, peak) else peak
    for k in range(POINTS):
        lowest = min(lowest, dot(points[k], peak))
    return -lowest / (length(peak) + 1e-9)
