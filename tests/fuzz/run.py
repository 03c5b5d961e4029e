"""`make fuzz`: runs in a copy of the tree that is built with AddressSanitizer and UBSan.

A finding ends the process. Its input stays in `last-input`, after its size in two bytes; make it a test.
"""

import contextlib
import mmap
import sys
from pathlib import Path

import numpy as np
from driver import fuzz

from goose import _codec as goose_codec
from goose._subscriber import Subscriber
from ied.realtime._playback import build_chain
from linklayer._address import Wanted
from sv import _codec as sv_codec
from sv._census import Census
from sv._stream import Stream
from tests.frames import SOURCE
from tests.goose.test_goose import PUBLICATION, Bench
from tests.support import make_settings
from tests.sv.test_codec import OPTIONAL, PLAIN, TAGGED


def seeds():
    """Whole turns of both streams' counters, so that what survives a mutation reaches the relay."""
    bench, chance, frames = Bench(), np.random.default_rng(0), []
    shapes = [{"address": PLAIN}, {"address": TAGGED, "asdus": 2, **OPTIONAL}]
    encoders = [
        sv_codec.Encoder(Stream(sv_id=f"MU{k + 1}", **shape), SOURCE) for k, shape in enumerate(shapes)
    ]
    for count in range(4800):
        for encoder in encoders:
            if (count + 1) % encoder.asdus == 0:
                values = chance.integers(-(10**6), 10**6, (encoder.asdus, 8), np.int32)
                counts = range(count + 1 - encoder.asdus, count + 1)
                frames.append(encoder.encode(counts, values, np.zeros(values.shape, np.uint32)))
        frames += bench.publish(count % 256, count)
    return frames


def main(inputs, seed):
    census = Census()

    def decoders(time_ns, frame):
        census.add(time_ns, frame)
        for decode in (sv_codec.decode, goose_codec.decode):
            with contextlib.suppress(ValueError):
                decode(frame)

    Path("last-input").write_bytes(bytes(4096))
    with Path("last-input").open("r+b") as file:
        subscriber = Subscriber(Wanted(name=PUBLICATION.control_block), 2)
        last = mmap.mmap(file.fileno(), 0)
        refused, decided = fuzz(
            seeds(), inputs, seed, build_chain(make_settings()), subscriber, decoders, last
        )
    print(
        f"{inputs:,} inputs, {refused:,} malformed, {decided:,} decided on, {len(census.streams())} streams"
    )
    assert 0 < refused < inputs and decided > 0


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
