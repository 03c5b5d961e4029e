"""The process bus, and the GOOSE that the relay sends and receives."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from ied.settings._declare import Table, setting


def _mac(text: str) -> str:
    if not re.fullmatch(r"[0-9A-Fa-f]{2}([-:][0-9A-Fa-f]{2}){5}", text):
        raise ValueError(f"{text!r} is no MAC address; write it as 01-0C-CD-04-00-01")
    return text.upper().replace(":", "-")


def _visible_string(text: str) -> str:
    if not re.fullmatch(r"[ -~]{1,129}", text):
        raise ValueError(f"{text!r} cannot go in a frame; use 1 to 129 printable ASCII characters")
    return text


Mac = Annotated[str, AfterValidator(_mac)]
Name = Annotated[str, AfterValidator(_visible_string)]


class ProcessBus(Table):
    sample_rate: int = setting(
        4800,
        doc="Samples a second, where `smpCnt` wraps. Streams with another rate are converted to this one.",
        unit="1/s",
        low=1000,
        high=15360,
        ref="LLN0.SvRte",
    )
    allow_unsynchronised: bool = setting(
        False,
        doc="Pair streams by `smpCnt` although they report no common clock. For a test bench only.",
        ref="LLN0.UnSynEna",
    )
    # Some makers' units report no more than 1, whatever clock they follow.
    allow_mixed_synch: bool = setting(
        False,
        doc="Pair a stream whose `smpSynch` says local with one that says global. They must share a clock.",
        ref="LLN0.MixSynEna",
    )
    # Merging units may take 2 ms and switches add little. The default stays at or below half a cycle of
    # 50 Hz, so that a counter that is a whole cycle wrong cannot pass for delay.
    max_skew_ms: float = setting(
        10.0,
        doc="How far one stream may lag another before protection blocks.",
        unit="ms",
        low=1,
        high=100,
        ref="LLN0.MaxSkew",
    )


class Goose(Table):
    mac: Mac = setting("01-0C-CD-01-00-01", doc="Destination address of the trip GOOSE.")
    app_id: int = setting(0x0001, doc="Its APPID.", low=0, high=0xFFFF)
    vlan_id: int | None = setting(None, doc="Its VLAN. Unset, frames go untagged.", low=0, high=4095)
    vlan_priority: int = setting(4, doc="Its priority, when tagged.", low=0, high=7)
    conf_rev: int = setting(1, doc="Its `confRev`.", low=0, high=0xFFFFFFFF)
    min_time_ms: int = setting(2, doc="First repetition after a change.", unit="ms", low=1, high=1000)
    max_time_ms: int = setting(1000, doc="Heartbeat interval.", unit="ms", low=10, high=60000)
    trip_in_test_blocked: bool = setting(
        False,
        doc="In mode test/blocked, send `Tr` with test quality. Only where every subscriber heeds quality.",
        ref="PTRC1.TstBlkTr",
    )

    @model_validator(mode="after")
    def _curve_rises(self) -> Self:
        if self.min_time_ms > self.max_time_ms:
            raise ValueError("min_time_ms must not exceed max_time_ms")
        return self


class Breaker(Table):
    """The GOOSE that carries the breaker's position. The defaults are those of `ied breaker`."""

    control_block: Name = setting("CB1CTRL/LLN0$GO$gcbPos", doc="Its `gocbRef`.", ref="LGOS1.GoRef")
    app_id: int | None = setting(None, doc="Accept only this APPID.", low=0, high=0xFFFF, ref="LGOS1.GoAppID")
    mac: Mac | None = setting(None, doc="Accept only this destination address.", ref="LGOS1.GoMac")
    conf_rev: int | None = setting(
        None, doc="Accept only this `confRev`.", low=0, high=0xFFFFFFFF, ref="LGOS1.GoConfRev"
    )
    position: int = setting(
        1,
        doc="Place of `Pos.stVal`, or of the whole `Pos`, in its data set, from 1.",
        low=1,
        high=1000,
        ref="LGOS1.GoPosIdx",
    )
