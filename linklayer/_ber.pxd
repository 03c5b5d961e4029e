"""The part of BER that 9-2 and 8-1 use: one-byte tags and definite lengths. Decoding is in place."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

from linklayer._mismatch cimport Form, Mismatch, differs


cdef struct Span:
    const uint8_t *at
    Py_ssize_t size


cdef inline Span span_of(bytes data) noexcept:
    """Valid for as long as `data` lives."""
    return Span(<const uint8_t *>data, len(data))


cdef inline bytes bytes_of(Span span):
    return span.at[:span.size] if span.size else b""


cdef inline bint same(Span one, Span other) noexcept nogil:
    return one.size == other.size and memcmp(one.at, other.at, one.size) == 0


cdef inline uint64_t big_endian(const uint8_t *at, Py_ssize_t size) noexcept nogil:
    cdef uint64_t value = 0
    cdef Py_ssize_t k
    for k in range(size):
        value = value << 8 | at[k]
    return value


cdef inline uint32_t word_at(const uint8_t *at) noexcept nogil:
    return <uint32_t>at[0] << 24 | <uint32_t>at[1] << 16 | <uint32_t>at[2] << 8 | at[3]


cdef inline int take_element(Span *rest, Span *content) noexcept nogil:
    """Splits off the first element and returns its tag, or -1 if it does not fit."""
    cdef Py_ssize_t header = 2, size
    cdef int tag
    content.at, content.size = rest.at, 0
    if rest.size < 2 or rest.at[0] & 0x1F == 0x1F:
        return -1
    tag, size = rest.at[0], rest.at[1]
    if size & 0x80:
        header += size & 0x7F
        if not 3 <= header <= 6 or header > rest.size:
            return -1
        size = big_endian(rest.at + 2, header - 2)
    if not 0 <= size <= rest.size - header:
        return -1
    content.at, content.size = rest.at + header, size
    rest.at += header + size
    rest.size -= header + size
    return tag


cdef inline bint read_unsigned(Span content, uint32_t *value) noexcept nogil:
    """Lenient about the leading zero, which fixed-length encoders omit and others pad."""
    if not 1 <= content.size <= 5 or (content.size == 5 and content.at[0]):
        return False
    value[0] = big_endian(content.at, content.size)
    return True


cdef inline bint misfit(Span rest, const char *name, Mismatch *flaw) noexcept nogil:
    """Says why `take_element` failed here. Always False."""
    cdef Py_ssize_t extra
    if rest.size < 2:
        return differs(flaw, name, Form.TIMES, 0, 1)
    if rest.at[0] & 0x1F == 0x1F:
        return differs(flaw, "a tag's number", Form.AT_MOST, 0x1F, 0x1E)
    if rest.at[1] < 0x80:
        return differs(flaw, name, Form.ROOM, rest.at[1], rest.size - 2)
    extra = rest.at[1] & 0x7F
    if not 1 <= extra <= 4:
        return differs(flaw, "a length's form", Form.CODE, rest.at[1], 0x82)
    if extra > rest.size - 2:
        return differs(flaw, "a length", Form.ROOM, extra, rest.size - 2)
    return differs(flaw, name, Form.ROOM, big_endian(rest.at + 2, extra), rest.size - 2 - extra)


cdef inline bint take_tagged(
    Span *rest, int tag, Span *content, const char *name, Mismatch *flaw
) noexcept nogil:
    if rest.size and rest.at[0] != tag:
        return differs(flaw, name, Form.TAG, rest.at[0], tag)
    return take_element(rest, content) >= 0 or misfit(rest[0], name, flaw)


cdef inline bint read_number(Span content, uint32_t *value, const char *name, Mismatch *flaw) noexcept nogil:
    return read_unsigned(content, value) or differs(flaw, name, Form.SIZE, content.size, 4)


cdef inline bint has_size(Span content, Py_ssize_t size, const char *name, Mismatch *flaw) noexcept nogil:
    return content.size == size or differs(flaw, name, Form.SIZE, content.size, size)


cdef inline bint none_missing(int missing, const char **names, Mismatch *flaw) noexcept nogil:
    """`missing` has a bit for each of the names."""
    cdef int k = 0
    while missing >> k > 1:
        k += 1
    return not missing or differs(flaw, names[k], Form.TIMES, 0, 1)


cdef inline Py_ssize_t element_size(Py_ssize_t size) noexcept nogil:
    return size + (2 if size < 0x80 else 3 if size < 0x100 else 4)


cdef inline Py_ssize_t unsigned_size(uint32_t value) noexcept nogil:
    cdef Py_ssize_t size = 1
    while <uint64_t>value >> (8 * size - 1):
        size += 1
    return size


cdef inline uint8_t *put_big_endian(uint8_t *out, uint64_t value, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(size):
        out[k] = value >> 8 * (size - 1 - k) & 0xFF
    return out + size


cdef inline uint8_t *put_header(uint8_t *out, int tag, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t extra = element_size(size) - size - 2
    out[0] = tag
    out[1] = 0x80 | extra if extra else size
    return put_big_endian(out + 2, size, extra)


cdef inline uint8_t *put_span(uint8_t *out, Span span) noexcept nogil:
    memcpy(out, span.at, span.size)
    return out + span.size


cdef inline uint8_t *put_unsigned(uint8_t *out, int tag, uint32_t value) noexcept nogil:
    cdef Py_ssize_t size = unsigned_size(value)
    return put_big_endian(put_header(out, tag, size), value, size)


cdef inline uint8_t *put_utc_time(uint8_t *out, long long time_ns, uint8_t quality) noexcept nogil:
    """Seconds, 24 bits of binary fraction, and the time quality."""
    out = put_big_endian(out, time_ns // 1000000000, 4)
    out = put_big_endian(out, (time_ns % 1000000000 << 24) // 1000000000, 3)
    out[0] = quality
    return out + 1


cdef inline long long utc_time_ns(const uint8_t *at) noexcept nogil:
    return word_at(at) * 1000000000LL + (big_endian(at + 4, 3) * 1000000000 >> 24)
