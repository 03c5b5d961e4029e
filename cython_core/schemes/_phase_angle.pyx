"""The phase-distance paper's estimates: the direct component's decay, then the fundamental beside it."""

from libc.math cimport M_PI, cos, exp, fabs, pow, sin

from cython_core._types cimport CYCLE

cdef double COVARIANCE_STEP = 0.1  # σ² of eq. 19
cdef double ERROR_LIMIT = 0.1  # ξ of eq. 19, here as a share of the window's peak
cdef double PROCESS_NOISE = 0.001  # lets the Kalman state drift by 3 % of the noise at each sample

# The time constant lies between 0.4 cycles and infinity, and is taken as 2.5 cycles while the direct
# component is lost in the noise.
cdef double FASTEST = exp(-LAG / (0.4 * CYCLE))
cdef double USUAL = exp(-LAG / (2.5 * CYCLE))
cdef double NOISE_ENERGY = 0.01

cdef double SINE[CYCLE]
cdef double COSINE[CYCLE]
for place in range(CYCLE):
    SINE[place], COSINE[place] = sin(2 * M_PI * place / CYCLE), cos(2 * M_PI * place / CYCLE)


cdef void follow_decay(Decay *decay, const double *recent) noexcept nogil:
    """Eq. 12 with differences. This second difference is D²i + ω²i: it cancels the fundamental exactly and
    leaves the exponential, whose ratio to its earlier self takes the place of the third derivative."""
    cdef double earlier = recent[0] - 2 * COSINE[LAG] * recent[LAG] + recent[2 * LAG]
    cdef double later = recent[LAG] - 2 * COSINE[LAG] * recent[2 * LAG] + recent[3 * LAG]
    decay.product += earlier * later - decay.product / CYCLE
    decay.energy += earlier * earlier - decay.energy / CYCLE


cdef double decay_per_sample(const Decay *decay) noexcept nogil:
    cdef double ratio = (decay.product + USUAL * NOISE_ENERGY) / (decay.energy + NOISE_ENERGY)
    return pow(min(max(ratio, FASTEST), 1.0), 1.0 / LAG)


cdef Phasor estimate(
    const double *window, int count, long long age, double decay, double covariance, bint kalman
) noexcept nogil:
    """Eqs. 13 to 19 over one window, whose last sample has this `age`, from this initial covariance."""
    cdef double a = 0, b = 0, d = 0  # the unknowns of eq. 15
    cdef double aa = covariance, bb = covariance, dd = covariance, ab = 0, ad = 0, bd = 0  # their covariance
    cdef double c, s, e = 1, ga, gb, gd, scale, error, added, peak = 0
    cdef int k, place = (age + CYCLE + 1 - count) % CYCLE
    for k in range(count):
        peak = max(peak, fabs(window[k]))
    for k in range(count):
        c, s = COSINE[(place + k) % CYCLE], SINE[(place + k) % CYCLE]
        ga, gb, gd = aa * c + ab * s + ad * e, ab * c + bb * s + bd * e, ad * c + bd * s + dd * e
        scale = 1 / (1 + c * ga + s * gb + e * gd)
        error = window[k] - (a * c + b * s + d * e)
        a, b, d = a + ga * scale * error, b + gb * scale * error, d + gd * scale * error
        added = PROCESS_NOISE if kalman else COVARIANCE_STEP * (fabs(error) > ERROR_LIMIT * peak)
        aa, bb, dd = aa - ga * ga * scale + added, bb - gb * gb * scale + added, dd - gd * gd * scale + added
        ab, ad, bd = ab - ga * gb * scale, ad - ga * gd * scale, bd - gb * gd * scale
        e *= decay
    return Phasor(a, -b)
