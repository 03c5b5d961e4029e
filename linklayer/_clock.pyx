"""The system's clocks, and how far its time of day can be trusted."""

from libc.math cimport log2


cdef extern from "<sys/timex.h>" nogil:
    cdef struct timex:
        unsigned int modes
        long esterror
    int adjtimex(timex *)
    enum:
        TIME_ERROR

cdef enum:
    NOT_SYNCHRONISED = 0x20
    UNSPECIFIED_ACCURACY = 0x1F


def time_quality():
    """The TimeQuality octet of IEC 61850-8-1, from what the kernel knows of NTP or PTP."""
    cdef timex state
    state.modes = 0
    cdef int result = adjtimex(&state)
    if result < 0 or result == TIME_ERROR:
        return NOT_SYNCHRONISED | UNSPECIFIED_ACCURACY
    return max(0, <int>-log2(max(state.esterror, 1) * 1e-6))
