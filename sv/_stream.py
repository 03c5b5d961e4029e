"""Descriptions of a stream to send and of a stream to take."""

from dataclasses import dataclass

from linklayer._address import Address, Wanted

INVALID_QUALITY = 0x0001
TEST_QUALITY = 0x0800
DERIVED_QUALITY = 0x2000


@dataclass(frozen=True, kw_only=True)
class Stream:
    address: Address
    sv_id: str
    channels: int = 8
    asdus: int = 1
    conf_rev: int = 1
    synch: int = 2  # a global clock
    simulated: bool = False
    # The optional fields.
    data_set: str | None = None
    refresh_time: bool = False
    rate: int | None = None  # a second
    grandmaster: bytes | None = None


@dataclass(frozen=True, kw_only=True)
class Input:
    """Takes one channel of a stream to its place among the relay's inputs."""

    channel: int
    place: int  # winding * 6 + (0 to 2 for a current, 3 to 5 for a voltage)
    scale: float


@dataclass(frozen=True, kw_only=True)
class Subscription:
    wanted: Wanted
    inputs: tuple[Input, ...]
