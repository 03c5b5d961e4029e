from enum import IntEnum

USUAL_RATES: tuple[int, ...]

class Trouble(IntEnum):
    NONE = 0
    IGNORED_TWIN = 1
    DUPLICATED = 2
    BRIDGED = 3
    REORDERED = 4
    SILENT = 5
    LATE = 6
    LOST = 7
    JUMPED = 8
    MALFORMED = 9
    SIMULATED = 10
    WRONG_ADDRESS = 11
    WRONG_CONF_REV = 12
    WRONG_LAYOUT = 13
    BAD_QUALITY = 14
    TEST_QUALITY = 15
    OTHER_CLOCK = 16
    UNSYNCHRONISED = 17
    CONFLICT = 18
    WRONG_RATE = 19
