from enum import IntEnum

USUAL_RATES: tuple[int, ...]

class Trouble(IntEnum):
    NONE = 0
    IGNORED_TWIN = 1
    DAMAGED = 2
    DUPLICATED = 3
    BRIDGED = 4
    REORDERED = 5
    SILENT = 6
    LATE = 7
    LOST = 8
    JUMPED = 9
    MALFORMED = 10
    SIMULATED = 11
    WRONG_ADDRESS = 12
    WRONG_CONF_REV = 13
    WRONG_LAYOUT = 14
    BAD_QUALITY = 15
    TEST_QUALITY = 16
    OTHER_CLOCK = 17
    UNSYNCHRONISED = 18
    CONFLICT = 19
    WRONG_RATE = 20
