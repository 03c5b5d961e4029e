from libc.stdint cimport uint32_t

from cython_core._compensate cimport Measurement
from cython_core._past cimport Hole, Past
from cython_core._ring cimport MAX_VALUES, Ring, Slot, Timing, Trouble
from cython_core._types cimport MAX_WINDINGS, Trust

cdef enum:
    MAX_STREAMS = 2 * MAX_WINDINGS


cdef struct Aligned:
    Measurement measurement
    int count
    bint follows  # directly on the sample before
    # A bit for each value of the measurement that was filled in, or that is only a lower bound.
    uint32_t filled
    uint32_t clipped
    bint mended  # it lies in a hole too long for one stream to bridge
    bint local_clocks  # nothing but their word says that the streams share a clock
    # When each stream that carries currents brought this instant, or in a long hole the one that ends it.
    long long arrival_ns[MAX_WINDINGS]
    int arrived_count
    Trust trust  # the supervisor's verdict


cdef class Aligner:
    cdef Timing timing
    cdef int streams
    cdef int required  # the streams that carry currents
    cdef int order[MAX_STREAMS]  # those come first here
    cdef int short_wait
    cdef int longest_hole
    cdef bint allow_unsynchronised
    cdef bint mixed_clocks
    cdef bint replaced  # a stream has a new source; the supervisor clears this
    cdef bint locked
    cdef bint follows
    cdef int cursor
    cdef long long taken_ns
    cdef double samples_per_cycle
    cdef Past past  # the supervisor adds each instant, once it has screened it
    cdef Hole hole
    cdef Aligned after  # the instant that ends it
    cdef Ring rings[MAX_STREAMS]
    cdef unsigned char places[MAX_STREAMS][MAX_VALUES]
    cdef Measurement blank

    cdef bint take(self, long long now_ns, Aligned *aligned) noexcept nogil
    cdef bint starved(self, long long now_ns) noexcept nogil
    cdef Trouble trouble(self, int stream, long long now_ns) noexcept nogil
    cdef void forget(self, int stream) noexcept nogil
    cdef void _unlock(self) noexcept nogil
    cdef bint _lock(self, long long now_ns) noexcept nogil
    cdef bint _all_hold(self, int count, long long now_ns) noexcept nogil
    cdef int _find(self, Ring *ring, int leader, bint needed, long long now_ns, Slot **found) noexcept nogil
    cdef bint _in_step(self, Slot **slots, int k, long long now_ns) noexcept nogil
    cdef int _seek(self, long long now_ns, Aligned *aligned) noexcept nogil
    cdef int _span_hole(self, int leader, long long now_ns) noexcept nogil
    cdef void _gather(self, Slot **slots, long long now_ns, Aligned *aligned) noexcept nogil
