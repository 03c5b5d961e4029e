"""The panel over HTTP: where it listens, what it refuses, and what it does with records."""

import http.client
import io
import json
import os
import re
import signal
import socket
import zipfile
from contextlib import closing

import numpy as np
import pytest

from ied.core import VtCheck
from ied.station.web._server import MOST_CONNECTIONS
from tests.ied.station.peer import SETTINGS, Scada, fault, player, station_of
from tests.ied.station.web.scene import repeating
from tests.live import wait_for
from tests.support import load_flow, run_ied


def ask(path, method="GET", port=10180, **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        response.body = response.read()
        return response


def live():
    return json.loads(ask("/_/live.json").body)


def recorded(lan):
    player(lan)(fault())
    trips = wait_for(lambda: [each for each in live().get("records", ()) if each["kind"] == "trip"])
    return trips[-1]["name"]


def test_the_commissioning_values_are_the_running_relays(lan):
    def shows(*states):
        def found():
            now = live()
            seen = tuple(each["vt"] and each["vt"]["state"] for each in now.get("windings", ()))
            return seen == states and now["frequency_hz"] == pytest.approx(59, abs=0.01) and now

        return wait_for(found, f"VTs {states} at 59 Hz", 60)

    lan.relay()
    play, values = lan.player(SETTINGS), load_flow(SETTINGS, 4800 * 60 / 59, 59 / 60)
    with repeating(play, values):  # no real transformer passes load without taking reactive power
        shows("unproven", "unproven")
    values[:, 1, 3:] = np.roll(values[:, 1, 3:], 1, axis=0)
    turn = 2 * np.pi * 59 * np.arange(4800) / 4800
    drawn = -0.05 * 147.9 * (np.cos(turn) + 0.3 * np.sin(2 * turn) + 0.1 * np.sin(5 * turn))
    values[:, 0, :2] += drawn[:, None] * [1, -1]
    with repeating(play, values):
        drawn_pct = [pytest.approx(each, abs=0.2) for each in ([30, 10], [30, 10], [0, 0])]
        wait_for(lambda: shows("proven", "proven")["characteristic"]["harmonics"] == drawn_pct, "harmonics")
        scada, paths = Scada(), ("MMXU1.Hz", "PHAR1.DifH2.phsA.cVal", "PHAR1.DifH5.phsB.cVal")
        served = pytest.approx([59, 30, 10], rel=0.04)
        wait_for(lambda: [scada.read(f"{path}.mag.f", "MX") for path in paths] == served, "the same over MMS")
        wait_for(lambda: scada.read("WndGGIO2.VTChk.stVal") == VtCheck.PROVEN)
    values[:, 1, 4] = 0
    with repeating(play, values):
        wait_for(
            lambda: any(
                each["vt"] and each["vt"]["state"] == "failed" for each in live().get("windings", ())[1:]
            )
        )


def test_where_it_listens(lan):
    first = lan.relay("--state", "a")
    assert ask("/").status == 200 and "http://127.0.0.1:10180/" in first.log

    second = lan.relay("--state", "b", "--mms", "127.0.0.1:10103")
    port = int(re.search(r"http://127.0.0.1:(\d+)/", second.log)[1])
    assert port != 10180 and ask("/", port=port).status == 200
    os.kill(*station_of(second), signal.SIGKILL)
    second.says("has died")
    assert ask("/", port=port).status == 200

    run = ("run", "relay.toml", "--interface", "relay0", "--state", "c", "--mms", "127.0.0.1:10104")
    for web, complaint in (("127.0.0.1:10180", "Address already in use"), ("80", "give an IPv4 address")):
        refused = lan.ied(*run, "--web", web)
        assert refused.wait(30) == 1 and refused.log.count("\n") == 1
        assert f"--web {web}: {complaint}" in refused.log

    first.terminate()
    assert first.wait(20) == 0 and "Traceback" not in first.log
    assert "http://" not in lan.relay("--state", "a", "--web", "off").log
    with pytest.raises(ConnectionRefusedError):
        ask("/")


def test_it_only_reads_and_only_records(lan):
    relay = lan.relay("--state", "state")
    name, folder = recorded(lan), lan.folder / "state/records/COMTRADE"
    page, download = f"/records/{name}.html", f"/records/{name}.zip"

    for path in ("/", "/_/live.json", page, download):
        assert ask(path, "HEAD").status == ask(path, Host="localhost:8000").status == 200
        assert {ask(path, method).status for method in ("POST", "PUT", "DELETE", "OPTIONS")} == {405}
        assert ask(path, Host="relay.example").status == 400
    for path in ("/", page):
        policy = ask(path).getheader("content-security-policy")
        assert "default-src 'none'" in policy and "unsafe" not in re.search("script-src[^;]*", policy)[0]
    for path in ("/records/", "/records/..%2F..%2Fstate.zip", "/records/%00.html", "/_/../_app.py"):
        assert ask(path).status == 404

    with zipfile.ZipFile(io.BytesIO(ask(download).body)) as archive:
        archive.extractall(lan.folder / "unpacked")
    unpacked = {path.name: path.read_bytes() for path in (lan.folder / "unpacked").iterdir()}
    assert unpacked == {path.name: path.read_bytes() for path in folder.glob(f"{name}.*")}
    replayed = json.loads(run_ied("replay", lan.folder / "unpacked" / f"{name}.cfg", "--json").stdout)
    assert f"Trip at {replayed['trip_s']:.4f} s" in ask(page).body.decode()

    settings = folder / f"{name}.toml"
    settings.write_text(re.sub(r"rated_mva = .*", "rated_mva = 5000", settings.read_text()))
    assert b"The live relay operated, unlike this replay" in ask(page).body
    settings.write_text("[[")
    assert ask(page).status == 500 and settings.name in ask(page).body.decode()
    settings.unlink()
    assert ask(page).status == ask(download).status == 404
    settings.symlink_to(lan.folder / "relay.toml")
    assert ask(page).status == ask(download).status == 500
    assert "Traceback" not in relay.log


def test_neither_reports_nor_idle_clients_crowd_out_the_rest(lan):
    relay, scada = lan.relay("--web", "0.0.0.0:10180"), Scada()
    assert ask("/", Host="relay.example").status == 200
    scada.operate("LLN0.Mod", 2)
    page = f"/records/{recorded(lan)}.html"
    assert b"its mode blocked the trip output" in ask(page).body

    idle = [socket.create_connection(("127.0.0.1", 10180), 20) for _ in range(MOST_CONNECTIONS + 8)]
    assert ask("/").status == 200
    assert idle[0].recv(1) == b""
    for each in idle:
        each.close()

    (station,), paths = station_of(relay), [page] * 16 + ["/_/live.json"]
    clients = [http.client.HTTPConnection("127.0.0.1", 10180, timeout=60) for _ in paths]
    os.kill(station, signal.SIGSTOP)  # so that they all arrive at once
    for client, path in zip(clients, paths, strict=True):
        client.request("GET", path)
    os.kill(station, signal.SIGCONT)
    assert scada.read("LLN0.Mod.stVal") == 2
    *reports, picture = (client.getresponse().status for client in clients)
    assert set(reports) == {200, 503} and picture == 200
    assert "Traceback" not in relay.log and "restarts the station" not in relay.log
