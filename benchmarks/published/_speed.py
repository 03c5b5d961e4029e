"""Processor time for one sample through the whole relay, with `harmonic` as the baseline."""

from time import process_time

import numpy as np
from numpy.typing import NDArray

from ied._evaluate import Waveforms, evaluate
from ied.testset.plant._stories import sized_fault

from ._common import CYCLE, table

SCHEMES = ("harmonic", "phase-distance", "quartering", "ratios", "svd")


def report() -> list[str]:
    settings, waveforms, _ = sized_fault(5, 90)
    loaded, faulted = waveforms.values[CYCLE : 2 * CYCLE], waveforms.values[-CYCLE:]

    def microseconds(scheme: str, cycle: NDArray[np.float32]) -> float:
        chosen = settings.with_protection(scheme=scheme)
        repeated = Waveforms(waveforms.rate, np.tile(cycle, (600, 1, 1)))
        spent = []
        for _ in range(5):
            began = process_time()
            evaluate(chosen, repeated)
            spent.append(process_time() - began)
        return min(spent) / len(repeated.values) * 1e6

    costs = {scheme: (microseconds(scheme, loaded), microseconds(scheme, faulted)) for scheme in SCHEMES}
    rows = [
        (
            f"`{name}`",
            f"{idle:.2f}",
            f"{busy:.2f}",
            f"{busy / costs['harmonic'][1]:.0f}",
            f"{1e6 / waveforms.rate / busy:.0f}",
        )
        for name, (idle, busy) in costs.items()
    ]
    return [table(("Scheme", "On load (µs)", "Picked up (µs)", "× `harmonic`", "× real time"), rows)]
