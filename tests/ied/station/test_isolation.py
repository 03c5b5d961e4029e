"""The two processes: one's death or freeze, and a clean end."""

import os
import signal
import socket
from pathlib import Path

import pytest

from tests.ied.station.peer import Scada, fault, player, station_of
from tests.live import wait_for


def gone(pid):
    try:
        return "State:\tZ" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True


def test_the_relay_trips_without_its_station_which_returns_with_the_events(lan):
    relay, play = lan.relay("--state", "state"), player(lan)
    records = lan.folder / "state/records"
    for trips, blow in enumerate((signal.SIGSTOP, signal.SIGKILL), 1):
        (station,), listener = station_of(relay), lan.listener()
        os.kill(station, signal.SIGSTOP)
        play(fault())
        assert wait_for(listener.trips)
        os.kill(station, blow)
        wait_for(lambda station=station: gone(station), "the station's end")
        scada = Scada.once_listening()
        scada.subscribe()
        wait_for(lambda s=scada, n=trips: s.trip_edges() == [True, False] * n, "every edge")
        wait_for(lambda s=scada, n=trips: s.read("RDRE1.RcdMade.stVal") and s.read("RDRE1.FltNum.stVal") >= n)
        assert len(list(records.rglob("*_trip.cfg"))) == trips
        assert (records / "events.log").read_text().count("the trip has reset") == trips
    assert "has frozen" in relay.log and "has died (Killed)" in relay.log

    (station,) = station_of(relay)
    os.kill(station, signal.SIGSTOP)
    relay.kill()
    wait_for(lambda: gone(station), "the station to follow its parent")


def test_the_station_holds_nothing_of_protection_and_a_signal_ends_both(lan):
    relay = lan.relay("--state", "state")
    (station,) = station_of(relay)
    assert os.sched_getscheduler(station) == os.SCHED_OTHER
    assert os.sched_getaffinity(station) == os.sched_getaffinity(0)
    raw = {
        f"socket:[{line.split()[-1]}]"
        for line in Path(f"/proc/{station}/net/packet").read_text().splitlines()[1:]
    }
    assert raw and not raw & {str(fd.readlink()) for fd in Path(f"/proc/{station}/fd").iterdir()}
    assert "libiec61850" in Path(f"/proc/{station}/maps").read_text()
    assert "libiec61850" not in Path(f"/proc/{relay.pid}/maps").read_text()

    run = ("run", "relay.toml", "--interface", "relay1")
    for arguments, complaint in (
        (("--state", "state", "--mms", "127.0.0.1:10103"), "another relay is using it"),
        (("--state", "other"), "127.0.0.1:10102: Address already in use"),
    ):
        second = lan.ied(*run, *arguments)
        assert second.wait(30) == 1
        assert second.log.count("\n") == 1 and complaint in second.log and not second.out.read_text()

    player(lan)(fault()[:1600])
    relay.says("TRIP")
    relay.send_signal(signal.SIGINT)
    assert relay.wait(20) == 0
    assert gone(station) and "Traceback" not in relay.log
    left = sorted(path.suffix for path in (lan.folder / "state").rglob("*") if path.is_file())
    assert left == [".cfg", ".dat", ".json", ".log", ".toml"]  # with the record that was under way
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", 10102))
