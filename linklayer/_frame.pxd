"""The Ethernet header and the eight bytes that 9-2 and 8-1 put before their PDU."""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from linklayer._ber cimport Span, big_endian, put_big_endian, put_span, take_element, take_tagged
from linklayer._mismatch cimport Form, Mismatch, differs

cdef enum:
    GOOSE_ETHERTYPE = 0x88B8
    SV_ETHERTYPE = 0x88BA
    VLAN_ETHERTYPE = 0x8100
    SERVICE_VLAN_ETHERTYPE = 0x88A8  # IEEE 802.1ad
    OLD_SERVICE_VLAN_ETHERTYPE = 0x9100
    HSR_ETHERTYPE = 0x892F
    MAX_TAGS = 3  # two VLANs and HSR, in any order
    MIN_FRAME = 60
    MAX_FRAME = 1518
    UNTAGGED = -1
    ANY = -1


cdef struct Header:
    long long destination
    long long source
    int vlan_tag  # priority and identifier, or UNTAGGED
    int outer_tag  # the one before it, where a provider's bridge has added its own
    bint hsr
    int ethertype
    int app_id
    bint simulated
    int length  # as declared
    Span pdu  # as far as both that length and the frame reach
    Py_ssize_t room  # for the PDU, up to the frame's end


cdef struct Selector:
    # Each may be ANY.
    long long destination
    int app_id
    int vlan_id
    long long conf_rev
    bint needs_tag


cdef Selector selector_of(wanted) except *
cdef dict describe_header(const Header *header)


cdef inline void read_header(Span frame, int stripped_tag, Header *header) noexcept nogil:
    """Padding and trailers beyond the declared length are left out of the PDU.

    Some publishers declare more than they send. The PDU's own lengths tell whether it is complete.
    """
    cdef Py_ssize_t at = 12
    cdef int _k, kind
    memset(header, 0, sizeof(Header))
    header.vlan_tag, header.outer_tag = stripped_tag, UNTAGGED
    if frame.size < 14:
        return
    header.destination = big_endian(frame.at, 6)
    header.source = big_endian(frame.at + 6, 6)
    kind = big_endian(frame.at + at, 2)
    for _k in range(MAX_TAGS - (stripped_tag != UNTAGGED)):
        if kind in (VLAN_ETHERTYPE, SERVICE_VLAN_ETHERTYPE, OLD_SERVICE_VLAN_ETHERTYPE):
            if frame.size < at + 6:
                break
            header.outer_tag, header.vlan_tag = header.vlan_tag, big_endian(frame.at + at + 2, 2)
            at += 4
        elif kind == HSR_ETHERTYPE and frame.size >= at + 8:
            header.hsr = True
            at += 6
        else:
            break
        kind = big_endian(frame.at + at, 2)
    header.ethertype = kind
    at += 2
    if frame.size < at + 8:
        return
    header.app_id = big_endian(frame.at + at, 2)
    header.length = big_endian(frame.at + at + 2, 2)
    header.simulated = frame.at[at + 4] >> 7
    header.room = frame.size - at - 8
    header.pdu.at, header.pdu.size = frame.at + at + 8, min(max(header.length - 8, 0), header.room)


cdef inline bint open_pdu(
    const Header *header, int tag, Span *content, const char *name, Mismatch *flaw
) noexcept nogil:
    cdef Span rest = header.pdu
    if take_element(&rest, content) == tag:
        return True
    rest.at, rest.size = header.pdu.at, header.room
    if take_tagged(&rest, tag, content, name, flaw):
        differs(flaw, "Length", Form.AT_LEAST, header.length, 8 + header.room - rest.size)
    return False


cdef inline int vlan_of(int tag) noexcept nogil:
    """0 for none, as in a tag that only carries a priority."""
    return 0 if tag == UNTAGGED else tag & 0xFFF


cdef inline bint lacks_vlan(const Header *header) noexcept nogil:
    return not (vlan_of(header.vlan_tag) or vlan_of(header.outer_tag))


cdef inline bint wrong_vlan(const Selector *selector, const Header *header, Mismatch *why) noexcept nogil:
    cdef int found = UNTAGGED if header.vlan_tag == UNTAGGED else vlan_of(header.vlan_tag)
    return differs(why, "VLAN", Form.VLAN, found, selector.vlan_id)


cdef inline bint selects(const Selector *selector, const Header *header, Mismatch *why) noexcept nogil:
    """An access port removes a frame's VLAN, and a switch may put its own in the place of VLAN 0."""
    if selector.app_id != ANY and selector.app_id != header.app_id:
        return differs(why, "APPID", Form.CODE, header.app_id, selector.app_id)
    if selector.destination != ANY and selector.destination != header.destination:
        return differs(why, "MAC", Form.ADDRESS, header.destination, selector.destination)
    return (
        selector.vlan_id <= 0
        or selector.vlan_id in (vlan_of(header.vlan_tag), vlan_of(header.outer_tag))
        or (lacks_vlan(header) and not selector.needs_tag)
        or wrong_vlan(selector, header, why)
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
