from libc.stdint cimport uint32_t

from cython_core._align cimport MAX_STREAMS, Aligned, Aligner
from cython_core._relay cimport Relay
from cython_core._ring cimport MAX_VALUES
from cython_core._stuck cimport Channel
from cython_core._types cimport MAX_WINDINGS


cdef class Screen:
    cdef Aligner aligner
    cdef Relay relay
    # For each value of a measurement. Streams count in the aligner's order, and -1 is none.
    cdef int stream_of[MAX_VALUES]
    cdef double to_pu[MAX_VALUES]
    cdef Channel channels[MAX_VALUES]
    cdef uint32_t places_of[MAX_STREAMS]  # a bit for each of a stream's values
    # For each stream that carries currents. The runs are in samples.
    cdef int lacking[MAX_WINDINGS]  # its last run without currents
    cdef int zeros[MAX_WINDINGS]  # its present run of nothing but zeros
    cdef int fallen[MAX_WINDINGS]  # the same, if it alone fell from load and a live voltage
    cdef bint whole  # the last instant had all its currents
    cdef bint blanking  # some stream has just fallen

    cdef bint screen(self, Aligned *aligned, long long now_ns) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef bint was_lacking(self, int stream) noexcept nogil
    cdef bint is_faint(self, const Aligned *aligned, int stream) noexcept nogil
    cdef bint went_blank(self, int stream) noexcept nogil
    cdef void _flag(self, int place, int trouble, long long now_ns) noexcept nogil
    cdef void _drop_frozen(self, Aligned *aligned, long long now_ns) noexcept nogil
    cdef void _examine(self, const Aligned *aligned, int place, uint32_t repeating) noexcept nogil
    cdef double _largest_pu(self, const float *values, uint32_t places) noexcept nogil
    cdef double _range_pu(self, const Aligned *aligned, int place) noexcept nogil
    cdef void _count_zeros(self, const Aligned *aligned) noexcept nogil
    cdef bint _was_in_service(self, int stream) noexcept nogil
    cdef bint _unmoved(self, const float *values, uint32_t places) noexcept nogil
