from cython_core._align cimport MAX_STREAMS, Aligner
from cython_core._ring cimport MAX_VALUES, Trouble
from linklayer._ber cimport Span
from linklayer._frame cimport Header, Selector
from sv._codec cimport Asdu, Message


cdef struct Sender:
    long long address
    long long until_ns  # it holds its place this long after its last frame


cdef struct Source:
    Span sv_id
    Selector selector
    long long conf_rev  # the one in force: the selector's, or else the first seen
    bint simulated
    Sender senders[2]  # a merging unit may have another address on a second LAN
    int width
    int channels_needed
    int channel[MAX_VALUES]
    bint is_current[MAX_VALUES]
    double scale[MAX_VALUES]
    long long seen_conf_rev
    long long refused


cdef class Subscriber:
    cdef Aligner aligner
    cdef bint simulation
    cdef bint accept_test
    cdef long long malformed
    cdef list owned
    cdef Source sources[MAX_STREAMS]
    cdef Message message

    cdef void take(self, const Header *header, long long now_ns) noexcept nogil
    cdef void _drop_malformed(self, long long address, long long now_ns) noexcept nogil
    cdef void set_modes(self, bint simulation, bint accept_test) noexcept nogil
    cdef void _switch(self, int stream, bint simulated) noexcept nogil
    cdef Trouble _refusal(self, int stream, const Header *header, const Asdu *asdu) noexcept nogil
    cdef void _refuse(self, int stream, Trouble trouble, long long now_ns) noexcept nogil
    cdef void _store(self, int stream, const Asdu *asdu, long long now_ns) noexcept nogil
