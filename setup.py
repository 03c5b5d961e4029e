"""Compiles every Cython module of the project; the rest of the build is in pyproject.toml."""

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
}

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        extra_compile_args=FLAGS,
        define_macros=[("_GNU_SOURCE", "1")],
        libraries=["m"],
    )
    for package in PACKAGES
    for source in sorted(Path(package).rglob("*.pyx"))
]
jobs = os.cpu_count() or 1

if __name__ == "__main__":
    setup(
        ext_modules=cythonize(extensions, build_dir="build/c", compiler_directives=DIRECTIVES, nthreads=jobs),
        options={"build_ext": {"parallel": jobs}},
    )
