from cython_core._gauge cimport Gauge, Reading

cdef enum:
    # Half cycles for which a stream must hold its level.
    STEADY_BLOCKS = 6


cdef struct Waking:
    bint active
    bint alone  # the other streams went on meanwhile
    bint known  # `former` was measured
    bint seen  # it has sent zeros or a ramp
    bint silent  # each of its values in this block was exactly 0
    int blocks  # since it came back
    int steady
    int matched
    Reading former
    Reading recent[STEADY_BLOCKS]


cdef void begin_waking(Waking *waking, bint alone) noexcept nogil
cdef void judge_waking(Waking *waking, const Gauge *gauge, int stream) noexcept nogil
