"""Plays a record in real time, and lets a breaker's GOOSE end its currents."""

import time

from goose._subscriber import Subscriber
from ied._evaluate import Waveforms
from ied._signals import Position
from ied.testset._merging_units import MergingUnits, digitise, interrupted
from linklayer._link import Link

_BLOCK_S = 0.002  # the breaker is looked at this often


def inject(
    units: MergingUnits, link: Link, waveforms: Waveforms, frequency_hz: int, breaker: Subscriber | None
) -> int | None:
    """Returns the sample at which the breaker was first seen open, if it was."""
    counts, qualities = digitise(units.subscriptions, waveforms.values)
    block, cycle = max(round(_BLOCK_S * waveforms.rate), 1), round(waveforms.rate / frequency_hz)
    opened = None
    for first in range(0, len(counts), block):
        if breaker is not None and opened is None and _is_open(breaker, link):
            opened, arcing = first, slice(first, first + cycle)
            counts[arcing] = digitise(units.subscriptions, interrupted(waveforms.values[arcing], cycle))[0]
        if opened is not None:
            counts[max(first, opened + cycle) : first + block] = 0
        units.publisher.play(counts[first : first + block], qualities[first : first + block])
    return opened


def _is_open(breaker: Subscriber, link: Link) -> bool:
    now_ns = time.monotonic_ns()
    for _, frame in link.frames(0):
        breaker.feed(frame, now_ns)
    return breaker.is_alive(now_ns) and breaker.value == Position.OPEN
