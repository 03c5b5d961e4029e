"""A whole ICD, IID, CID or SCD."""

from pathlib import Path
from xml.etree.ElementTree import Element

from scl._blocks import Address, Client
from scl._data import Templates
from scl._fields import Fields
from scl._ied import Addresses, Ied
from scl._xml import MAX_BYTES, SclError, Source, decode, parse


class Document:
    def __init__(self, origin: str, root: Element) -> None:
        self.origin = origin
        self.fields = Fields(origin, root)
        templates = Templates(self.fields.child("DataTypeTemplates"))
        addresses: dict[str, Addresses] = {}
        for point in self.fields.all("Communication/SubNetwork/ConnectedAP"):
            known = addresses.setdefault(point.text("iedName"), {})
            for block in point.all("GSE") + point.all("SMV"):
                known.setdefault(
                    (block.element.tag, block.text("ldInst"), block.text("cbName")), Address(block)
                )
        self.ieds = [
            Ied(ied, templates, addresses.get(ied.text("name"), {})) for ied in self.fields.all("IED")
        ]

    @property
    def edition(self) -> str:
        if self.fields.text("version", "2003") == "2003":
            return "1"
        return "2" if self.fields.text("release", "1") == "1" else "2.1"

    def ied(self, name: str) -> Ied | None:
        return next((ied for ied in self.ieds if ied.name == name), None)

    def ip_addresses(self, client: Client) -> list[str]:
        """As they are written, in the order of the file."""
        return [
            parameter.content
            for point in self.fields.all("Communication/SubNetwork/ConnectedAP")
            if point.text("iedName") == client.ied and client.access_point in ("", point.text("apName"))
            for parameter in point.all("Address/P[@type='IP']")
        ]


def read_source(path: Path) -> Source:
    too_large = SclError(
        str(path), 0, f"larger than {MAX_BYTES // 10**6} MB; export only the IEDs that you need"
    )
    if path.stat().st_size > MAX_BYTES:
        raise too_large
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)  # a pipe states no size
    if len(data) > MAX_BYTES:
        raise too_large
    return decode(str(path), data)


def load(path: Path) -> Document:
    return Document(str(path), parse(read_source(path)))
