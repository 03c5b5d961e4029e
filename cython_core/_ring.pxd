from libc.stdint cimport uint32_t

from cython_core._types cimport MAX_WINDINGS

cdef enum:
    MAX_VALUES = MAX_WINDINGS * 6
    # A quarter of the second after which smpCnt repeats: nothing older can be told from something new.
    STALE_NS = 250000000
    # A slot's clock is 0 for none, else its smpSynch, or a digest of a local grandmaster's identity.
    LOCAL_CLOCK = 1
    NAMED_CLOCK = 1 << 30


# In rising order of precedence. Up to REORDERED the stream is still used.
cpdef enum Trouble:
    NONE, IGNORED_TWIN, DAMAGED, DUPLICATED, BRIDGED, REORDERED,
    SILENT, LATE, LOST, JUMPED, MALFORMED, SIMULATED, WRONG_ADDRESS, WRONG_CONF_REV, WRONG_LAYOUT,
    BAD_QUALITY, TEST_QUALITY, OTHER_CLOCK, UNSYNCHRONISED, CONFLICT, WRONG_RATE


cdef struct Slot:
    long long index
    long long arrival_ns
    uint32_t clock
    bint bridged
    float values[MAX_VALUES]


cdef struct Counters:
    long long samples
    long long lost
    long long bridged
    long long duplicates
    long long reordered


cdef struct Timing:
    int rate
    int skew  # the most samples by which a stream may lag
    int bridge  # the most consecutive samples that are interpolated
    double angle  # of rated frequency, between two samples
    long long silence_ns  # after which a stream counts as gone
    bint redundant


cdef struct Ring:
    Slot *slots
    long long mask
    int width
    long long newest  # the index of the highest sample; every sample has an index of its own for ever
    long long used
    long long arrival_ns
    int count  # the smpCnt of `newest`
    bint heard
    bint broken  # the counter started afresh; the aligner clears this
    bint wrong_rate
    int last_count
    int wrapped_at
    long long jumped_ns
    long long conflict_until_ns
    long long overtaken_ns
    long long doubted_until_ns
    Trouble trouble
    long long trouble_until_ns
    Counters counters


cdef void flag(Ring *ring, Trouble trouble, long long now_ns) noexcept nogil
cdef void conflict(Ring *ring, long long now_ns) noexcept nogil
cdef void store(
    Ring *ring, const Timing *timing, int count, const float *values, uint32_t clock, long long now_ns
) noexcept nogil
cdef int hole_length(const Ring *ring, long long index) noexcept nogil
cdef void bridge(Ring *ring, const Timing *timing, long long index, int length) noexcept nogil


cdef inline int counts_apart(int later, int earlier, int rate) noexcept nogil:
    """The shorter way round the counter, with its sign."""
    cdef int ahead = later - earlier
    return ahead - rate if 2 * ahead >= rate else ahead + rate if 2 * ahead < -rate else ahead


cdef inline Slot *slot_at(const Ring *ring, long long index) noexcept nogil:
    """NULL unless that very sample is there."""
    cdef Slot *slot = &ring.slots[index & ring.mask]
    return slot if slot.index == index else NULL
