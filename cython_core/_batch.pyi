import numpy as np
from numpy.typing import NDArray

from cython_core._relay import Relay

DECISION: np.dtype[np.void]

def run(
    relay: Relay, values: NDArray[np.float32], held: NDArray[np.uint8] | None, traces: int
) -> tuple[NDArray[np.void], NDArray[np.float64]]: ...
