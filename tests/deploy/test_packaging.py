from pathlib import Path

import pytest
from setuptools import Distribution
from setuptools.config.pyprojecttoml import apply_configuration

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = sorted(path.parent.name for path in ROOT.glob("*/__init__.py") if path.parent.name != "tests")
NOT_COPIED = {".pyx", ".pxd", ".so", ".pyc"}


def test_the_wheel_gets_every_module_and_data_file_and_nothing_else(monkeypatch):
    monkeypatch.chdir(ROOT)
    distribution = apply_configuration(Distribution({"script_name": "setup.py"}), "pyproject.toml")
    build = distribution.get_command_obj("build_py")
    build.ensure_finalized()
    copied = {Path(output).relative_to(build.build_lib) for output in build.get_outputs(False)}
    present = {path for package in PACKAGES for path in Path(package).rglob("*") if path.is_file()}
    assert Path("ied/report/page.css") in copied
    assert copied == {path for path in present if path.suffix not in NOT_COPIED}


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_reaches_the_sdist_and_the_image(package):
    assert f"graft {package}" in (ROOT / "MANIFEST.in").read_text().splitlines()
    assert f"!{package}" in (ROOT / ".dockerignore").read_text().splitlines()
