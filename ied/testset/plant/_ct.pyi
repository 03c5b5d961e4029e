import numpy as np
from numpy.typing import NDArray

def transform(
    primary: NDArray[np.float64],
    secondary: NDArray[np.float64],
    step: float,
    knee: float,
    sharpness: float,
    remanence: float,
    droop: float,
    burden_x: float,
) -> int | None: ...
