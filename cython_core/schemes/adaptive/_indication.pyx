"""Tells the outside that a saturated core holds the relay back. No decision depends on it."""

from cython_core._types cimport CYCLE

cdef enum:
    # Any fault or glitch looks distorted while it enters or leaves the one-cycle filters.
    PICK_UP = CYCLE + CYCLE // 4
    # Bridges the ripple of a dying inrush around the pickup.
    DROP_OFF = 3 * CYCLE


cdef void indicate_saturation(Indication *indication, const Findings *found, int held_back) noexcept nogil:
    """`held_back` are the phases that have started, and whose shape is not a fault's."""
    if held_back and not (found.through.flowing or found.open_ct):
        indication.run += 1
        if indication.run > PICK_UP or indication.phases:
            indication.phases |= held_back
            indication.run = DROP_OFF
    elif indication.phases and indication.run > 1:
        indication.run -= 1
    else:
        indication.run = indication.phases = 0
