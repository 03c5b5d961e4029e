from enum import IntEnum
from typing import TypedDict, type_check_only

class Form(IntEnum):
    NOTHING = 0
    NUMBER = 1
    AT_MOST = 2
    AT_LEAST = 3
    CODE = 4
    ADDRESS = 5
    VLAN = 6
    TAG = 7
    ROOM = 8
    SIZE = 9
    TIMES = 10
    PER_CYCLE = 11
    PACE = 12
    OVERRUN = 13
    QUALITY = 14
    NUMBER_TYPE = 15

@type_check_only
class Mismatch(TypedDict):
    found: int
    expected: int
    form: int
    name: bytes

def in_words(mismatch: Mismatch) -> str: ...
