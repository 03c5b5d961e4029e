"""Data sets, control blocks, their addresses, and inputs."""

import re
from dataclasses import dataclass
from typing import Self

from scl._fields import Fields

_TRIGGER_DEFAULTS = {"dchg": False, "qchg": False, "dupd": False, "period": False, "gi": True}
_OPTION_DEFAULTS = dict.fromkeys(
    ("seqNum", "timeStamp", "reasonCode", "dataSet", "dataRef", "entryID", "configRef"), False
) | {"bufOvfl": True}


@dataclass(frozen=True)
class Reference:
    """What an FCDA or an ExtRef points at, within an IED."""

    ld_inst: str
    prefix: str
    ln_class: str
    ln_inst: str
    do_name: str
    da_name: str

    @classmethod
    def read(cls, fields: Fields) -> Self:
        return cls(*map(fields.text, ("ldInst", "prefix", "lnClass", "lnInst", "doName", "daName")))

    @property
    def node(self) -> str:
        return f"{self.prefix}{self.ln_class}{self.ln_inst}"

    @property
    def path(self) -> str:
        """Such as `PTRC1.Tr.general`."""
        return ".".join(part for part in (self.node, self.do_name, self.da_name) if part)

    def __str__(self) -> str:
        return f"{self.ld_inst}/{self.path}"


@dataclass(frozen=True)
class Member:
    """An FCDA."""

    target: Reference
    fc: str
    line: int


@dataclass(frozen=True)
class DataSet:
    name: str
    members: tuple[Member, ...]
    line: int

    @classmethod
    def read(cls, fields: Fields) -> Self:
        members = (Member(Reference.read(fcda), fcda.text("fc"), fcda.line) for fcda in fields.all("FCDA"))
        return cls(fields.text("name"), tuple(members), fields.line)


@dataclass(frozen=True)
class Address:
    """A GSE or an SMV of the Communication section. A value is checked when it is asked for."""

    fields: Fields

    def _parameter(self, kind: str) -> Fields:
        return self.fields.child(f"Address/P[@type='{kind}']")

    def _hexadecimal(self, kind: str, highest: int) -> int | None:
        parameter = self._parameter(kind)
        text = parameter.content
        if text and not (re.fullmatch(r"(0[xX])?[0-9A-Fa-f]{1,8}", text) and int(text, 16) <= highest):
            raise parameter.error(f"{text[:40]!r} is not a hexadecimal number from 0 to {highest:X}")
        return int(text, 16) if text else None

    def _milliseconds(self, tag: str) -> int | None:
        time = self.fields.child(tag)
        if time.content and not re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?", time.content):
            raise time.error(f"{time.content[:40]!r} is not a number of milliseconds")
        return round(float(time.content)) if time.content else None

    @property
    def mac(self) -> str | None:
        parameter = self._parameter("MAC-Address")
        text = parameter.content.upper().replace(":", "-")
        if text and not re.fullmatch(r"[0-9A-F]{2}(-[0-9A-F]{2}){5}", text):
            raise parameter.error(f"{text[:40]!r} is no MAC address; write it as 01-0C-CD-01-00-01")
        return text or None

    @property
    def app_id(self) -> int | None:
        return self._hexadecimal("APPID", 0xFFFF)

    @property
    def vlan_id(self) -> int | None:
        return self._hexadecimal("VLAN-ID", 0xFFF)

    @property
    def vlan_priority(self) -> int | None:
        return self._hexadecimal("VLAN-PRIORITY", 7)

    @property
    def min_time_ms(self) -> int | None:
        return self._milliseconds("MinTime")

    @property
    def max_time_ms(self) -> int | None:
        return self._milliseconds("MaxTime")


@dataclass(frozen=True)
class Client:
    """A ClientLN."""

    ied: str
    access_point: str  # empty in Edition 1


@dataclass(frozen=True)
class ReportControl:
    name: str
    data_set: str
    report_id: str
    conf_rev: int
    buffered: bool
    buffer_time_ms: int
    integrity_period_ms: int
    triggers: frozenset[str]  # the attributes of TrgOps that are true
    options: frozenset[str]  # the attributes of OptFields that are true
    indexed: bool
    instances: int
    clients: tuple[Client, ...]  # the first instances are theirs, in this order
    line: int

    @classmethod
    def read(cls, fields: Fields) -> Self:
        triggers, options = fields.child("TrgOps"), fields.child("OptFields")
        return cls(
            name=fields.text("name"),
            data_set=fields.text("datSet"),
            report_id=fields.text("rptID"),
            conf_rev=fields.number("confRev"),
            buffered=fields.flag("buffered"),
            buffer_time_ms=fields.number("bufTime"),
            integrity_period_ms=fields.number("intgPd"),
            triggers=frozenset(k for k, default in _TRIGGER_DEFAULTS.items() if triggers.flag(k, default)),
            options=frozenset(k for k, default in _OPTION_DEFAULTS.items() if options.flag(k, default)),
            indexed=fields.flag("indexed", True),
            instances=fields.child("RptEnabled").number("max", 1),
            clients=tuple(
                Client(c.text("iedName"), c.text("apRef")) for c in fields.all("RptEnabled/ClientLN")
            ),
            line=fields.line,
        )

    @property
    def instance_names(self) -> list[str]:
        """The names that clients see."""
        return [f"{self.name}{n + 1:02}" for n in range(self.instances)] if self.indexed else [self.name]


@dataclass(frozen=True)
class GooseControl:
    name: str
    reference: str  # the frames' gocbRef
    data_set: str
    go_id: str
    conf_rev: int | None
    address: Address | None
    line: int


@dataclass(frozen=True)
class SvControl:
    name: str
    reference: str  # such as MU1LD0/LLN0.MSVCB01
    data_set: str
    sv_id: str
    conf_rev: int | None
    sample_rate: int
    sample_mode: str
    asdus: int
    address: Address | None
    line: int

    def samples_per_second(self, frequency_hz: float) -> float:
        if self.sample_mode == "SecPerSmp":
            return 1 / self.sample_rate if self.sample_rate else 0
        # No unit takes 1000 samples in a period: such a file has left `smpMod` out.
        per_second = self.sample_mode == "SmpPerSec" or self.sample_rate >= 1000
        return self.sample_rate * (1 if per_second else frequency_hz)


@dataclass(frozen=True)
class SettingControl:
    groups: int
    active: int
    line: int


@dataclass(frozen=True)
class Input:
    """An ExtRef. It is bound if it names an IED."""

    internal_address: str
    ied_name: str
    target: Reference
    service: str
    source_ld_inst: str
    source_block: str
    line: int

    @classmethod
    def read(cls, fields: Fields) -> Self:
        return cls(
            internal_address=fields.text("intAddr"),
            ied_name=fields.text("iedName"),
            target=Reference.read(fields),
            service=fields.text("serviceType"),
            source_ld_inst=fields.text("srcLDInst"),
            source_block=fields.text("srcCBName"),
            line=fields.line,
        )
