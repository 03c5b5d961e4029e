"""Where a frame goes."""

from dataclasses import dataclass

GOOSE_ETHERTYPE = 0x88B8
SV_ETHERTYPE = 0x88BA
VLAN_ETHERTYPE = 0x8100


def mac_bytes(text: str) -> bytes:
    return bytes.fromhex(text.replace("-", "").replace(":", ""))


def mac_text(address: bytes) -> str:
    return address.hex("-").upper()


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
