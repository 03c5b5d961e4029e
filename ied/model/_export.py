"""The files that `ied init` writes."""

from ipaddress import IPv4Interface
from pathlib import Path

from ied.model._description import from_document
from ied.model._join import join_station
from ied.model._write import LOOPBACK, configured, template
from ied.settings._settings import Settings
from scl._document import Document
from scl._xml import decode, parse, serialise

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def icd(settings: Settings, ip: IPv4Interface | None = None) -> bytes:
    return f"{_DECLARATION}{serialise(template(settings, ip or LOOPBACK))}\n".encode()


def cid(settings: Settings, ip: IPv4Interface | None = None) -> bytes:
    return f"{_DECLARATION}{serialise(configured(settings, ip or LOOPBACK))}\n".encode()


def scd(settings: Settings, station: Path, ip: IPv4Interface | None = None) -> tuple[bytes, Settings]:
    """The station's file with the relay in it, and the settings that it was found to load with."""
    content = join_station(settings, station, ip)
    source = decode(f"{station} with {settings.ied.name} added", content)
    return content, from_document(Document(source.origin, parse(source)), settings.ied.name).settings
