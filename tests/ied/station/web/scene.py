"""States for the panel to show: lasting samples for a relay, or a snapshot with no relay running."""

import threading
import time
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

from ied.core import Field, Health, Mode, to_words
from ied.realtime import ROW, Account, Exchange
from ied.station.monitor import Meter, Snapshot
from ied.station.storage import State

HEALTHY = Mode.ON << Field.MODE.shift | Health.OK << Field.HEALTH.shift
EXCHANGE = Exchange.create()
NO_TRAIL = np.zeros((0, 3, 2))


@contextmanager
def repeating(play, values):
    done = threading.Event()

    def run():
        while not done.is_set():
            play(values)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def measured(settings, values, word=HEALTHY, **status):
    """What the meter makes of these rows of `Waveforms.values`, as the latest samples."""
    rows = np.zeros(len(values), ROW)
    rows["values"][:, : values.shape[1]], rows["follows"], rows["words"] = values, 1, to_words(word)
    memory = SimpleNamespace(row_count=0, status=EXCHANGE.memory.status | status)
    meter = Meter(
        settings, SimpleNamespace(memory=memory, rows=lambda first, last: (first, rows[first:last]))
    )
    memory.row_count = len(rows)
    return meter.measure(settings, word, 0)


def scene(settings, word=HEALTHY, values=None, latched=0, account=None, **status):
    now_ns = time.monotonic_ns()
    values = np.zeros((0, settings.rows, 6)) if values is None else values
    return Snapshot(
        taken_ns=now_ns,
        word=word,
        account=account or Account(latched=latched),
        status=EXCHANGE.memory.status | {"alive_ns": now_ns} | status,
        sv_ids=("MU1", "MU2"),
        measurements=measured(settings, values, word, **status),
        settings=settings,
        state=State(groups=tuple(settings.groups), active_group=1),
        log=(),
        records=(),
        storage_failing=False,
    )
