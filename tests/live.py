"""A private network for a test, and the processes in it.

The `lan` fixture moves the test's thread into a new network namespace, with a loopback of its own and
two veth pairs: `relay0` to `plant0`, and `relay1` to `plant1`. Sockets and children are made there.
"""

import ctypes
import os
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

from goose import decode
from ied.formats import write_comtrade
from ied.realtime import open_link
from ied.records import naming_channels, record_of
from ied.settings import settings_text
from ied.streams import streams
from ied.testset import MergingUnits, digitise
from linklayer import Interest
from tests.support import ied_command, require, tool

CLONE_NEWNET = 0x40000000
SETTINGS_TEXT = """\
[transformer]
rated_mva = 25
vector_group = "YNd11"
frequency_hz = 60

[[winding]]
rated_kv = 138
stream = "MU1"

[[winding]]
rated_kv = 13.8
stream = "MU2"
"""


def wait_for(condition, what="the condition", timeout_s=20):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return result


def punctual(play, *arguments):
    """On a busy machine, a late frame would stand the fast stages down, or end a trip."""
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))
    try:
        play(*arguments)
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


class Child(subprocess.Popen):
    """Standard output and error go to files."""

    def __init__(self, command, stem, **options):
        self.out, self.err = Path(f"{stem}.out"), Path(f"{stem}.err")
        with self.out.open("w") as out, self.err.open("w") as err:
            super().__init__(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, **options)

    @property
    def log(self):
        return self.err.read_text()

    def ready(self):
        wait_for(lambda: "ready\n" in self.out.read_text() or self.poll() is not None, "`ready`", 60)
        assert self.poll() is None, self.log
        return self

    def says(self, text):
        wait_for(lambda: text in self.log, f"{text!r} in the log")


class Listener:
    """Every GOOSE on an interface, decoded, with its time of arrival as `heard_ns`."""

    def __init__(self, interface):
        self._link = open_link([interface], Interest(goose=None))
        self._messages = []
        self.frames = []

    def messages(self, control_block="T1PROT/LLN0$GO$gcbTrip"):
        for time_ns, frame in self._link.frames(0):
            self.frames.append((time_ns, frame))
            self._messages.append(decode(frame) | {"heard_ns": time_ns})
        return [message for message in self._messages if message["control_block"] == control_block]

    def trips(self):
        return [message for message in self.messages() if message["values"][0]]


class Lan:
    def __init__(self, folder):
        self.folder = folder
        self.children = []
        commands = ["link set lo up"]
        for k in range(2):
            commands += [f"link add relay{k} type veth peer name plant{k}"]
            commands += [f"link set relay{k} up", f"link set plant{k} up"]
        subprocess.run([tool("ip"), "-batch", "-"], input="\n".join(commands), text=True, check=True)
        wait_for(lambda: self.ip("-brief", "link").count(" UP ") == 4, "carriers")

    def ip(self, *arguments):
        return subprocess.run([tool("ip"), *arguments], capture_output=True, text=True, check=True).stdout

    def start(self, command, **options):
        self.children.append(
            Child(command, self.folder / f"child{len(self.children)}", cwd=self.folder, **options)
        )
        return self.children[-1]

    def ied(self, *arguments, **options):
        return self.start(ied_command(*arguments), **options)

    def relay(self, *arguments, settings=SETTINGS_TEXT):
        """`ied run` on relay0, once it is ready. `settings` is a file's text or its path."""
        path = settings if isinstance(settings, Path) else self.folder / "relay.toml"
        if path is not settings:
            path.write_text(settings)
        environment = os.environ | {"XDG_STATE_HOME": str(self.folder / "state-home")}
        return self.ied("run", path, "--interface", "relay0", *arguments, env=environment).ready()

    def record(self, settings, waveforms):
        """Writes `played.cfg`, with its settings beside it."""
        record = record_of(waveforms, settings)
        write_comtrade(self.folder / "played.cfg", record)
        (self.folder / "played.toml").write_text(settings_text(naming_channels(settings, record)))

    def listener(self, interface="plant0"):
        return Listener(interface)

    def player(self, settings, interfaces=("plant0",), **options):
        """A function that plays rows of `Waveforms.values`; each call goes on where the last one ended."""
        units = MergingUnits(open_link(interfaces, Interest()), settings, **options)

        def play(values):
            punctual(units.publisher.play, *digitise(streams(settings), values))

        return play

    def close(self):
        for child in self.children:
            child.terminate()
        for child in self.children:
            try:
                child.wait(10)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()


@pytest.fixture
def lan(tmp_path):
    libc = ctypes.CDLL(None)
    tool("ip")
    with Path("/proc/thread-self/ns/net").open() as home:
        require(libc.unshare(CLONE_NEWNET) == 0, "the privilege to make a network namespace")
        try:
            network = Lan(tmp_path)
            yield network
            network.close()
        finally:
            assert libc.setns(home.fileno(), CLONE_NEWNET) == 0
