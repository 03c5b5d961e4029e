from cython_core.schemes.adaptive._history cimport History


cdef struct Motion:
    # For each line, the amplitude of the sinusoid that its last few milliseconds would belong to.
    double any_pu[3]
    # The same, without what the decay of a CT's stored current could be.
    double driven_pu[3]


cdef void measure_motion(const History *history, int winding, Motion *motion) noexcept nogil
