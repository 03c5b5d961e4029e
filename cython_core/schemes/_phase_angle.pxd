from cython_core._types cimport Phasor


cdef struct Decay:
    # The last cycle's evidence on how fast the direct component dies.
    double product
    double energy


cdef void follow_decay(Decay *decay, const double *recent) noexcept nogil
cdef double decay_per_sample(const Decay *decay) noexcept nogil
cdef Phasor estimate(
    const double *window, int count, long long age, double decay, double covariance, bint kalman
) noexcept nogil

cdef enum:
    LAG = 5
    DECAY_SPAN = 3 * LAG + 1  # samples that `follow_decay` reads
