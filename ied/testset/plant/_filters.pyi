import numpy as np
from numpy.typing import NDArray

def through_cvts(
    volts: NDArray[np.float64], step: float, turn: float, x: float, r: float, m: float
) -> None: ...
def decimate(
    currents: NDArray[np.float64],
    volts: NDArray[np.float64],
    weights: NDArray[np.float64],
    behind: int,
    every: int,
    turn: float,
    samples: NDArray[np.float64],
) -> None: ...
