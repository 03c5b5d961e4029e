"""The harmonics of the differential current over the last cycle, and when they can be believed.

A decaying offset, a wrong frequency and a window that is not yet full all make the wave's two ends differ.
The Fourier filter takes that step for a sawtooth's harmonics, so those are subtracted where that lessens
the distortion.
"""

from libc.math cimport M_PI, sin, sqrt, tan

from cython_core._fourier cimport exchange, slide, squared
from cython_core._types cimport characteristic_pu
from cython_core.schemes._vector cimport from_phases, largest_phase, norm, phase_value, vector

cdef enum:
    # While the window fills, one harmonic can stay below its true value for this long. All together cannot.
    FILLING = 3 * CYCLE // 4
    # A wave that has been pure for this long fills the window.
    FILLED = CYCLE // 4
    # The frequency of a wave that has just begun is known by then.
    TRACKING = 5 * CYCLE // 2

# With less distortion than this, all but a tenth of the window holds one sinusoid.
cdef double PURE = 0.075
# The most that this tenth weighs in the restraint, for the present current and for a rated load before it.
cdef double UNFILLED = 0.25
# Of its limit: what a harmonic at the limit reads, at least, 5 % off the tracked frequency.
cdef double NEAR = 0.75
cdef double COTANGENT[HIGHEST_ORDER + 1]
for _order in range(1, HIGHEST_ORDER + 1):
    COTANGENT[_order] = 1 / tan(M_PI * _order / CYCLE)


cdef void filter_harmonics(Filters *filters, const Kernel *kernel, const Sample *sample) noexcept nogil:
    cdef Vector now = from_phases(sample.differential)
    cdef int order, place = sample.age % CYCLE
    filters.place = place
    filters.change.alpha = exchange(filters.window[0], place, now.alpha)
    filters.change.beta = exchange(filters.window[1], place, now.beta)
    for order in range(HIGHEST_ORDER + 1):
        slide(&filters.harmonics[order][0], kernel, order, place, filters.change.alpha)
        slide(&filters.harmonics[order][1], kernel, order, place, filters.change.beta)


cdef inline Phasor levelled(const Filters *filters, const Kernel *kernel, int order, int axis) noexcept nogil:
    """Without the harmonic of a ramp that rises by the last cycle's change."""
    cdef Phasor result = filters.harmonics[order][axis], turn = kernel.turn[order * filters.place % CYCLE]
    cdef double half = 0.5 * (filters.change.beta if axis else filters.change.alpha)
    result.re -= half * (turn.re - COTANGENT[order] * turn.im)
    result.im -= half * (turn.im + COTANGENT[order] * turn.re)
    return result


cdef inline double restored(const Sample *sample, int order) noexcept nogil:
    """Undoes what interpolation between slow samples takes from a harmonic."""
    cdef double angle = min(M_PI * order * sample.input_step / CYCLE, M_PI / 2)
    return (angle / sin(angle)) ** 2 if sample.input_step > 1.5 else 1


cdef void read_spectrum(
    const Filters *filters, const Kernel *kernel, const Sample *sample, Spectrum *spectrum
) noexcept nogil:
    cdef double plain[HIGHEST_ORDER + 1]
    cdef double power = 0, plain_power = 0, scale
    cdef int order
    spectrum.size_pu = sqrt(squared(filters.harmonics[1][0]) + squared(filters.harmonics[1][1])) + 1e-9
    spectrum.share[0] = 0.5 * norm(filters.harmonics[0][0].re, filters.harmonics[0][1].re) / spectrum.size_pu
    for order in range(2, HIGHEST_ORDER + 1):
        scale = (restored(sample, order) / restored(sample, 1) / spectrum.size_pu) ** 2
        plain[order] = scale * (squared(filters.harmonics[order][0]) + squared(filters.harmonics[order][1]))
        spectrum.share[order] = scale * (
            squared(levelled(filters, kernel, order, 0)) + squared(levelled(filters, kernel, order, 1))
        )
        power += spectrum.share[order]
        plain_power += plain[order]
    spectrum.levelled = power < plain_power
    for order in range(2, HIGHEST_ORDER + 1):
        spectrum.share[order] = sqrt(spectrum.share[order] if spectrum.levelled else plain[order])
    spectrum.leak_pu = spectrum.levelled * largest_phase(filters.change) / M_PI
    spectrum.distortion = sqrt(min(power, plain_power))
    spectrum.pure_for = min(spectrum.pure_for + 1, FILLED) if spectrum.distortion < PURE else 0


cdef double harmonic_pu(
    const Filters *filters, const Kernel *kernel, const Sample *sample, const Spectrum *spectrum, int order,
    int phase
) noexcept nogil:
    cdef Phasor alpha = filters.harmonics[order][0], beta = filters.harmonics[order][1]
    if spectrum.levelled:
        alpha, beta = levelled(filters, kernel, order, 0), levelled(filters, kernel, order, 1)
    return restored(sample, order) / restored(sample, 1) * norm(
        phase_value(vector(alpha.re, beta.re), phase), phase_value(vector(alpha.im, beta.im), phase)
    )


cdef int proof_needed(
    const Spectrum *spectrum, const Sample *sample, const Tuning *tuning, double second, double fifth
) noexcept nogil:
    """The samples for which a stage must have been started, with the harmonics below these two limits."""
    cdef double size_pu, restraint_pu
    cdef int p
    if spectrum.share[2] > NEAR * second or spectrum.share[5] > NEAR * fifth:
        return TRACKING
    for p in range(3 if spectrum.distortion < min(PURE, 0.5 * second, 0.5 * fifth) else 0):
        size_pu, restraint_pu = sample.differential_pu[p] - spectrum.leak_pu, sample.restraint_pu[p]
        if spectrum.pure_for < FILLED:
            size_pu, restraint_pu = size_pu / (1 + PURE), (1 + UNFILLED) * restraint_pu + UNFILLED
        if size_pu > characteristic_pu(tuning, restraint_pu):
            return 1
    return FILLING
