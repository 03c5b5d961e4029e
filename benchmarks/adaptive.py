"""How near no-trip cases bring the adaptive scheme to tripping.

python benchmarks/adaptive.py margins standard|wide CASES SEED
"""

import sys
from collections.abc import Iterable

import numpy as np

from ied._evaluate import Outcome, Waveforms, evaluate
from ied._signals import Signal
from ied.settings._settings import Settings
from ied.testset.plant._cases import CaseName, default_kinds, make_case
from ied.testset.plant._kinds import KINDS

_FIFTH_PCT = 20


def nearness(outcome: Outcome, second_limit_pct: float) -> dict[str, float]:
    """The highest value of each element's main condition, where 1 meets it."""
    traces = outcome.traces
    # The restrained element's plain rule; a through fault or an open CT brings stricter ones.
    plain = (traces["second_pct"] > 0) & (outcome.signals & int(Signal.EXTERNAL_FAULT | Signal.CT_ALARM) == 0)
    harmonics = np.maximum(traces["second_pct"] / second_limit_pct, traces["fifth_seventh_pct"] / _FIFTH_PCT)
    return {
        "sudden": traces["sudden"].max(),
        "surge": traces["surge"].max(),
        "restrained": np.minimum(1 / harmonics[plain], traces["moving_cycles"][plain]).max(initial=0),
        "tripped": float(outcome.element is not None),
    }


def margins(cases: Iterable[tuple[str, Settings, Waveforms]]) -> None:
    found: dict[tuple[str, bool], list[tuple[float, str]]] = {}
    for name, settings, waveforms in cases:
        for voltages in (True, False):
            chosen = settings.with_protection(scheme="adaptive", use_voltages=voltages)
            outcome = evaluate(chosen, waveforms, traces=True)
            for index, value in nearness(outcome, chosen.protection.adaptive.second_harmonic_pct).items():
                found.setdefault((index, voltages), []).append((value, name))
    for (index, voltages), values in sorted(found.items()):
        highest, name = max(values)
        near, met = (sum(value >= least for value, _ in values) for least in (0.8, 1))
        print(
            f"{index}, {'with voltages' if voltages else 'currents only'}: of {len(values)} cases, "
            f"{near} reach 0.8 and {met} reach 1; the highest is {highest:.2f} in {name}"
        )


def simulated(ranges: str, count: int, seed: int) -> Iterable[tuple[str, Settings, Waveforms]]:
    kinds = [kind for kind in default_kinds(ranges) if not KINDS[kind].fault_pu]
    for place in range(count):
        name = CaseName(ranges, seed, kinds[place % len(kinds)], place // len(kinds))
        settings, waveforms, _ = make_case(name)
        yield str(name), settings, waveforms


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["margins", "standard" | "wide" as ranges, count, seed]:
            margins(simulated(ranges, int(count), int(seed)))
        case _:
            sys.exit(__doc__)
