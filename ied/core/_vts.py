"""The state of a VT's check, as the panel and MMS show it."""

from enum import IntEnum


class VtCheck(IntEnum):
    ABSENT = 1
    UNCHECKED = 2
    UNPROVEN = 3
    PROVEN = 4
    FAILED = 5

    @property
    def meaning(self) -> str:
        return _MEANINGS[self]


_MEANINGS = {
    VtCheck.ABSENT: "None is set, or it has shown no voltage yet.",
    VtCheck.UNCHECKED: "The scheme checks no VT, `use_voltages` is false, or it is a single VT.",
    VtCheck.UNPROVEN: "It has voltage, but is not yet shown to be wired right, so 87T does not rely on it.",
    VtCheck.PROVEN: "By this VT the transformer absorbs reactive power, so it is wired right.",
    VtCheck.FAILED: "Its voltage is missing or implausible, and the differential function does without it.",
}
