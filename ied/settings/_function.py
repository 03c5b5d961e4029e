"""How a protection function is declared, once, for settings, signals, model, recorder, panel and manual."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from cython_core import MAX_BREAKERS, Flag, of_element, shift_of
from ied.settings._declare import Table, setting

if TYPE_CHECKING:
    from cython_core import Index
    from ied.settings._protection import Protection
    from ied.settings._settings import Settings

_INSTANCES = {"bay": 1, "winding": 3, "breaker": MAX_BREAKERS}


class FunctionTable(Table):
    """The settings of one function. In a `ref`, `{node}` is its node, and `{n}` its winding or breaker."""

    enabled: bool = setting(
        True, doc="False switches the function off in this setting group.", ref="{node}.Ena"
    )


@dataclass(frozen=True)
class Output:
    """A binary signal of a function, besides its start and operate."""

    name: str
    doc: str
    ref: str = ""  # its data object
    alarm: bool = False  # it raises the relay's alarm
    trips_breaker: bool = False  # it trips the element's own breaker


@dataclass(frozen=True)
class Value:
    """A number that a function measures, for its explanation, its plots and its logical node."""

    name: str
    doc: str
    unit: str = ""
    ref: str = ""
    resumed_by: str = ""  # the setting that starts the function from this value, as a record's replay must


@dataclass(frozen=True, kw_only=True, eq=False)
class Function:
    key: str  # its table is [protection.KEY], and its compiled module cython_core/functions/_KEY.pyx
    code: str  # its device number
    title: str
    rank: int  # its place in every list. Of two that trip at one sample, the lower is named.
    # It has one element; one for each table .w1 to .w3; or one for each breaker, which share a table.
    scope: Literal["bay", "winding", "breaker"]
    table: type[FunctionTable] | None
    node: str  # its logical node
    page: str  # of the manual
    phased: bool = True  # its start and operate name phases
    selective: bool = False  # its operation shows that the fault is inside the zone
    # Name -> a clause that says why it operates, in the order of `Report.stage`. A clause may show a
    # value, as `{current_pu:.2f}`.
    stages: Mapping[str, str] = field(default_factory=dict)
    outputs: tuple[Output, ...] = ()  # in the order of the bits of `Report.own`
    values: tuple[Value, ...] = ()  # in the order of `Report.values`
    plots: "tuple[Index, ...]" = ()
    # What keeps the element of this index from working in this bay, and the remedy.
    check: "Callable[[Settings, int], str | None]" = lambda settings, index: None
    # Where the settings that `ied init` proposes for that element differ from the table's defaults.
    proposed: "Callable[[Settings, int], dict[str, object]]" = lambda settings, index: {}

    @property
    def instances(self) -> int:
        return _INSTANCES[self.scope]


@dataclass(frozen=True)
class Element:
    """One instance of a function."""

    function: Function
    index: int  # its winding or breaker, from 0
    slot: int  # its place among the signals, which no setting changes

    @property
    def name(self) -> str:
        """Such as `87T`, `51.w2` or `50BF.b1`."""
        scope = self.function.scope
        return self.function.code + ("" if scope == "bay" else f".{scope[0]}{self.index + 1}")

    @property
    def label(self) -> str:
        """Such as `Overcurrent, winding 2`."""
        scope = self.function.scope
        return self.function.title + ("" if scope == "bay" else f", {scope} {self.index + 1}")

    @property
    def node(self) -> str:
        return self.function.node.format(n=self.index + 1)

    @cached_property
    def path(self) -> tuple[str, ...]:
        """Of its table within `[protection]`."""
        if self.function.table is None:
            return ()
        return (self.function.key, *[f"w{self.index + 1}"] * (self.function.scope == "winding"))

    def table(self, protection: "Protection") -> Table | None:
        """Its settings in this group, if it has any."""
        found: Table | None = protection
        for step in self.path:
            found = getattr(found, step, None)
        return found

    def mask(self, flags: int) -> int:
        """Where these `Flag`s of it are in the word."""
        return of_element(flags, self.slot)

    def own(self, output: str) -> int:
        """Where one of its function's outputs is in the word."""
        place = [each.name for each in self.function.outputs].index(output)
        return self.mask(1 << shift_of(Flag.OWN) + place)
