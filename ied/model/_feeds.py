"""What gives a live attribute its value. GOOSE and MMS both follow these."""

from dataclasses import dataclass
from typing import Literal

Quantity = Literal["current", "voltage", "differential", "restraint"]
Command = Literal["mode", "reset", "simulation", "record"]


@dataclass(frozen=True)
class Status:
    """The bits of the status word under `mask`, shifted down. An empty mask gives a constant 0."""

    mask: int


@dataclass(frozen=True)
class Quality:
    """Invalid while a bit under `invalid` is set, and test while a bit under `test` is."""

    invalid: int
    test: int


@dataclass(frozen=True)
class Time:
    """When a bit under `mask` last changed."""

    mask: int


@dataclass(frozen=True)
class Measurement:
    """A fundamental, rms: a winding's in primary amperes or volts, the other two in per unit."""

    quantity: Quantity
    winding: int  # from 0
    phase: int  # from 0
    part: Literal["magnitude", "angle", "quality", "time"]


@dataclass(frozen=True)
class Recorder:
    """Whether a record has just been made, or the number of the last one."""

    item: Literal["made", "number"]
    part: Literal["value", "time"]


@dataclass(frozen=True)
class GroupSetting:
    """A field of `Protection`, by its path. Where the attribute is an Enum, the field holds the literal."""

    path: tuple[str, ...]


@dataclass(frozen=True)
class Control:
    """Bound to a data object, not to an attribute: what operating it does."""

    command: Command


Feed = Status | Quality | Time | Measurement | Recorder | GroupSetting | Control
