from posix.time cimport CLOCK_MONOTONIC, CLOCK_REALTIME, clock_gettime, clockid_t, timespec

cdef enum:
    MILLISECOND = 1000000
    SECOND = 1000000000


cdef inline long long read_clock(clockid_t clock) noexcept nogil:
    cdef timespec now
    clock_gettime(clock, &now)  # cannot fail for these two clocks
    return now.tv_sec * <long long>SECOND + now.tv_nsec


cdef inline long long monotonic_ns() noexcept nogil:
    return read_clock(CLOCK_MONOTONIC)


cdef inline long long utc_ns() noexcept nogil:
    return read_clock(CLOCK_REALTIME)


cdef inline timespec as_timespec(long long ns) noexcept nogil:
    cdef timespec result
    result.tv_sec, result.tv_nsec = ns // SECOND, ns % SECOND
    return result
