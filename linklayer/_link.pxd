from libc.stdint cimport uint8_t

from linklayer._ber cimport Span

cdef enum:
    MAX_PORTS = 4
    SLOT_BYTES = 2048


cdef struct Arrival:
    Span frame  # valid until the next `receive`
    int stripped_tag
    int port
    long long time_ns  # of day, by the kernel


cdef struct Ring:
    uint8_t *slots  # NULL for a datagram socket
    Py_ssize_t count
    Py_ssize_t head


cdef class Link:
    cdef readonly tuple ports
    cdef readonly long long send_failures
    cdef int count
    cdef int turn
    cdef int fds[MAX_PORTS]
    cdef int poller, timer
    cdef long long alarm_ns
    cdef Ring rings[MAX_PORTS]
    cdef void *borrowed
    cdef list views
    cdef uint8_t datagram[SLOT_BYTES]

    cdef bint receive(self, Arrival *arrival) noexcept nogil
    cdef bint _from_ring(self, Ring *ring, Arrival *arrival) noexcept nogil
    cdef bint _from_datagram(self, int fd, Arrival *arrival) noexcept nogil
    cdef int wait(self, long long now_ns, long long until_ns) noexcept nogil
    cdef void transmit(self, Span frame) noexcept nogil
