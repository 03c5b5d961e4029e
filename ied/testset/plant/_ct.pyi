import numpy as np
from numpy.typing import NDArray

def transform(
    primary: NDArray[np.float64],
    secondary: NDArray[np.float64],
    step: float,
    cts: list[tuple[float, float, float, float, float, float]],
) -> int | None: ...
