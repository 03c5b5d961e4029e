"""Prints a paper's figures beside ours, as Markdown: `python -m benchmarks.published PART`."""

import argparse

from . import _estimators, _phase_distance, _quartering, _ratios, _svd

PARTS = {
    "phase-distance": _phase_distance.report,
    "estimators": _estimators.report,
    "quartering": _quartering.report,
    "ratios": _ratios.report,
    "svd": _svd.report,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks.published", description=__doc__)
parser.add_argument("part", choices=PARTS)
print(*PARTS[parser.parse_args().part](), sep="\n\n")
