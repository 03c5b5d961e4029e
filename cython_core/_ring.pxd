from libc.stdint cimport uint32_t

from cython_core._types cimport MAX_WINDINGS

cdef enum:
    MAX_VALUES = MAX_WINDINGS * 6
    # A quarter of the second after which smpCnt repeats: nothing older can be told from something new.
    STALE_NS = 250000000
    # A slot's clock is 0 for none. Else it is the smpSynch, or a digest of the grandmaster's identity
    # with NAMED_CLOCK; and either of them with TRACEABLE_CLOCK where the clock is a global one.
    LOCAL_CLOCK = 1
    TRACEABLE_CLOCK = 1 << 29
    NAMED_CLOCK = 1 << 30


# In rising order of precedence. Up to REORDERED the stream is still used.
cpdef enum Trouble:
    NONE, IGNORED_TWIN, DAMAGED, DUPLICATED, BRIDGED, CLIPPED, FROZEN_VOLTAGE, REORDERED,
    SILENT, LATE, LOST, SHIFTED, DRIFTING, WAKING, FROZEN, JUMPED,
    MALFORMED, SIMULATED, WRONG_ADDRESS, WRONG_CONF_REV, WRONG_LAYOUT,
    BAD_QUALITY, TEST_QUALITY, OTHER_CLOCK, UNSYNCHRONISED, CONFLICT, WRONG_RATE


cdef struct Slot:
    long long index
    long long arrival_ns
    uint32_t clock
    uint32_t clipped  # a bit for each value that is only a lower bound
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
    long long mended  # the index before its last long hole
    long long arrival_ns
    int count  # the smpCnt of `newest`
    bint heard
    bint broken  # the counter started afresh; the aligner clears this
    bint wrong_rate
    long long begun_ns  # when its first sample came, or its first after a silence or a jump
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
    Ring *ring, const Timing *timing, int count, const float *values, uint32_t clock, uint32_t clipped,
    long long now_ns,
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


cdef inline Slot *slot_of(const Ring *ring, int count, int rate) noexcept nogil:
    return slot_at(ring, ring.newest - counts_apart(ring.count, count, rate))
