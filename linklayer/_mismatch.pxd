"""Why a frame was refused: one field, what it held and what it should have. It holds no pointer."""

from libc.string cimport strncpy

cdef enum:
    NAME_BYTES = 20


cpdef enum Form:
    NOTHING, NUMBER, AT_MOST, AT_LEAST, CODE, ADDRESS, VLAN, TAG, ROOM, SIZE, TIMES,
    PER_CYCLE, PACE, OVERRUN, QUALITY, NUMBER_TYPE


cdef struct Mismatch:
    long long found
    long long expected
    int form
    char name[NAME_BYTES]


cdef inline bint differs(
    Mismatch *mismatch, const char *name, Form form, long long found, long long expected
) noexcept nogil:
    """Always False, so that a check can end with it."""
    strncpy(mismatch.name, name, NAME_BYTES - 1)
    mismatch.name[NAME_BYTES - 1] = 0
    mismatch.form, mismatch.found, mismatch.expected = form, found, expected
    return False
