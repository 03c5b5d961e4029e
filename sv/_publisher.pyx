"""Sends streams at the pace of their samples."""

from libc.errno cimport EINTR
from libc.stdint cimport int32_t, uint32_t
from posix.time cimport CLOCK_MONOTONIC, TIMER_ABSTIME, clock_nanosleep, timespec

from linklayer._clock cimport SECOND, as_timespec, monotonic_ns, utc_ns
from linklayer._link cimport Link
from sv._codec cimport Encoder

cdef enum:
    MAX_STREAMS = 64


cdef class Publisher:
    """Merging units that share one clock. smpCnt is 0 at each whole second of the system's time."""

    cdef Link link
    cdef list owned
    cdef void *encoders[MAX_STREAMS]
    cdef int count
    cdef int rate
    cdef long long first  # the first sample's number since 1970
    cdef long long utc_offset_ns
    cdef long long delay_ns  # from a sample to its frame
    cdef readonly long long sent

    def __init__(self, Link link not None, streams, int rate, long long delay_ns=0):
        self.link, self.rate, self.delay_ns = link, rate, delay_ns
        self.owned = [Encoder(stream, link.ports[0].source) for stream in streams]
        self.count = len(self.owned)
        if not 1 <= self.count <= MAX_STREAMS or rate < 1:
            raise ValueError(f"a publisher has 1 to {MAX_STREAMS} streams and a positive rate")
        for k, encoder in enumerate(self.owned):
            self.encoders[k] = <void *>encoder

    def play(self, const int32_t[:, :, ::1] values, const uint32_t[:, :, ::1] qualities):
        """Goes on with `values[sample][stream][channel]`, and returns when the last is due."""
        cdef Py_ssize_t n
        cdef long long now = utc_ns()
        widest = max([encoder.channels for encoder in self.owned])
        for k in range(3):
            if values.shape[k] != qualities.shape[k] or values.shape[k] < (0, self.count, widest)[k]:
                raise ValueError("values and qualities do not fit the streams")
        if self.sent == 0:
            self.utc_offset_ns = now - monotonic_ns()
            self.first = now // SECOND * self.rate + now % SECOND * self.rate // SECOND + 2
        with nogil:
            for n in range(values.shape[0]):
                self._send(&values[n, 0, 0], &qualities[n, 0, 0], values.shape[2])

    cdef void _send(self, const int32_t *values, const uint32_t *qualities, Py_ssize_t width) noexcept nogil:
        cdef long long number = self.first + self.sent
        cdef long long time_ns = instant_ns(number, self.rate)
        cdef timespec due = as_timespec(time_ns + self.delay_ns - self.utc_offset_ns)
        cdef int k, asdus
        while clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL) == EINTR:
            pass
        for k in range(self.count):
            asdus = (<Encoder>self.encoders[k]).asdus
            (<Encoder>self.encoders[k]).fill(
                self.sent % asdus, number % self.rate, time_ns, values + k * width, qualities + k * width
            )
            if self.sent % asdus == asdus - 1:
                self.link.transmit((<Encoder>self.encoders[k]).whole)
        self.sent += 1


cdef inline long long instant_ns(long long number, int rate) noexcept nogil:
    return number // rate * SECOND + number % rate * SECOND // rate
