"""Mutates frames and feeds them to the native decoders, each in a block of exactly its own size."""

from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memmove

from goose._subscriber cimport Subscriber
from ied.realtime._chain cimport Chain
from linklayer._ber cimport Span, bytes_of
from linklayer._frame cimport GOOSE_ETHERTYPE, SV_ETHERTYPE, UNTAGGED, Header, read_header

cdef enum:
    ROOM = 2048
    PYTHON_SHARE = 16  # one input in this many also goes to the decoders that build Python objects

cdef bytes TELLING = bytes.fromhex("00 01 02 1f 30 60 61 7f 80 81 82 83 84 85 87 88 a1 a2 ab ff")
cdef uint64_t state = 1


cdef Py_ssize_t below(Py_ssize_t limit) noexcept:
    global state
    state = state * 6364136223846793005ULL + 1442695040888963407ULL
    return (state >> 33) % limit


cdef Py_ssize_t mutate(uint8_t *frame, Py_ssize_t size) noexcept:
    cdef Py_ssize_t at = below(min(size, 64) if below(2) else size), count = min(1 + below(40), size - at)
    cdef int kind = below(7)
    if kind == 0:
        frame[at] = below(256)
    elif kind == 1:
        frame[at] ^= 1 << below(8)
    elif kind == 2:
        frame[at] += below(5) - 2
    elif kind == 3:
        frame[at] = TELLING[below(len(TELLING))]
    elif kind == 4:
        return at + 1
    elif kind == 5 and size + count <= ROOM:
        memmove(frame + at + count, frame + at, size - at)
        return size + count
    elif count < size:
        memmove(frame + at, frame + at + count, size - at - count)
        return size - count
    return size


def fuzz(list seeds, long long inputs, uint64_t seed, Chain chain, Subscriber subscriber, decoders, last):
    """Returns how many inputs were refused and how many samples were decided on.

    `last` is a writable buffer that always holds the input at hand, after its size in two bytes.
    """
    global state
    cdef uint8_t[::1] kept = last
    cdef uint8_t *frame = &kept[2]
    cdef uint8_t *exact
    cdef Span whole
    cdef Header header
    cdef long long n, now_ns = 1, decided = 0
    cdef Py_ssize_t _k, size, length_at
    cdef bytes original
    state = seed
    for n in range(inputs):
        original = seeds[n % len(seeds)]
        size = len(original)
        memcpy(frame, <const char *>original, size)
        for _k in range(1 + below(3)):
            size = mutate(frame, size)
        length_at = 20 if frame[12] == 0x81 else 16
        if below(4) and size >= length_at + 2:  # most get past the outer length check
            frame[length_at], frame[length_at + 1] = (size - length_at + 2) >> 8, (size - length_at + 2) & 255
        kept[0], kept[1] = size >> 8, size & 255
        exact = <uint8_t *>memcpy(malloc(size), frame, size)
        whole.at, whole.size = exact, size
        now_ns += below(100000) if below(5000) else below(2000000000)
        read_header(whole, UNTAGGED, &header)
        if header.ethertype == SV_ETHERTYPE:
            chain.subscriber.take(&header, now_ns)
            while chain.advance(now_ns):
                decided += 1
        elif header.ethertype == GOOSE_ETHERTYPE:
            subscriber.take(&header, now_ns)
        if below(PYTHON_SHARE) == 0:
            decoders(now_ns, bytes_of(whole))
        free(exact)
    return chain.subscriber.malformed + subscriber.malformed, decided
