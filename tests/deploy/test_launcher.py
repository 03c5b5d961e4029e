import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.support import require, tool

DOCKER = Path(__file__).resolve().parents[2] / "docker"
NUMBERS = {"net_bind_service": 10, "net_raw": 13, "ipc_lock": 14, "sys_nice": 23}


@pytest.fixture(scope="module")
def launcher(tmp_path_factory):
    """As the image has it, but starting `cat`."""
    path = tmp_path_factory.mktemp("launcher") / "ied"
    require(not os.statvfs(path.parent).f_flag & os.ST_NOSUID, "a temporary folder that is not nosuid")
    flags = ["-Wall", "-Werror", f'-DCOMMAND="{tool("cat")}"']
    subprocess.run([tool("cc"), *flags, "-o", path, DOCKER / "launcher.c"], check=True)
    granted = re.search(r"setcap (\S+)", (DOCKER / "Dockerfile").read_text())[1]
    require(subprocess.run([tool("setcap"), granted, path]).returncode == 0, "the privilege to run setcap")
    return path


@pytest.mark.parametrize(
    "bounding",
    [[], ["net_raw"], ["net_raw", "sys_nice", "ipc_lock"], ["net_raw", "net_bind_service", "chown"]],
    ids=",".join,
)
def test_the_command_gets_those_of_its_capabilities_that_the_container_has(launcher, bounding):
    container = ["--securebits=+noroot", "--bounding-set=" + ",+".join(["-all", *bounding])]
    text = subprocess.check_output([tool("setpriv"), *container, launcher, "/proc/self/status"], text=True)
    status = dict(line.split(":", 1) for line in text.splitlines())
    expected = sum(1 << NUMBERS[name] for name in bounding if name in NUMBERS)
    assert int(status["CapEff"], 16) == int(status["CapAmb"], 16) == expected
    assert int(status["NoNewPrivs"]) == 1
