from cython_core._align import Aligner
from cython_core._relay import Relay

class Screen:
    def __init__(self, aligner: Aligner, relay: Relay) -> None: ...
