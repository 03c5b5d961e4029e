"""The largest clean sinusoid that the CTs, the tap and a counter slip can make of a through fault."""

from libc.math cimport M_PI, fabs, sqrt

from cython_core._fourier cimport squared
from cython_core._types cimport CYCLE, Phasor
from cython_core.schemes.adaptive._harmonics cimport weakest_pu
from cython_core.schemes.adaptive._sinusoid cimport line_misfit_pu
from cython_core.schemes.adaptive._vector cimport largest_of, second_largest_of

# What a CT that a through fault has magnetised may lose of a load or of an earth current, undistorted.
cdef double CT_ERROR_PU = 0.35
cdef double CT_ERROR_OF_PEAK = 0.01
# Motors that a fault has slowed draw more once it is cleared.
cdef double LOAD_GROWTH = 1.15
# More than that growth, with an unbalance and a CT's offset on top.
cdef double ABOVE_LOAD = 1.5
# A deeply saturated CT loses up to this much fundamental for the misfit that it shows.
cdef double ERROR_PER_MISFIT = 1.0
# With fewer harmonics than this in all, the differential current is not made by saturation.
cdef double SATURATED = 0.12
cdef double LARGEST_SLIP = 3 * 2 * M_PI / CYCLE


cdef double through_error_pu(
    const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    """Compensation spreads an error over all phases, so the largest restraint counts for each."""
    cdef double error_pu, restraint_pu = largest_of(sample.restraint_pu)
    cdef double doubt = 0.01 * tuning.slope1_pct + fabs(found.baseline.mismatch)
    if found.baseline.doubt:
        doubt = min(doubt, found.baseline.doubt)
    # A heavy load passes through as well, once the fault has been cleared.
    if found.through.passing and restraint_pu > ABOVE_LOAD * largest_of(found.through.load_before_pu):
        error_pu = 0.5 * CT_ERROR_PU
    else:
        error_pu = max(CT_ERROR_PU, lost_load_pu(found, sample))
    error_pu += doubt * restraint_pu + CT_ERROR_OF_PEAK * found.through.peak_pu
    # A slip's error is at right angles to a tap's.
    return sqrt(error_pu * error_pu + slip_power(sample) * restraint_pu * restraint_pu)


cdef double second_ct_error_pu(const Findings *found) noexcept nogil:
    """No direction is blind to two saturated CTs of one winding, but in some their harmonics cancel."""
    cdef double misfit_pu[3]
    cdef double second = 0
    cdef int w, p
    if found.spectrum.higher < SATURATED:
        return 0
    for w in range(found.history.windings):
        for p in range(3):
            misfit_pu[p] = line_misfit_pu(&found.history, w, p)
        second = max(second, second_largest_of(misfit_pu))
    return ERROR_PER_MISFIT * max(second - 4 * found.baseline.noise_pu, 0.0)


cdef inline double lost_load_pu(const Findings *found, const Sample *sample) noexcept nogil:
    """A CT that saturated deeply may report little of the load that follows. What it loses is at right
    angles to what it reports."""
    cdef bint saturated = found.through.worst_error_pu > 2.2 * largest_of(found.spectrum.phase_pu)
    cdef double load_pu, reported_pu, most = 0
    cdef int w
    for w in range(found.history.windings):
        load_pu = found.through.load_before_pu[w] * (LOAD_GROWTH if saturated else 1)
        reported_pu = weakest_pu(sample.current_phasor[w])
        most = max(most, load_pu * load_pu - reported_pu * reported_pu)
    return sqrt(most)


cdef inline double slip_power(const Sample *sample) noexcept nogil:
    """How much of the differential current's square a slip of up to three samples could explain, over the
    square of the first winding's current. A slip adds a copy of that current, turned by a right angle."""
    cdef Phasor own, differential
    cdef double slip, along = 0, turned = 0, power = 1e-9, differential_power = 0
    cdef int p
    for p in range(3):
        own, differential = sample.current_phasor[0][p], sample.differential_phasor[p]
        turned += own.re * differential.im - own.im * differential.re
        along += own.re * differential.re + own.im * differential.im
        power += squared(own)
        differential_power += squared(differential)
    # A fault has its own pattern of phases.
    if along * along + turned * turned < 0.8 * power * differential_power:
        return 0
    turned = fabs(turned) / power
    slip = min(turned, LARGEST_SLIP)
    return slip * (2 * turned - slip)
