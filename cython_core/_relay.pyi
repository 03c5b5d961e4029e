from collections.abc import Mapping

class Relay:
    def __init__(self, nameplate: Mapping[str, object], tuning: Mapping[str, object]) -> None: ...
