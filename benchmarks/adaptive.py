"""The adaptive scheme's false trips, and how near the other no-trip cases bring its fast elements.

python benchmarks/adaptive.py margins standard|wide|harsh CASES SEED
"""

import sys
from concurrent.futures import ProcessPoolExecutor

from ied._evaluate import evaluate
from ied.testset.plant._cases import CaseName, make_case
from ied.testset.plant._ranges import RANGES
from ied.testset.study._select import simulated

_FAST = ("sudden", "surge", "closing")
_MODES = {"with voltages": True, "currents only": False}

Result = tuple[str | None, dict[str, float]]


def judge(name: CaseName) -> dict[str, Result]:
    """For each mode, the element that tripped, and each fast one's highest multiple of its threshold."""
    settings, waveforms, _ = make_case(name)
    results = {}
    for mode, voltages in _MODES.items():
        chosen = settings.with_protection(scheme="adaptive", use_voltages=voltages)
        outcome = evaluate(chosen, waveforms, traces=True)
        results[mode] = outcome.element, {element: outcome.traces[element].max() for element in _FAST}
    return results


def margins(ranges: str, count: int, seed: int) -> None:
    names = simulated(ranges, seed, count, kinds=[], groups=["must restrain"])
    with ProcessPoolExecutor() as pool:
        judged = dict(zip(names, pool.map(judge, names, chunksize=50), strict=True))
    for mode in _MODES:
        trips = [f"{name} ({results[mode][0]})" for name, results in judged.items() if results[mode][0]]
        print(f"{mode}: {len(trips)} false trips in {count} cases", *trips, sep="\n  ")
        for element in _FAST:
            highest, name = max((results[mode][1][element], name) for name, results in judged.items())
            print(f"  {element} reached {highest:.2f}" + (f" in {name}" if highest else ""))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["margins", ranges, count, seed] if ranges in RANGES:
            margins(ranges, int(count), int(seed))
        case _:
            sys.exit(__doc__)
