"""The Ethernet header and the eight bytes that 9-2 and 8-1 put before their PDU."""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from linklayer._ber cimport Span, big_endian, put_big_endian, put_span

cdef enum:
    GOOSE_ETHERTYPE = 0x88B8
    SV_ETHERTYPE = 0x88BA
    VLAN_ETHERTYPE = 0x8100
    MIN_FRAME = 60
    MAX_FRAME = 1518
    UNTAGGED = -1
    ANY = -1


cdef struct Header:
    long long destination
    long long source
    int vlan_tag  # priority and identifier, or UNTAGGED
    int ethertype
    int app_id
    bint simulated
    Span pdu  # empty if the frame is shorter than it claims


cdef struct Selector:
    # Each may be ANY.
    long long destination
    int app_id
    int vlan_id
    long long conf_rev


cdef Selector selector_of(wanted) except *
cdef dict describe_header(const Header *header)


cdef inline void read_header(Span frame, int stripped_tag, Header *header) noexcept nogil:
    """Padding and trailers beyond the declared length are left out of the PDU."""
    cdef Py_ssize_t at = 12, length
    memset(header, 0, sizeof(Header))
    header.vlan_tag = stripped_tag
    if frame.size < 14:
        return
    header.destination = big_endian(frame.at, 6)
    header.source = big_endian(frame.at + 6, 6)
    if frame.size >= 18 and big_endian(frame.at + at, 2) == VLAN_ETHERTYPE:
        header.vlan_tag = big_endian(frame.at + at + 2, 2)
        at += 4
    header.ethertype = big_endian(frame.at + at, 2)
    at += 2
    if frame.size < at + 8:
        return
    header.app_id = big_endian(frame.at + at, 2)
    header.simulated = frame.at[at + 4] >> 7
    length = big_endian(frame.at + at + 2, 2)
    if 8 <= length <= frame.size - at:
        header.pdu.at, header.pdu.size = frame.at + at + 8, length - 8


cdef inline bint selects(const Selector *selector, const Header *header) noexcept nogil:
    """VLAN 0 only carries a priority, and a switch may remove it or put its own VLAN in its place."""
    return (
        (selector.destination == ANY or selector.destination == header.destination)
        and (selector.app_id == ANY or selector.app_id == header.app_id)
        and (
            selector.vlan_id <= 0
            or (header.vlan_tag != UNTAGGED and selector.vlan_id == header.vlan_tag & 0xFFF)
        )
    )


cdef inline uint8_t *put_preamble(
    uint8_t *out, Span up_to_app_id, Py_ssize_t pdu_size, bint simulated
) noexcept nogil:
    out = put_big_endian(put_span(out, up_to_app_id), pdu_size + 8, 2)
    return put_big_endian(out, 0x80000000U if simulated else 0U, 4)


cdef inline Span padded(uint8_t *frame, uint8_t *end) noexcept nogil:
    cdef Span whole
    whole.at, whole.size = frame, max(end - frame, <Py_ssize_t>MIN_FRAME)
    memset(end, 0, frame + whole.size - end)
    return whole
