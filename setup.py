"""Compiles every Cython module of the project; the rest of the build is in pyproject.toml."""

import gc
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGES = ("cython_core", "goose", "ied", "linklayer", "sv")
# No -ffast-math: NaN marks a missing sample. No contraction: every processor decides alike.
FLAGS = ["-O2", "-g0", "-fno-math-errno", "-ffp-contract=off"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
    "binding": False,
}
# Cython's support code, above all for memoryviews, is generated and compiled once, not in every module.
RUNTIME = "cython_core._runtime"

modules = {RUNTIME: Path("cython_core/_runtime.c")} | {
    ".".join(source.with_suffix("").parts): source
    for package in PACKAGES
    for source in sorted(Path(package).rglob("*.pyx"))
}
extensions = [
    Extension(
        name, [str(source)], extra_compile_args=FLAGS, define_macros=[("_GNU_SOURCE", "1")], libraries=["m"]
    )
    for name, source in modules.items()
]
jobs = os.cpu_count() or 1

if __name__ == "__main__":
    gc.set_threshold(200_000)  # Cython's trees live until a module is done, so searching them is wasted
    setup(
        ext_modules=cythonize(
            extensions,
            build_dir="build/c",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=RUNTIME,
            nthreads=jobs,
        ),
        options={"build_ext": {"parallel": jobs}},
    )
