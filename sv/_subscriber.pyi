from collections.abc import Sequence

from cython_core._align import Aligner
from sv._stream import Subscription

class Subscriber:
    def __init__(self, subscriptions: Sequence[Subscription], aligner: Aligner) -> None: ...
