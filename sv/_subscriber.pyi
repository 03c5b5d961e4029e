from collections.abc import Sequence

from cython_core._align import Aligner
from cython_core._ring import Trouble
from linklayer._mismatch import Mismatch
from sv._stream import Subscription

class Subscriber:
    @property
    def flaw(self) -> Mismatch: ...
    def __init__(self, subscriptions: Sequence[Subscription], aligner: Aligner) -> None: ...
    def findings(self, stream: int) -> tuple[int, dict[Trouble, Mismatch]]: ...
