"""The transformer, and where each winding's samples come from."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ied.settings._bay import Channel
from ied.settings._declare import Table, setting
from ied.settings._network import Mac, Name
from sv import AMPERES_PER_COUNT, VOLTS_PER_COUNT

_FIRST_WINDING = r"(YN|Y|ZN|Z|D)"
_OTHER_WINDING = r"(yn|y|zn|z|d|a)(1[01]|[0-9])"

_Position = Annotated[int, Field(ge=1, le=180)]
Channels = Annotated[list[Channel], Field(min_length=3, max_length=3)]
Positions = Annotated[list[_Position], Field(min_length=3, max_length=3)]
VoltageConnection = Literal["phase-to-earth", "line-to-line", "A", "B", "C", "AB", "BC", "CA"]
_THREE_VTS = {"phase-to-earth": ("A", "B", "C"), "line-to-line": ("AB", "BC", "CA")}
_USUAL_VOLTAGES = [5, 6, 7]


class Transformer(Table):
    rated_mva: float = setting(
        doc="Rated power, the base of every per-unit value.",
        unit="MVA",
        low=0.0001,
        high=5000,
        ref="YPTR1.VARtg",
    )
    vector_group: str = setting(
        doc="IEC vector group, such as `YNd11`, or `YNyn0d1` for three windings.", ref="YPTR1.VecGrp"
    )
    frequency_hz: Literal[50, 60] = setting(doc="Rated frequency.", unit="Hz", ref="YPTR1.NomHz")
    rotation: Literal["ABC", "ACB"] = setting(
        "ABC",
        doc="The order in which the phases peak. `vector_group` stays that of the rating plate.",
        ref="YPTR1.PhRot",
    )

    @field_validator("vector_group")
    @classmethod
    def _known_group(cls, text: str) -> str:
        # A stabilising delta has no CTs, so it counts as no winding.
        group, deltas = re.subn(r"(?i)(\+d\d*|\(\+?d\d*\))$", "", re.sub(r"[\s,/-]", "", text))
        if not re.fullmatch(f"{_FIRST_WINDING}({_OTHER_WINDING}){{1,2}}", group, re.IGNORECASE):
            raise ValueError(f"{text!r} is no vector group; write it as YNd11, Dyn1 or YNyn0d1")
        return group + "+d" * deltas

    @property
    def connections(self) -> list[tuple[str, int]]:
        """Each winding's connection (`Y`, `YN`, `D`, `Z` or `ZN`) and clock number."""
        text = self.vector_group.upper()
        first = text[:2] if text[1] == "N" else text[0]
        others = re.findall(_OTHER_WINDING.upper(), text[len(first) :])
        # An autotransformer's common winding shares the first one's neutral.
        return [(first, 0), *((first if kind == "A" else kind, int(clock)) for kind, clock in others)]

    def joined(self, winding: int) -> list[int]:
        """The windings, from 0, that are one autotransformer with this one, or else this one alone."""
        kinds = re.findall(_OTHER_WINDING, self.vector_group.lower())
        auto = [0, *(w + 1 for w, (kind, _) in enumerate(kinds) if kind == "a")]
        return auto if winding in auto else [winding]


_AMPERES_PER_COUNT = setting(
    AMPERES_PER_COUNT, doc="The scale of INT32 currents.", unit="A", low=1e-9, high=1e3, ref="{node}.AScale"
)


class Stream(Table):
    """What identifies a Sampled Values stream."""

    stream: Name | None = setting(
        None, doc="The stream's svID, for `ied run` and for captures.", ref="{node}.SvID"
    )
    app_id: int | None = setting(
        None, doc="Accept only this APPID.", low=0, high=0xFFFF, ref="{node}.SvAppID"
    )
    mac: Mac | None = setting(None, doc="Accept only this destination address.", ref="{node}.SvMac")
    vlan_id: int | None = setting(None, doc="Refuse any other VLAN.", low=0, high=4095, ref="{node}.SvVlan")
    conf_rev: int | None = setting(
        None,
        doc="Accept only this `confRev`. Unset, the first one seen holds.",
        low=0,
        high=0xFFFFFFFF,
        ref="{node}.SvConfRev",
    )
    sample_rate: int | None = setting(
        None,
        doc="Its samples a second, if not those of `[process_bus]`. Unset, a usual rate is found out.",
        unit="1/s",
        low=1000,
        high=15360,
        ref="{node}.SvRte",
    )


class _FurtherCt(Stream):
    """Without a `stream` it is in the winding's."""

    reversed: bool = setting(False, doc="The current is positive out of the transformer.", ref="{node}.RvPol")
    current_scale: float = setting(1.0, doc="Multiplies the current.", low=1e-6, high=1e6, ref="{node}.AMult")
    amperes_per_count: float = _AMPERES_PER_COUNT

    @model_validator(mode="after")
    def _filters_have_a_stream(self) -> Self:
        given = [key for key in Stream.model_fields if getattr(self, key) is not None]
        if given and self.stream is None:
            raise ValueError(f"`{given[0]}` needs the svID of its stream: add `stream`")
        return self


class Terminal(_FurtherCt):
    """A further CT set of a winding."""

    currents: Channels | None = setting(None, doc="A record's current channels, by name or number.")
    stream_currents: Positions = setting(
        [1, 2, 3], doc="Places of the currents in the stream, from 1.", ref="{node}.AChs"
    )


class Neutral(_FurtherCt):
    """The CT between a star point and earth. Its current is positive from earth into the winding."""

    current: Channel | None = setting(None, doc="A record's channel, by name or number.")
    stream_current: int = setting(
        4, doc="Place of the current in the stream, from 1.", low=1, high=180, ref="{node}.ACh"
    )


class Winding(Stream):
    rated_kv: float = setting(
        doc="Rated line-to-line voltage.", unit="kV", low=0.01, high=1500, ref="YPTR1.{side}VRtg"
    )
    reversed: bool = setting(
        False, doc="The currents are positive out of the transformer.", ref="{node}.RvPol"
    )
    current_scale: float = setting(
        1.0, doc="Multiplies this winding's currents.", low=1e-6, high=1e6, ref="{node}.AMult"
    )
    currents: Channels | None = setting(None, doc="A record's current channels, by name or number.")
    voltages: Annotated[list[Channel], Field(min_length=1, max_length=3)] | None = setting(
        None, doc="A record's voltage channels."
    )
    voltage_scale: float = setting(
        1.0, doc="Multiplies this winding's voltages.", low=1e-6, high=1e6, ref="{node}.VMult"
    )
    voltage_connection: VoltageConnection = setting(
        "phase-to-earth",
        doc="What the VTs measure. Line to line is AB, BC and perhaps CA. One VT is named by its phases.",
        ref="{node}.VCon",
    )
    stream_currents: Positions = setting(
        [1, 2, 3], doc="Places of the currents in the stream, from 1.", ref="{node}.AChs"
    )
    stream_voltages: Annotated[list[_Position], Field(max_length=3)] = setting(
        _USUAL_VOLTAGES, doc="Places of the voltages in the stream; `[]` for none.", ref="{node}.VChs"
    )
    amperes_per_count: float = _AMPERES_PER_COUNT
    volts_per_count: float = setting(
        VOLTS_PER_COUNT,
        doc="The scale of INT32 voltages.",
        unit="V",
        low=1e-9,
        high=1e3,
        ref="{node}.VScale",
    )
    voltage_source: Stream | None = None
    terminal: list[Terminal] = Field([], max_length=4)
    neutral: Neutral | None = None

    @property
    def voltage_phases(self) -> tuple[str, ...]:
        return _THREE_VTS.get(self.voltage_connection, (self.voltage_connection,))

    @property
    def voltage_positions(self) -> list[int]:
        """Unless told otherwise, a single VT is at the usual place of its first phase."""
        if len(self.voltage_phases) == 1 and self.stream_voltages == _USUAL_VOLTAGES:
            return [_USUAL_VOLTAGES["ABC".index(self.voltage_connection[0])]]
        return self.stream_voltages

    @model_validator(mode="after")
    def _voltages_fit_their_connection(self) -> Self:
        counts = (2, 3) if self.voltage_connection == "line-to-line" else (len(self.voltage_phases),)
        for key, given in (("voltages", self.voltages), ("stream_voltages", self.voltage_positions)):
            if given and len(given) not in counts:
                raise ValueError(
                    f"{key}: {len(given)} given; give {' or '.join(map(str, counts))}, "
                    f'or change voltage_connection from "{self.voltage_connection}"'
                )
        return self

    @model_validator(mode="after")
    def _voltage_source_is_named(self) -> Self:
        if self.voltage_source is not None and self.voltage_source.stream is None:
            raise ValueError("voltage_source needs the svID of its stream: add `stream`")
        return self
