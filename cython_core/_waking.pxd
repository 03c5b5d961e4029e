from cython_core._gauge cimport Reading

cdef enum:
    # Half cycles for which a stream must hold its level.
    STEADY_BLOCKS = 6


# In rising order of how likely it is that the unit has been restarted.
cdef enum Absence:
    TOGETHER  # all streams were away, as between a test set's shots
    FELL  # its values fell to zero, with no frame lost
    ALONE  # the other streams went on without it


cdef struct Waking:
    bint active
    Absence absence
    bint known  # `former` was measured
    bint seen  # it has sent zeros or a ramp
    bint silent  # each of its values in this block was exactly 0
    int blocks  # since it came back
    int steady
    int matched
    Reading former
    Reading recent[STEADY_BLOCKS]


cdef void begin_waking(Waking *waking, Absence absence) noexcept nogil
cdef void judge_waking(Waking *waking, const Reading *now) noexcept nogil
