"""Where a frame goes."""

from collections.abc import Mapping
from dataclasses import dataclass

GOOSE_ETHERTYPE = 0x88B8
SV_ETHERTYPE = 0x88BA
VLAN_ETHERTYPE = 0x8100
# The bytes that each tag takes: VLANs of IEEE 802.1Q, of 802.1ad and of its forerunner, and HSR.
TAG_BYTES = {VLAN_ETHERTYPE: 4, 0x88A8: 4, 0x9100: 4, 0x892F: 6}
MAX_TAGS = 3


def mac_bytes(text: str) -> bytes:
    return bytes.fromhex(text.replace("-", "").replace(":", ""))


def mac_text(address: bytes) -> str:
    return address.hex("-").upper()


def tags_text(header: Mapping[str, object]) -> str:
    """Such as `5`, `200.5` for two tags, or `5+HSR`."""
    vlans = ".".join(str(header[key]) for key in ("outer_vlan_id", "vlan_id") if header.get(key) is not None)
    return "+".join(filter(None, (vlans, "HSR" if header.get("hsr") else ""))) or "-"


@dataclass(frozen=True, kw_only=True)
class Address:
    mac: str
    app_id: int
    vlan_id: int | None = None  # None: untagged
    vlan_priority: int = 4

    def header(self, ethertype: int, source: bytes) -> bytes:
        """The frame up to and including its APPID."""
        tag = [] if self.vlan_id is None else [VLAN_ETHERTYPE, self.vlan_priority << 13 | self.vlan_id]
        words = b"".join(word.to_bytes(2) for word in (*tag, ethertype, self.app_id))
        return mac_bytes(self.mac) + source + words


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """What a subscriber takes. `name` is an svID or a gocbRef; None accepts any value."""

    name: str
    mac: str | None = None
    app_id: int | None = None
    vlan_id: int | None = None
    conf_rev: int | None = None
