"""Receives from any of a few sockets and sends on all of them, without the GIL."""

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.errno cimport EINTR, errno
from libc.stdint cimport uint16_t, uint32_t
from libc.string cimport memcpy, memset
from posix.time cimport CLOCK_MONOTONIC, itimerspec, timespec
from posix.unistd cimport close

from linklayer._atomic cimport load_acquire, store_release
from linklayer._ber cimport bytes_of, span_of
from linklayer._clock cimport SECOND, as_timespec, monotonic_ns
from linklayer._frame cimport UNTAGGED, VLAN_ETHERTYPE

import os


cdef extern from "<sys/epoll.h>" nogil:
    ctypedef union epoll_data_t:
        int fd
    cdef struct epoll_event:
        uint32_t events
        epoll_data_t data
    int epoll_create1(int)
    int epoll_ctl(int, int, int, epoll_event *)
    int epoll_wait(int, epoll_event *, int, int)
    enum:
        EPOLL_CLOEXEC, EPOLL_CTL_ADD, EPOLLIN

cdef extern from "<sys/timerfd.h>" nogil:
    int timerfd_create(int, int)
    int timerfd_settime(int, int, const itimerspec *, itimerspec *)
    enum:
        TFD_CLOEXEC, TFD_TIMER_ABSTIME

cdef extern from "<sys/socket.h>" nogil:
    cdef struct iovec:
        void *iov_base
        size_t iov_len
    cdef struct msghdr:
        iovec *msg_iov
        size_t msg_iovlen
        void *msg_control
        size_t msg_controllen
    cdef struct cmsghdr:
        pass
    ssize_t recvmsg(int, msghdr *, int)
    cmsghdr *CMSG_FIRSTHDR(msghdr *)
    unsigned char *CMSG_DATA(cmsghdr *)
    ssize_t c_send "send"(int, const void *, size_t, int)
    int getsockopt(int, int, int, void *, unsigned int *)
    enum:
        MSG_DONTWAIT, MSG_NOSIGNAL, SOL_SOCKET, SO_ERROR

cdef extern from "<linux/if_packet.h>" nogil:
    cdef struct tpacket2_hdr:
        uint32_t tp_status
        uint32_t tp_snaplen
        uint16_t tp_mac
        uint32_t tp_sec
        uint32_t tp_nsec
        uint16_t tp_vlan_tci
    enum:
        TP_STATUS_KERNEL, TP_STATUS_USER, TP_STATUS_VLAN_VALID

cdef extern from * nogil:
    void __builtin_prefetch(const void *, int for_writing)

cdef enum:
    CACHE_LINE = 64
    USUAL_BYTES = 256  # a slot's header, and a frame of one ASDU

RING_SLOT_BYTES = SLOT_BYTES


cdef int checked(int result) except -1:
    if result < 0:
        raise OSError(errno, os.strerror(errno))
    return result


cdef int watch(int poller, int fd) except -1:
    cdef epoll_event event
    memset(&event, 0, sizeof(event))
    event.events, event.data.fd = EPOLLIN, fd
    return checked(epoll_ctl(poller, EPOLL_CTL_ADD, fd, &event))


cdef inline void warm_next_slot(const Ring *ring) noexcept nogil:
    """It was last used a whole turn of the ring ago, and has left the caches since."""
    cdef int line
    if ring.slots != NULL:
        for line in range(USUAL_BYTES // CACHE_LINE):
            __builtin_prefetch(ring.slots + ring.head * SLOT_BYTES + line * CACHE_LINE, True)


@cython.final
cdef class Link:
    """One thread at a time may receive."""

    def __cinit__(self):
        self.poller = self.timer = -1

    def __dealloc__(self):
        close(self.poller)
        close(self.timer)

    def __init__(self, ports):
        cdef Py_buffer view
        self.ports = tuple(ports)
        if not 1 <= len(self.ports) <= MAX_PORTS:
            raise ValueError(f"a link has 1 to {MAX_PORTS} ports")
        self.count = len(self.ports)
        # An exported view keeps a ring from being unmapped while this object lives.
        self.views = [memoryview(port.ring) for port in self.ports if port.ring is not None]
        self.poller = checked(epoll_create1(EPOLL_CLOEXEC))
        self.timer = checked(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC))
        watch(self.poller, self.timer)
        for k, port in enumerate(self.ports):
            self.fds[k] = port.socket.fileno()
            watch(self.poller, self.fds[k])
            if port.ring is not None:
                PyObject_GetBuffer(port.ring, &view, PyBUF_WRITABLE)
                self.rings[k] = Ring(<uint8_t *>view.buf, view.len // SLOT_BYTES, 0)
                PyBuffer_Release(&view)

    cdef bint receive(self, Arrival *arrival) noexcept nogil:
        """The next frame that waits, taking the ports in turn."""
        cdef int _k
        if self.borrowed != NULL:
            store_release(&(<tpacket2_hdr *>self.borrowed).tp_status, TP_STATUS_KERNEL)
            self.borrowed = NULL
        for _k in range(self.count):
            self.turn = self.turn + 1 if self.turn + 1 < self.count else 0
            arrival.port = self.turn
            if self.rings[self.turn].slots != NULL:
                if self._from_ring(&self.rings[self.turn], arrival):
                    return True
            elif self._from_datagram(self.fds[self.turn], arrival):
                return True
        return False

    cdef bint _from_datagram(self, int fd, Arrival *arrival) noexcept nogil:
        """The port has asked for one control message: the kernel's timestamp."""
        cdef long long control[8]
        cdef iovec buffer
        cdef msghdr message
        cdef timespec stamp
        memset(&message, 0, sizeof(message))
        buffer.iov_base, buffer.iov_len = self.datagram, SLOT_BYTES
        message.msg_iov, message.msg_iovlen = &buffer, 1
        message.msg_control, message.msg_controllen = control, sizeof(control)
        arrival.frame.size = recvmsg(fd, &message, MSG_DONTWAIT)
        if arrival.frame.size < 0 or CMSG_FIRSTHDR(&message) == NULL:
            return False
        memcpy(&stamp, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof(stamp))
        arrival.frame.at, arrival.stripped_tag = self.datagram, UNTAGGED
        arrival.time_ns = stamp.tv_sec * <long long>SECOND + stamp.tv_nsec
        return True

    cdef bint _from_ring(self, Ring *ring, Arrival *arrival) noexcept nogil:
        cdef tpacket2_hdr *slot = <tpacket2_hdr *>(ring.slots + ring.head * SLOT_BYTES)
        cdef uint32_t status = load_acquire(&slot.tp_status)
        if not status & TP_STATUS_USER:
            return False
        ring.head = ring.head + 1 if ring.head + 1 < ring.count else 0
        self.borrowed = slot
        arrival.frame.at, arrival.frame.size = <uint8_t *>slot + slot.tp_mac, slot.tp_snaplen
        arrival.stripped_tag = <int>slot.tp_vlan_tci if status & TP_STATUS_VLAN_VALID else UNTAGGED
        arrival.time_ns = slot.tp_sec * <long long>SECOND + slot.tp_nsec
        return True

    cdef int wait(self, long long now_ns, long long until_ns) noexcept nogil:
        """Sleeps until a frame waits, and at most until this monotonic time. Returns 0, or errno.

        A timeout would have to be cancelled between each frame and its answer. One timer is left running
        instead, and is set again only when it would ring too late, or in the first half of the wait.
        """
        cdef epoll_event events[MAX_PORTS + 1]
        cdef itimerspec alarm
        cdef int k, error
        cdef unsigned int size = sizeof(error)
        if not now_ns + (until_ns - now_ns) // 2 < self.alarm_ns <= until_ns:
            self.alarm_ns = max(until_ns, 1)
            alarm.it_value, alarm.it_interval = as_timespec(self.alarm_ns), as_timespec(0)
            if timerfd_settime(self.timer, TFD_TIMER_ABSTIME, &alarm, NULL) < 0:
                return errno
        for k in range(self.count):
            warm_next_slot(&self.rings[k])
        cdef int ready = epoll_wait(self.poller, events, MAX_PORTS + 1, -1)
        if ready < 0:
            return 0 if errno == EINTR else errno
        for k in range(ready):
            # A link that goes down leaves an error, which would end every wait until it is read.
            if events[k].events & ~EPOLLIN:
                if getsockopt(events[k].data.fd, SOL_SOCKET, SO_ERROR, &error, &size) < 0:
                    return errno
        return 0

    cdef void transmit(self, Span frame) noexcept nogil:
        """Never blocks. A port that is down must not keep the frame from the others."""
        cdef int k
        for k in range(self.count):
            if c_send(self.fds[k], frame.at, frame.size, MSG_DONTWAIT | MSG_NOSIGNAL) < 0:
                self.send_failures += 1

    def send(self, bytes frame not None):
        self.transmit(span_of(frame))

    def frames(self, double timeout_s, int limit=4096):
        """What waits, or else the first to come within the time, as (time of day in ns, frame).

        A VLAN tag that the kernel took off is put back.
        """
        cdef Arrival arrival
        cdef int error
        cdef long long now_ns = monotonic_ns()
        cdef bint more = self.receive(&arrival)
        cdef list found = []
        if not more:
            with nogil:
                error = self.wait(now_ns, now_ns + <long long>(timeout_s * 1e9))
            if error:
                raise OSError(error, os.strerror(error))
            more = self.receive(&arrival)
        while more:
            frame = bytes_of(arrival.frame)
            if arrival.stripped_tag != UNTAGGED:
                tag = <object>(<long long>VLAN_ETHERTYPE << 16 | arrival.stripped_tag)
                frame = frame[:12] + tag.to_bytes(4) + frame[12:]
            found.append((arrival.time_ns, frame))
            more = len(found) < limit and self.receive(&arrival)
        return found
