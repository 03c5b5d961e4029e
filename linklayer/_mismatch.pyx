"""Puts a `Mismatch` into words."""

from linklayer._address import mac_text

_SENTENCES = {
    NUMBER: "{name} is {found}, expected {expected}",
    AT_MOST: "{name} is {found}, expected at most {expected}",
    AT_LEAST: "{name} is {found}, expected at least {expected}",
    CODE: "{name} 0x{found:04X}, expected 0x{expected:04X}",
    TAG: "{name} has the tag 0x{found:02X}, expected 0x{expected:02X}",
    ROOM: "{name} claims {found} bytes, but {expected} follow",
    SIZE: "{name} has {found} bytes, expected {expected}",
    TIMES: "{name} occurs {found} times, expected once",
    PER_CYCLE: "{name} is {found} a cycle, expected {expected}",
    PACE: "{name} advances by {found} a second, expected {expected}",
    OVERRUN: "{name} reaches {found}, expected to wrap after {expected}",
    # `expected` is the channel here, since only one quality is right.
    QUALITY: "channel {expected} has the quality 0x{found:04X}, expected good",
}


def in_words(mismatch):
    """An empty text if nothing was wrong."""
    name, form = mismatch["name"].decode("latin-1"), mismatch["form"]
    found, expected = mismatch["found"], mismatch["expected"]
    if form == ADDRESS:
        found, expected = [mac_text((address % 2**48).to_bytes(6)) for address in (found, expected)]
        return f"{name} {found}, expected {expected}"
    if form == CODE:
        found, expected = found % 2**64, expected % 2**64
    if form == VLAN:
        return f"{f'VLAN {found}' if found >= 0 else 'untagged'}, expected VLAN {expected}"
    if form == NUMBER_TYPE:
        return f"a value is 0x{found:08X}, expected a plausible {name} as before"
    if form == TIMES and not found:
        return f"{name} is missing"
    return _SENTENCES.get(form, "").format(name=name, found=found, expected=expected)
