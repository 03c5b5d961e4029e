"""Tells FLOAT32 channels from INT32 ones, which no field of a frame does.

Read as an INT32, any FLOAT32 between 1e-20 and 1e9 is 5e8 counts or more: 500 kA or 5 MV in the usual
scale. Read as a FLOAT32, a negative INT32 down to -134 kA is below -1e33, or no number at all.
"""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

cdef enum:
    # A verdict holds against this many samples that contradict it, none of which is used. That is a
    # cycle or more at any rate, so a burst of garbage cannot turn it.
    CONVICTION = 320
    SMALL = 1 << 27

cdef enum Kind:
    NEITHER, INT32, FLOAT32


cdef inline bint looks_float(uint32_t word) noexcept nogil:
    return 0x3C <= (word >> 23 & 0xFF) <= 0x9C


cdef inline bint looks_integer(uint32_t word) noexcept nogil:
    """Small positive counts prove nothing: a simulator's FLOAT32 decays through the same bits."""
    return word >= <uint32_t>-SMALL and word != 0xFFC00000U  # x86's usual NaN


cdef inline float as_float(uint32_t word) noexcept nogil:
    cdef float value
    memcpy(&value, &word, sizeof(value))
    return value


cdef inline Kind judge(int *belief, const uint32_t *words) noexcept nogil:
    """How to read three phases. `belief` is positive for FLOAT32, negative for INT32, and starts at 0."""
    cdef int k, floats = 0, integers = 0, others = 0, before = belief[0]
    cdef bint small = False, sizeable = False
    for k in range(3):
        if looks_float(words[k]):
            floats += 1
            sizeable |= (words[k] >> 23 & 0xFF) >= 0x75  # 0.001, or 830 kA as an INT32
        elif words[k] << 1:
            others += 1
            integers += looks_integer(words[k])
            small |= words[k] < <uint32_t>SMALL
    if floats and not others and (sizeable or before >= 0):
        belief[0] = min(before + 1, <int>CONVICTION)
        return FLOAT32 if before >= 0 else NEITHER
    if integers > floats:
        belief[0] = max(before - 1, -<int>CONVICTION)
        return INT32 if before <= 0 else NEITHER
    return INT32 if before < 0 or (before == 0 and (small or integers)) else FLOAT32
