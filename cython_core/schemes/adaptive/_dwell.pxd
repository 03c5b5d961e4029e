from cython_core.schemes.adaptive._history cimport History


cdef struct Motion:
    # The amplitude of the sinusoid that the last few milliseconds would belong to; zero in a dwell.
    double any_pu
    # The same, without what the decay of a CT's stored current could be.
    double driven_pu


cdef Motion measure_motion(const History *history) noexcept nogil
