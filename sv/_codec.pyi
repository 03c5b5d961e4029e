from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sv._stream import Stream

def decode(frame: bytes) -> list[dict[str, Any]]: ...

class Encoder:
    @property
    def channels(self) -> int: ...
    @property
    def asdus(self) -> int: ...
    def __init__(self, stream: Stream, source: bytes) -> None: ...
    def encode(
        self,
        counts: Sequence[int],
        values: NDArray[np.int32],
        qualities: NDArray[np.uint32],
        time_ns: int = 0,
    ) -> bytes: ...
