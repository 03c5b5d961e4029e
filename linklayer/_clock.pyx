"""The system's clocks, and how far its time of day can be trusted."""

from libc.math cimport floor, log2


cdef extern from "<sys/timex.h>" nogil:
    cdef struct timex:
        unsigned int modes
        long maxerror
        long esterror
        int status
    int adjtimex(timex *)
    enum:
        TIME_ERROR
        STA_CLOCKERR

CLOCK_FAILURE = 0x40
NOT_SYNCHRONISED = 0x20
ACCURACY = 0x1F  # n: the error is within 2 ** -n seconds. All ones: unspecified.


cdef int accuracy(long error_us):
    """Daemons that do not estimate the error write 0, or leave the kernel's initial 16 s."""
    return <int>floor(-log2(error_us * 1e-6)) if 0 < error_us <= 1000000 else ACCURACY


def time_quality():
    """The TimeQuality octet of IEC 61850-8-1, from what the kernel knows of NTP or PTP."""
    cdef timex state
    state.modes = 0
    cdef int result = adjtimex(&state)
    if result < 0:
        return NOT_SYNCHRONISED | ACCURACY
    if state.status & STA_CLOCKERR:
        return CLOCK_FAILURE | NOT_SYNCHRONISED | ACCURACY
    if result != TIME_ERROR:
        return accuracy(state.esterror)
    # The kernel widens `maxerror` while the clock runs free. It is a bound only if it began as one.
    return NOT_SYNCHRONISED | (ACCURACY if accuracy(state.esterror) == ACCURACY else accuracy(state.maxerror))
