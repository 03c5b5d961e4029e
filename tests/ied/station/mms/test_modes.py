"""Modes, simulation and GoEna, as seen over MMS and on the wire."""

import os
import signal
import socket
from dataclasses import replace
from xml.etree.ElementTree import tostring

import pytest
from open61850 import mms
from open61850.data import VisibleStringData

from goose import Publisher, decode
from ied.core import Position
from ied.model import cid
from ied.model._write import configured
from ied.realtime import open_link
from ied.settings import Breaker
from ied.streams import streams
from ied.testset import POSITION, MergingUnits, digitise
from linklayer import Interest
from tests.ied.station.peer import SETTINGS, Scada, fault, player, station_of
from tests.live import punctual, wait_for

ON, BLOCKED, TEST, TEST_BLOCKED, OFF = range(1, 6)
GOOD, TEST_QUALITY = "0000000000000", "0000000000010"


def test_each_mode_and_simulation(lan):
    relay, scada = lan.relay(), Scada()
    link = open_link(["plant0"], Interest())
    real, simulated = (MergingUnits(link, SETTINGS, simulated=flag).publisher for flag in (False, True))
    counts, qualities = digitise(streams(SETTINGS), fault()[800:1600])

    def outcome(units=real, quality=0):
        """The values of `Tr.general` and `Op.q` that were sent with `Op.general`."""
        listener = lan.listener()
        punctual(units.play, counts, qualities | quality)
        wait_for(lambda: not scada.read("PDIF1.Op.general") and not scada.read("LSVS1.St.stVal"), "rest")
        return [(m["values"][0], m["values"][8]) for m in listener.messages() if m["values"][7]][:1]

    def switch(mode):
        scada.operate("LLN0.Mod", mode)
        wait_for(lambda: scada.read("LLN0.Mod.stVal") == scada.read("PDIF1.Beh.stVal") == mode)

    assert outcome(quality=0x0800) == outcome(simulated) == []
    for value, options in ((6, {}), (0, {}), (OFF, {"test": True})):
        with pytest.raises(mms.ControlError):
            scada.operate("LLN0.Mod", value, **options)
    switch(BLOCKED)
    assert outcome() == [(False, GOOD)]
    assert not scada.read("PTRC1.TrLtch.stVal")
    switch(TEST_BLOCKED)
    assert outcome(quality=0x0800) == [(False, TEST_QUALITY)]
    switch(TEST)
    assert outcome(quality=0x0800) == [(True, TEST_QUALITY)]
    wait_for(lambda: scada.read("PTRC1.Tr.q").test and scada.read("MMXU1.A.phsA.q", "MX").test)
    with pytest.raises(mms.ControlError):
        scada.operate("LLN0.LEDRs", True)
    scada.operate("LLN0.LEDRs", True, test=True)
    switch(OFF)
    assert outcome() == []
    switch(ON)
    scada.operate("LPHD1.Sim", True)
    assert outcome() == outcome(simulated) == [(True, GOOD)]
    assert scada.read("LPHD1.Sim.stVal") and scada.read("LSVS1.SimSt.stVal")
    assert outcome() == []  # the subscription stays with the simulated stream
    scada.operate("LPHD1.Sim", False)
    assert outcome() == [(True, GOOD)]
    with pytest.raises(mms.ControlError):
        mms.operate(scada.client, "T1PROT/RDRE1.RcdTrg", True, ctl_model=3, error_grace=0)  # not selected

    switch(BLOCKED)
    relay.kill()
    relay.wait()
    listener = lan.listener()
    assert "the stored mode is blocked" in lan.relay().log
    punctual(real.play, counts, qualities)
    wait_for(lambda: any(message["values"][7] for message in listener.messages()))
    assert not listener.trips()


def test_a_setting_lets_the_trip_out_of_test_blocked_but_not_out_of_blocked(lan):
    goose = SETTINGS.goose.model_copy(update={"trip_in_test_blocked": True})
    (path := lan.folder / "relay.cid").write_bytes(cid(SETTINGS.model_copy(update={"goose": goose})))
    lan.relay("--web", "off", settings=path)
    scada, play = Scada(), player(lan)
    assert scada.read("PTRC1.TstBlkTr.setVal", "SP") is True
    for mode, sent in ((TEST_BLOCKED, [True, TEST_QUALITY]), (BLOCKED, [False, GOOD])):
        scada.operate("LLN0.Mod", mode)
        listener = lan.listener()
        play(fault()[800:1600])
        wait_for(lambda: not scada.read("PDIF1.Op.general") and not scada.read("LSVS1.St.stVal"), "rest")
        assert next(m["values"][:2] for m in listener.messages() if m["values"][7]) == sent


def test_goena_silences_one_block_of_a_renamed_device_even_across_a_restart(lan):
    text = tostring(configured(SETTINGS), "unicode")
    first, address = (
        text[text.index(a) : text.index(b)]
        for a, b in (("<GSEControl", "<SettingControl"), ("<GSE ", "</ConnectedAP"))
    )
    for part in (first, address):
        text = text.replace(part, part + part.replace("gcbTrip", "gcbMore"))
    text = text.replace('<IED name="T1"', '<IED name="BAY7"').replace('iedName="T1"', 'iedName="BAY7"')
    (path := lan.folder / "relay.cid").write_text(
        text.replace('<LDevice inst="PROT"', '<LDevice ldName="T1PROT" inst="PROT"')
    )
    relay, scada, play = lan.relay("--ied", "BAY7", settings=path), Scada(), player(lan)

    def tripping():
        listener = lan.listener()
        play(fault()[800:1600])
        wait_for(lambda: not scada.read("PTRC1.Tr.general") and not scada.read("LSVS1.St.stVal"), "rest")
        listener.messages()
        messages = (decode(frame) for _, frame in listener.frames)
        return {message["control_block"][-4:] for message in messages if message["values"][0]}

    assert scada.read("LLN0.gcbMore.DatSet", "GO") == "T1PROT/LLN0$dsTrip"
    scada.enable_goose(False, "gcbMore")
    with pytest.raises(mms.DataAccessError):
        scada.write("LLN0.gcbMore.GoID", "GO", VisibleStringData("another"))
    os.kill(*station_of(relay), signal.SIGKILL)
    relay.says("restarts the station")
    scada = Scada.once_listening()
    wait_for(lambda: not scada.read("LLN0.gcbMore.GoEna", "GO"))
    assert scada.read("LLN0.gcbTrip.GoEna", "GO")
    assert tripping() == {"Trip"}
    scada.enable_goose(True, "gcbMore")
    assert tripping() == {"Trip", "More"}


def test_simulated_goose_and_a_control_model_that_the_file_chooses(lan):
    text = tostring(configured(SETTINGS.model_copy(update={"breaker": Breaker()})), "unicode")
    direct, select_first = "<Val>direct-with-normal-security", "<Val>sbo-with-normal-security"
    (path := lan.folder / "relay.cid").write_text(text.replace(direct, select_first))
    lan.relay(settings=path)
    scada, link, listener = Scada(), open_link(["plant0"], Interest()), lan.listener("relay0")
    Publisher(link, replace(POSITION, min_time_ms=1000)).publish(Position.OPEN, 0, 0, 0)
    wait_for(lambda: listener.messages(POSITION.control_block))
    frame = bytearray(listener.frames[-1][1])
    frame[18] |= 0x80  # the simulate flag, in Reserved 1 and in the PDU
    frame = frame.replace(b"\x87\x01\x00", b"\x87\x01\x01").replace(b"\x84\x02\x06\x40", b"\x84\x02\x06\x80")
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as wire:
        wire.bind(("plant0", 0))

        def position():
            wire.send(frame)
            return scada.read("LGOS1.SimSt.stVal"), scada.read("LGOS1.BrkPos.stVal") == b"\x80"

        assert {position() for _ in range(10)} == {(False, False)}
        with pytest.raises(mms.ControlError):
            scada.operate("LPHD1.Sim", True, ctl_model=1)  # not selected
        assert scada.operate("LPHD1.Sim", True).ctl_model == 2
        wait_for(lambda: position() == (True, True), "the simulated position")
