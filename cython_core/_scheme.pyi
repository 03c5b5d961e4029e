from collections.abc import Mapping
from typing import ClassVar, NamedTuple

class Index(NamedTuple):
    name: str
    traces: tuple[str, ...]
    threshold: str | float
    trips_above: bool

def per_phase(name: str) -> tuple[str, str, str]: ...

class Scheme:
    NAME: ClassVar[str]
    SETTINGS: ClassVar[tuple[str, ...]]
    ELEMENTS: ClassVar[dict[str, str]]
    REASONS: ClassVar[dict[str, str]]
    TRACES: ClassVar[tuple[str, ...]]
    INDICES: ClassVar[tuple[Index, ...]]
    def __init__(self, nameplate: Mapping[str, object]) -> None: ...
