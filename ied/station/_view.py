"""What other threads of the station process may look at."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ied._evaluate import Waveforms
from ied.realtime._exchange import Exchange
from ied.settings._settings import Settings
from ied.station._archive import Filed
from ied.station._journal import Entry
from ied.station._measure import Measurements
from ied.station._state import State

if TYPE_CHECKING:
    from ied.realtime._shared import Status


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    word: int  # of `ied._signals`
    status: "Status"  # its streams are in the order of `sv_ids`
    sv_ids: tuple[str, ...]
    measurements: Measurements
    settings: Settings  # whose `protection` is the active group
    state: State
    log: tuple[Entry, ...]  # the latest entries, oldest first
    records: tuple[Filed, ...]  # oldest first
    storage_failing: bool


class View:
    """`snapshot` never changes; it is replaced whole, ten times a second."""

    def __init__(self, exchange: Exchange, snapshot: Snapshot) -> None:
        self._exchange = exchange
        self.snapshot = snapshot

    def waveforms(self, seconds: float) -> Waveforms:
        """The latest samples since any gap. They are old if `snapshot.measurements` are NaN."""
        settings = self.snapshot.settings
        rate = settings.process_bus.sample_rate
        _, rows = self._exchange.rows(self._exchange.memory.row_count - round(seconds * rate))
        start = max((rows["follows"] == 0).nonzero()[0], default=0)
        return Waveforms(rate, rows["values"][start:, : len(settings.winding)])
