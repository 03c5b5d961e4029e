"""The open61850 client as a SCADA, and what the station's live tests have in common."""

import subprocess
import sys
import threading
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

from open61850 import mms
from open61850.data import BoolData, FloatData
from open61850.mms import rcb
from open61850.quality import Quality

from tests.live import wait_for
from tests.support import load_flow, make_settings

SETTINGS = make_settings()
PICKUP = "PDIF1.LoSet.setMag.f"
TRIP = "T1PROT/PTRC1$ST$Tr"


def load(seconds=0.25):
    return load_flow(SETTINGS, 4800, seconds)


def fault(fault_pu=4.0):
    """A quarter of a second each of load, of the fault and of load, which ends the trip."""
    values = load_flow(SETTINGS, 4800, 0.75, fault_pu=fault_pu, fault_s=0.25)
    values[2400:] = load()
    return values


def player(lan):
    return lan.player(SETTINGS)


@contextmanager
def flowing(lan):
    """Load is played for as long as this is entered."""
    play, stop = player(lan), threading.Event()

    def flow():
        while not stop.is_set():
            play(load())

    (thread := threading.Thread(target=flow)).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def station_of(relay):
    """The ids of the relay's children."""
    return [int(pid) for pid in Path(f"/proc/{relay.pid}/task/{relay.pid}/children").read_text().split()]


def with_libiec61850(code, folder, password=None):
    """Runs `code` with a connected `client`, in a process of its own, and returns its output."""
    program = (
        "from pathlib import Path\n"
        "from ied.station.mms._client import Client\n"
        "from ied.station.config._options import Endpoint\n"
        f"with Client(Endpoint('127.0.0.1', 10102), {password!r}) as client: {code}"
    )
    return subprocess.run([sys.executable, "-c", program], cwd=folder, capture_output=True, text=True)


class Scada:
    def __init__(self, host="127.0.0.1"):
        self.reports = []
        self.client = mms.MmsClient.connect(host, 10102, timeout=30, on_information_report=self._hear)

    @classmethod
    def once_listening(cls):
        def attempt():
            try:
                return cls()
            except (mms.MmsError, OSError):
                return None

        return wait_for(attempt, "MMS to listen", 60)

    def _hear(self, message):
        if mms.is_report(message):
            self.reports.append(mms.decode_report(message))

    def read(self, path, fc="ST"):
        data = self.client.read(f"T1PROT/{path}[{fc}]")
        return Quality.from_bitstring(data) if path.endswith(".q") else getattr(data, "value", data)

    def write(self, path, fc, data):
        self.client.write(f"T1PROT/{path}[{fc}]", data)

    def operate(self, path, value, **options):
        return mms.operate(self.client, f"T1PROT/{path}", value, error_grace=0.05, **options)

    def edit(self, group):
        mms.select_edit_sg(self.client, "T1PROT", group)

    def confirm(self):
        mms.confirm_edit_sg_values(self.client, "T1PROT")

    def activate(self, group):
        mms.select_active_sg(self.client, "T1PROT", group)

    def set_pickup(self, value, group=1):
        self.edit(group)
        self.write(PICKUP, "SE", FloatData(value))
        self.confirm()

    def enable_goose(self, enabled, block="gcbTrip"):
        self.write(f"LLN0.{block}.GoEna", "GO", BoolData(enabled))

    def subscribe(self, block="BR$brcbEvents01", **changes):
        """Leaves the block as the model has it, except for `changes`."""
        kept = dict.fromkeys(("trg_ops", "opt_flds", "intg_pd_ms", "resv_tms")) | {
            "general_interrogation": False
        }
        rcb.enable(self.client, mms.ObjectName(f"LLN0${block}", "T1PROT"), rcb.RcbSettings(**kept | changes))

    def entries(self, reference, reason="data_change"):
        """The values that were reported of one member, for this reason."""
        entries = (entry for report in list(self.reports) for entry in report.entries)
        return [e.value.members for e in entries if e.reference == reference and getattr(e.reason, reason)]

    def trip_edges(self):
        """The reported changes of `Tr.general`, from the first trip on."""
        values = [value for value, _ in groupby(members[0].value for members in self.entries(TRIP))]
        return values[values.index(True) :] if True in values else []
