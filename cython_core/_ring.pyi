from enum import IntEnum

USUAL_RATES: tuple[int, ...]

class Trouble(IntEnum):
    NONE = 0
    IGNORED_TWIN = 1
    DAMAGED = 2
    DUPLICATED = 3
    BRIDGED = 4
    CLIPPED = 5
    FROZEN_VOLTAGE = 6
    REORDERED = 7
    SILENT = 8
    LATE = 9
    LOST = 10
    SHIFTED = 11
    DRIFTING = 12
    WAKING = 13
    FROZEN = 14
    JUMPED = 15
    MALFORMED = 16
    SIMULATED = 17
    WRONG_ADDRESS = 18
    WRONG_CONF_REV = 19
    WRONG_LAYOUT = 20
    BAD_QUALITY = 21
    TEST_QUALITY = 22
    OTHER_CLOCK = 23
    UNSYNCHRONISED = 24
    CONFLICT = 25
    WRONG_RATE = 26
