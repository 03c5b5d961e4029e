"""Data objects and attributes: the types of DataTypeTemplates, resolved, with their instances' values."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scl._fields import BOOLEANS, Fields
from scl._xml import SclError

Value = bool | int | float | str

MAX_TYPE_DEPTH = 16
MAX_ATTRIBUTES = 2_000_000
_TRIGGERS = ("dchg", "qchg", "dupd")


class Val(NamedTuple):
    text: str
    line: int


@dataclass(frozen=True, slots=True)
class Attribute:
    """A DA or a BDA. A BDA has the `fc` and the triggers of its DA."""

    name: str
    fc: str
    btype: str
    triggers: frozenset[str]  # of dchg, qchg and dupd
    count: int  # an array's length, or 0
    enum: dict[int, str]
    children: tuple["Attribute", ...]
    vals: dict[int, Val]  # by setting group; 0 stands for all
    origin: str
    line: int

    def val(self, group: int = 1) -> Val | None:
        """A setting group without a value of its own has that of the first."""
        return self.vals.get(group) or self.vals.get(0) or self.vals.get(1)

    def value(self, group: int = 1) -> Value | None:
        """The configured value, if any. An enumeration gives its ordinal."""
        val = self.val(group)
        if val is None:
            return None
        try:
            return self._converted(val.text)
        except (KeyError, ValueError):
            wanted = f"one of {', '.join(self.enum.values())}" if self.enum else f"a {self.btype} value"
            raise SclError(
                self.origin, val.line, f"Val of {self.name}: {val.text[:40]!r} is not {wanted}"
            ) from None

    def _converted(self, text: str) -> Value | None:
        if self.btype == "Enum":
            ordinals = {str(n): n for n in self.enum} | {name: n for n, name in self.enum.items()}
            if text in ordinals or not text:
                return ordinals.get(text)
            (ordinal,) = (n for name, n in ordinals.items() if name.casefold() == text.casefold())
            return ordinal
        if not self.btype.startswith(("BOOLEAN", "INT", "FLOAT")):
            return text
        if not text:
            return None
        if self.btype == "BOOLEAN":
            return BOOLEANS[text.lower()]
        if "_" in text or not math.isfinite(float(text)):
            raise ValueError(text)
        return int(text) if self.btype.startswith("INT") else float(text)


@dataclass(frozen=True, slots=True)
class DataObject:
    """A DO or an SDO. A setting of the groups is among the children twice, as SG and as SE."""

    name: str
    cdc: str
    count: int
    transient: bool
    children: tuple["DataObject | Attribute", ...]
    line: int


def leaves(item: DataObject | Attribute, parent: str = "") -> Iterator[tuple[str, Attribute]]:
    """Every basic attribute in or at `item`, in order, with its dotted path."""
    path = f"{parent}.{item.name}" if parent else item.name
    if isinstance(item, Attribute) and not item.children:
        yield path, item
    for child in item.children:
        yield from leaves(child, path)


@dataclass
class Templates:
    """Resolves logical nodes against the DataTypeTemplates."""

    section: Fields
    _types: dict[tuple[str, str], Fields] = field(init=False)
    _enums: dict[str, dict[int, str]] = field(default_factory=dict)
    _resolved: int = 0

    def __post_init__(self) -> None:
        self._types = {(kind.element.tag, kind.text("id")): kind for kind in reversed(self.section.all("*"))}

    def objects(self, node: Fields, strays: list[Fields]) -> tuple[DataObject, ...]:
        """A node's data objects. Instances that its type has no place for are appended to `strays`."""
        members = self._members(node, self._type(node, "LNodeType", "lnType"), [node], strays, 0, None)
        return tuple(member for member in members if isinstance(member, DataObject))

    def _type(self, user: Fields, tag: str, key: str = "type") -> Fields:
        try:
            return self._types[tag, user.text(key)]
        except KeyError:
            raise user.error(f"DataTypeTemplates has no {tag} {user.text(key)!r}; add it") from None

    def _members(
        self,
        user: Fields,
        kind: Fields,
        instances: list[Fields],
        strays: list[Fields],
        depth: int,
        owner: Fields | None,
    ) -> Iterator[DataObject | Attribute]:
        if depth > MAX_TYPE_DEPTH:
            raise user.error(f"types are nested more than {MAX_TYPE_DEPTH} deep, or contain themselves")
        named: dict[str, list[Fields]] = {}
        for child in (child for instance in instances for child in instance.all("*")):
            if child.element.tag in ("DOI", "SDI", "DAI"):
                named.setdefault(child.text("name"), []).append(child)
        members = [member for member in kind.all("*") if member.element.tag in ("DO", "SDO", "DA", "BDA")]
        self._resolved += len(members)
        if self._resolved > MAX_ATTRIBUTES:
            raise user.error(f"the types expand to more than {MAX_ATTRIBUTES:,} attributes")
        names = [member.text("name") for member in members]
        strays.extend(stray for name, found in named.items() if name not in names for stray in found)
        for name, member in zip(names, members, strict=True):
            found = named.get(name, [])
            if member.element.tag in ("DO", "SDO"):
                yield self._object(member, found, strays, depth)
                continue
            attribute = self._attribute(member, found, strays, depth, owner or member)
            # From Edition 2, a type lists a setting of the groups once, and SE implies SG.
            if owner is None and attribute.fc in ("SG", "SE") and names.count(name) == 1:
                yield from (_with_fc(attribute, "SG"), _with_fc(attribute, "SE"))
            else:
                yield attribute

    def _object(
        self, member: Fields, instances: list[Fields], strays: list[Fields], depth: int
    ) -> DataObject:
        kind = self._type(member, "DOType")
        return DataObject(
            name=member.text("name"),
            cdc=kind.text("cdc"),
            count=_count(member),
            transient=member.flag("transient"),
            children=tuple(self._members(member, kind, instances, strays, depth + 1, None)),
            line=(instances[-1] if instances else member).line,
        )

    def _attribute(
        self, member: Fields, instances: list[Fields], strays: list[Fields], depth: int, owner: Fields
    ) -> Attribute:
        btype = member.text("bType")
        inside = (
            self._members(member, self._type(member, "DAType"), instances, strays, depth + 1, owner)
            if btype == "Struct"
            else ()
        )
        if btype == "Struct":
            strays.extend(instance for instance in instances if instance.all("Val"))
        vals = [val for holder in instances for val in holder.all("Val")] or member.all("Val")
        return Attribute(
            name=member.text("name"),
            fc=owner.text("fc"),
            btype=btype,
            triggers=frozenset(trigger for trigger in _TRIGGERS if owner.flag(trigger)),
            count=_count(member),
            enum=self._enum(member) if btype == "Enum" else {},
            children=tuple(child for child in inside if isinstance(child, Attribute)),
            vals={val.number("sGroup"): Val(val.content, val.line) for val in vals},
            origin=member.origin,
            line=(instances[-1] if instances else member).line,
        )

    def _enum(self, member: Fields) -> dict[int, str]:
        name = member.text("type")
        if name not in self._enums:
            literals = self._type(member, "EnumType").all("EnumVal")
            self._enums[name] = {
                int(literal.text("ord")): literal.content
                for literal in literals
                if re.fullmatch(r"[-+]?[0-9]{1,10}", literal.text("ord"))
            }
        return self._enums[name]


def _count(member: Fields) -> int:
    """A count may also name a sibling that holds it; such an array is given one element."""
    return 1 if member.text("count")[:1].isalpha() else member.number("count")


def _with_fc(attribute: Attribute, fc: str) -> Attribute:
    return replace(attribute, fc=fc, children=tuple(_with_fc(child, fc) for child in attribute.children))
