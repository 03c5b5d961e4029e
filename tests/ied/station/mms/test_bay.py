"""A whole bay as clients see it: its functions, their modes, its GOOSE inputs and the lockout."""

import os
import signal
import sys
import threading
import time
from contextlib import contextmanager

import comtrade
import numpy as np
import pytest
from open61850 import mms
from open61850.data import BoolData, IntData
from open61850.mms.model import compare
from open61850.scl import load_model

import goose
from ied.core import VtCheck
from ied.model import cid
from ied.realtime import open_link
from ied.replay import replay, settings_beside
from ied.settings import Settings
from linklayer import Address, Interest
from tests.ied.station.peer import Scada, station_of
from tests.live import wait_for
from tests.support import load_flow, make_settings

ALARMS = "BCU1CTRL/LLN0$GO$gcbAlarms"
BAY = Settings.model_validate(
    {
        "transformer": {"rated_mva": 25, "vector_group": "YNd11", "frequency_hz": 60},
        "winding": [
            {"rated_kv": 138, "stream": "MU1", "terminal": [{"stream": "MU3"}], "neutral": {}},
            {"rated_kv": 13.8, "stream": "MU2"},
        ],
        "input": [{"name": "Газ", "action": "trip", "control_block": ALARMS}],
        "tap_changer": {"lowest": -2, "highest": 2, "nominal": -2, "step_pct": 1}
        | {"control_block": ALARMS, "position": 3},
        "breaker": [
            {"name": "Q1", "winding": 1, "tripped_by": ["87T", "external"]},
            {"name": "Q2", "winding": 2},
        ],
        "lockout": {"set_by": ["external"]},
        "protection": {"ref": {"w1": {}}, "overcurrent": {"w2": {}}, "thermal": {"w1": {"initial_pct": 40}}},
    }
)
Q1, Q2, LOCKOUT = 9, 11, 13  # in the trip GOOSE
AMPERES = 25e3 / 138 / 3**0.5
# In a process of its own, since this client's threads stay in the network namespace that they began in.
RESET = """
import asyncio, os, iec61850

async def reset():
    client = await iec61850.IedConnection.connect("127.0.0.1:10102", timeout_ms=30000)
    control = client.create_control_object("T1PROT/LokPTRC1.LokRs", iec61850.ControlModel.DIRECT_NORMAL)
    assert (await control.operate(True)).success
    os._exit(0)  # those threads can crash an interpreter that is closing

asyncio.run(reset())
"""


def start(lan):
    (path := lan.folder / "bay.cid").write_bytes(cid(BAY))
    return lan.relay("--state", "state", "--web", "off", settings=path)


@contextmanager
def repeating(work):
    stop = threading.Event()

    def repeat():
        while not stop.is_set():
            work()

    (thread := threading.Thread(target=repeat)).start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class Contact:
    """Another device's GOOSE, with a Boolean and the tap position -2."""

    def __init__(self):
        publication = goose.Publication(
            address=Address(mac="01-0C-CD-01-00-09", app_id=9),
            control_block=ALARMS,
            data_set="BCU1CTRL/LLN0$alarms",
            go_id="alarms",
            conf_rev=1,
            min_time_ms=500,
            max_time_ms=1000,
            members=(goose.boolean(1), goose.quality(), goose.integer(0, constant=0xFE)),
        )
        self.closed, self._publisher = False, goose.Publisher(open_link(["plant0"], Interest()), publication)

    def send(self):
        self._publisher.publish(int(self.closed), time.time_ns(), 0, time.monotonic_ns())
        time.sleep(0.005)


def load(load_pu, seconds=0.25):
    """Three quarters of it come by the first of two breakers."""
    plain = load_flow(make_settings(), 4800, seconds, load_pu)
    values = np.full((len(plain), BAY.rows, 6), np.nan, np.float32)
    values[:, :2], values[:, 3, 0] = plain, 0
    values[:, 0, :3], values[:, 2, :3] = 0.75 * plain[:, 0, :3], 0.25 * plain[:, 0, :3]
    return values


def only_record(lan):
    (path,) = wait_for(lambda: list(lan.folder.glob("state/records/COMTRADE/*_trip.cfg")), "a record")
    record = comtrade.load(str(path), encoding="utf-8")
    states = dict(zip(record.status_channel_ids, map(np.array, record.status), strict=True))
    return record, states, replay(path, settings_beside(path)).outcomes[0]


def test_the_lockout_outlasts_a_restart_with_no_help_from_the_station_until_it_is_reset(lan):
    relay, listener, contact = start(lan), lan.listener(), Contact()
    with repeating(contact.send):
        scada = Scada()
        wait_for(lambda: scada.read("LGOS11.St.stVal"))
        os.kill(*station_of(relay), signal.SIGSTOP)
        contact.closed = True
        wait_for((lan.folder / "state/lockout").exists, "the lockout on disk")
        relay.kill()
        relay.wait()
        assert [listener.messages()[-1]["values"][n] for n in (0, Q1, Q2, LOCKOUT)] == [True] * 4
        contact.closed, before = False, len(listener.messages())

        relay, scada = start(lan), Scada()
        assert "starts locked out" in relay.log and scada.read("LokPTRC1.Tr.general")
        assert all(sent["values"][LOCKOUT] and not sent["values"][0] for sent in listener.messages()[before:])
        scada.operate("LLN0.LEDRs", True)
        contact.closed = True
        wait_for(lambda: scada.read("InGGIO1.Ind1.stVal"))
        with pytest.raises(mms.MmsError, match=r"(?i)blocked.by.process"):
            scada.operate("LokPTRC1.LokRs", True)
        contact.closed = False
        wait_for(lambda: not scada.read("PTRC1.Tr.general"))
        assert scada.read("LokPTRC1.Tr.general")

        record, states, outcome = only_record(lan)
        assert (outcome.function, outcome.element) == ("external", "Газ")
        assert outcome.trip_s == pytest.approx(record.trigger_time, abs=0.001)
        assert states["Input Газ"].argmax() == states["Q1 trip"].argmax() == outcome.trip_sample

        assert lan.start([sys.executable, "-c", RESET]).wait(60) == 0
        relay.kill()
        relay.wait()
        start(lan)
        assert not Scada().read("LokPTRC1.Tr.general") and not listener.messages()[-1]["values"][LOCKOUT]


def test_a_function_is_browsed_measured_set_switched_and_recorded(lan):
    relay, listener, play, flow = start(lan), lan.listener(), lan.player(BAY), [load(0.8)]
    scada = Scada()
    assert compare(load_model(lan.folder / "bay.cid"), mms.discover(scada.client, types=True)) == []
    assert scada.read("InGGIO1.Ind1.dU", "DC").decode() == "Газ"
    assert scada.read("PhsPTOC2.Op.q").validity == scada.read("PTTR1.TmpRl.q", "MX").validity == "invalid"
    scada.subscribe()
    scada.edit(1)
    with pytest.raises(mms.MmsError):
        scada.write("PhsPTOC2.TmACrv.setCharact", "SE", IntData(3))  # a curve that it lacks
    scada.write("PhsPTOC2.TmACrv.setCharact", "SE", IntData(15))
    scada.write("PhsPTOC2.OpDlTmms.setVal", "SE", IntData(1700))
    scada.write("RefPDIF1.Ena.setVal", "SE", BoolData(False))
    scada.confirm()
    assert (scada.read("PhsPTOC2.OpDlTmms.setVal", "SG"), scada.read("RefPDIF1.Beh.stVal")) == (1700, 5)

    with repeating(Contact().send), repeating(lambda: play(flow[0])):
        wanted = {
            "MMXU1.A.phsA.cVal": 0.8 * AMPERES,
            "W1TrmMMXU0.A.phsB.cVal": 0.6 * AMPERES,
            "W1TrmMMXU1.A.phsC.cVal": 0.2 * AMPERES,
            "MMXU1.Hz": 60,
            "PTTR1.TmpRl": 40,
        }
        wait_for(
            lambda: (
                {path: scada.read(f"{path}.mag.f", "MX") for path in wanted} == pytest.approx(wanted, 0.01)
            )
        )
        wait_for(lambda: scada.read("MMXU1.A.neut.q", "MX").validity == "good")
        assert [scada.read(f"YLTC1.{path}") for path in ("TapPos.valWTr.posVal", "EndPosL.stVal")] == [
            -2,
            True,
        ]

        scada.operate("PhsPTOC2.Mod", 2)
        flow[0] = load(2)
        wait_for(lambda: scada.read("PhsPTOC2.Op.general"), "the blocked function to operate")
        assert [scada.read(f"{node}.Beh.stVal") for node in ("PhsPTOC2", "PDIF1", "LLN0")] == [2, 1, 1]
        assert not listener.trips()
        flow[0] = load(0.8)
        wait_for(lambda: not scada.read("PhsPTOC2.Op.general"))
        scada.operate("PhsPTOC2.Mod", 1)
        flow[0] = load(2)
        values = wait_for(listener.trips, "its trip")[0]["values"]
        assert [values[n] for n in (7, Q1, Q2, LOCKOUT)] == [False, False, True, False]
        record, states, outcome = only_record(lan)

    assert any(members[0].value for members in scada.entries("T1PROT/BrkPTRC2$ST$Tr"))
    assert {"IA HV2", "IN HV", "Tap position"} <= set(record.analog_channel_ids)
    assert (states["51.w2 operate"].argmax() - states["51.w2 start"].argmax()) / 4800 > 1.6
    assert outcome.function == "51" and outcome.trip_s == pytest.approx(record.trigger_time, abs=0.01)
    assert "Traceback" not in relay.log


def test_the_commissioning_values_and_the_winding_and_phase_of_an_alarm(lan):
    settings = make_settings(scheme="adaptive")
    lan.relay("--web", "off")
    play, scada, flow = lan.player(settings), Scada(), [load_flow(settings, 4800, 0.25)]
    assert scada.read("WndGGIO1.VTChk.q").validity == scada.read("MMXU1.Hz.q", "MX").validity == "invalid"
    scada.subscribe("RP$urcbCommissioning01")
    turn = 2 * np.pi * 60 * np.arange(1200) / 4800
    flow[0][:, 0, 0] += (
        0.1 * AMPERES * 2**0.5 * (np.sin(turn) + 0.3 * np.sin(2 * turn) + 0.1 * np.sin(5 * turn))
    )

    def phases(name):
        return [[flag.value for flag in members[:4]] for members in scada.entries(f"T1PROT/{name}")][-1:]

    with repeating(lambda: play(flow[0])):
        paths = [f"PHAR1.DifH{order}.phsA.cVal.mag.f" for order in (2, 5)]
        wait_for(lambda: [scada.read(path, "MX") for path in paths] == pytest.approx([30, 10], abs=1))
        flow[0] = load_flow(settings, 4800, 0.25)
        wait_for(lambda: scada.read("WndGGIO2.VTChk.stVal") in (VtCheck.UNPROVEN, VtCheck.PROVEN))
        flow[0] = flow[0] * np.float32([[1] * 6, [1, 1, 1, 1, 1, 0]])
        wait_for(lambda: phases("WndGGIO2$ST$VTAlm") == [[True, False, False, True]], "the VT's alarm")
        wait_for(lambda: scada.read("WndGGIO2.VTChk.stVal") == VtCheck.FAILED)
        assert not scada.read("WndGGIO1.VTAlm.general")
        flow[0] = load_flow(settings, 4800, 0.25)
        wait_for(lambda: not scada.read("WndGGIO2.VTAlm.general"))
        flow[0] = flow[0] * np.float32([[1, 0, 1, 1, 1, 1], [1] * 6])
        wait_for(lambda: phases("WndGGIO1$ST$CTAlm") == [[True, False, True, False]], "the CT's alarm")
        assert not scada.read("WndGGIO2.CTAlm.general")
