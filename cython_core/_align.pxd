from cython_core._compensate cimport Measurement
from cython_core._pairing cimport Pairing
from cython_core._ring cimport MAX_VALUES, Ring, Slot, Timing, Trouble
from cython_core._types cimport MAX_WINDINGS, Sample, Trust

cdef enum:
    MAX_STREAMS = 2 * MAX_WINDINGS


cdef struct Aligned:
    Measurement measurement
    int count
    bint follows  # directly on the sample before
    Trust trust


cdef class Aligner:
    cdef Timing timing
    cdef int streams
    cdef int required  # the streams that carry currents
    cdef int order[MAX_STREAMS]  # those come first here
    cdef int short_wait
    cdef bint allow_unsynchronised
    cdef bint locked
    cdef bint follows
    cdef int cursor
    cdef long long taken_ns
    cdef double samples_per_cycle
    cdef Pairing pairing
    cdef Ring rings[MAX_STREAMS]
    cdef unsigned char places[MAX_STREAMS][MAX_VALUES]
    cdef Measurement blank

    cdef bint take(self, long long now_ns, const Sample *last, Aligned *aligned) noexcept nogil
    cdef bint starved(self, long long now_ns) noexcept nogil
    cdef Trouble trouble(self, int stream, long long now_ns) noexcept nogil
    cdef void forget(self, int stream) noexcept nogil
    cdef void _unlock(self) noexcept nogil
    cdef bint _lock(self, long long now_ns) noexcept nogil
    cdef bint _all_hold(self, int count, long long now_ns) noexcept nogil
    cdef int _find(self, Ring *ring, int leader, bint needed, long long now_ns, Slot **found) noexcept nogil
    cdef bint _in_step(self, Slot **slots, int k, long long now_ns) noexcept nogil
    cdef Trust _trust(self, long long now_ns, const Sample *last) noexcept nogil
