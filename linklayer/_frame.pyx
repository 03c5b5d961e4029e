"""Headers and selectors, to and from Python."""

from linklayer._address import mac_bytes, mac_text


cdef Selector selector_of(wanted) except *:
    return Selector(
        ANY if wanted.mac is None else int.from_bytes(mac_bytes(wanted.mac)),
        ANY if wanted.app_id is None else wanted.app_id,
        ANY if wanted.vlan_id is None else wanted.vlan_id,
        ANY if wanted.conf_rev is None else wanted.conf_rev,
        False,
    )


cdef dict describe_header(const Header *header):
    cdef object destination = header.destination, source = header.source
    return {
        "mac": mac_text(destination.to_bytes(6)),
        "source": mac_text(source.to_bytes(6)),
        "app_id": header.app_id,
        "vlan_id": None if header.vlan_tag == UNTAGGED else vlan_of(header.vlan_tag),
        "outer_vlan_id": None if header.outer_tag == UNTAGGED else vlan_of(header.outer_tag),
        "hsr": header.hsr,
        "simulated": header.simulated,
    }
