"""A new differential current that has been one sinusoid, on a decaying offset, for three quarters of a cycle.

A pulse of inrush is a piece of a sinusoid too, but it keeps to one side of zero. Wherever a limb or a CT
enters or leaves saturation, the wave has a corner.
"""

from libc.math cimport M_PI, cos, fabs, sin

from cython_core._types cimport CYCLE, characteristic_pu
from cython_core.schemes._vector cimport Vector, dot, length, norm, phase_value, plus, scaled, vector
from cython_core.schemes.adaptive._history cimport LIGHT_PU, ago

cdef enum:
    # The wave is taken as this many means of four samples.
    POINTS = 15
    # A constant, a ramp, a cosine and a sine.
    TERMS = 4

# Of the amplitude: the most that the fit may leave, beside noise.
cdef double MISFIT = 0.015
# Of a harmonic: the least that the fit leaves of it.
cdef double LEFT = 0.12
# Of the amplitude: how far the wave must reach to the other side of zero.
cdef double REACH = 0.3
# What an amplitude may be out by, from so short a window.
cdef double ERROR = 0.1
# Of the offset's fall in a radian: what its bend adds to the amplitude, if it decays in as little as that.
cdef double BENT = 1.5

cdef double BASIS[TERMS][POINTS]
cdef double SINE_SLOPE  # of the ramp that has been taken off the sine


cdef double fill_basis() noexcept:
    """Counted from the window's middle, two terms are even and two odd. Each is made square to its like."""
    cdef double x, mean = 0, slope = 0, squares = 0
    cdef int k
    for k in range(POINTS):
        x = (k - 0.5 * (POINTS - 1)) * 4 * 2 * M_PI / CYCLE
        BASIS[0][k], BASIS[1][k], BASIS[2][k], BASIS[3][k] = 1, x, cos(x), sin(x)
        mean, slope, squares = mean + cos(x) / POINTS, slope + x * sin(x), squares + x * x
    for k in range(POINTS):
        BASIS[2][k] -= mean
        BASIS[3][k] -= slope / squares * BASIS[1][k]
    return slope / squares


SINE_SLOPE = fill_basis()


cdef struct Fit:
    Vector terms[TERMS]
    double left  # the mean square of what they leave


cdef inline Fit fitted(const Vector *points) noexcept nogil:
    cdef Fit fit
    cdef Vector total
    cdef double squares
    cdef int term, k
    fit.left = 0
    for k in range(POINTS):
        fit.left += dot(points[k], points[k]) / POINTS
    for term in range(TERMS):
        total, squares = vector(0, 0), 0
        for k in range(POINTS):
            total, squares = plus(total, BASIS[term][k], points[k]), squares + BASIS[term][k] ** 2
        fit.terms[term] = scaled(1 / squares, total)
        fit.left -= dot(total, fit.terms[term]) / POINTS
    return fit


cdef inline double amplitude(const Fit *fit, int p) noexcept nogil:
    return norm(phase_value(fit.terms[2], p), phase_value(fit.terms[3], p))


cdef int sinusoid_phases(
    const History *history, const Sample *sample, const Tuning *tuning, double harmonic, double least_pu
) noexcept nogil:
    """The phases in which it is above the characteristic. `harmonic` is the lower harmonic limit."""
    cdef Vector points[POINTS]
    cdef double restraint_pu[3]
    cdef int k, n, p, phases = 0
    least_pu = max(least_pu, LIGHT_PU)
    # By now the one-cycle filter shows more than half of it, whatever its offset.
    if ago(history, 0).differential_pu < 0.55 * least_pu:
        return 0
    for k in range(POINTS):
        points[k] = ago(history, 4 * k).mean
    cdef Fit own, fit = fitted(points)
    cdef double size_pu = norm(length(fit.terms[2]), length(fit.terms[3]))
    cdef double misfit_pu = min(MISFIT, LEFT * harmonic) * size_pu
    if fit.left > misfit_pu ** 2 + min(history.noise_pu, misfit_pu) ** 2:
        return 0
    if size_pu < least_pu or not two_sided(points, size_pu):
        return 0
    for p in range(3):
        restraint_pu[p] = sample.restraint_pu[p]
    for n in range(history.feeds):
        for k in range(POINTS):
            points[k] = scaled(0.5, plus(ago(history, 4 * k + 1).feed[n], 1, ago(history, 4 * k + 2).feed[n]))
        own = fitted(points)
        for p in range(3):
            restraint_pu[p] = max(restraint_pu[p], amplitude(&own, p))
    cdef Vector ramp = plus(fit.terms[1], -SINE_SLOPE, fit.terms[3])
    for p in range(3):
        size_pu = (1 - ERROR) * amplitude(&fit, p) - BENT * fabs(phase_value(ramp, p))
        phases |= (size_pu > characteristic_pu(tuning, restraint_pu[p])) << p
    return phases


cdef inline bint two_sided(const Vector *points, double size_pu) noexcept nogil:
    """The wave has gone some way against its peak."""
    cdef Vector peak = points[0]
    cdef double lowest = 0
    cdef int k
    for k in range(POINTS):
        peak = points[k] if dot(points[k], points[k]) > dot(peak, peak) else peak
    for k in range(POINTS):
        lowest = min(lowest, dot(points[k], peak))
    return -lowest > REACH * size_pu * length(peak)
