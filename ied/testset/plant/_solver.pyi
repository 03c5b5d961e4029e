import numpy as np
from numpy.typing import NDArray

from ied.testset.plant._circuit import Branch, Control

class Solver:
    def __init__(
        self,
        leaks: list[float],
        branches: list[Branch],
        past: NDArray[np.float64],
        step: float,
        converter: Control | None = None,
    ) -> None: ...
    def run(
        self, drives: NDArray[np.complex128], probes: NDArray[np.intc], row: NDArray[np.float64], end: int
    ) -> None: ...
