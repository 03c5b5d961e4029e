"""Decides when a stream that has been away can be believed again.

A merging unit that starts may send zeros, or ramp its values up, and call them good. Load current would then
look like a fault. A real fault differs: the stream's values hold still, and the other side's current rises.
"""

cdef enum:
    # Where all streams were away, a test set is likelier than a restart: 0.25 s at 60 Hz.
    BRIEF_BLOCKS = 30

# Less than this, in per unit, is no load and no voltage to speak of.
cdef double LITTLE_PU = 0.05
cdef double LIVE_PU = 0.5
# A stream that carries this share of the others' current leaves less than any slope allows.
cdef double MATCHED = 0.92
# Growth in each half cycle, as a share of the full value. A ramp of up to 2 s is twice as steep.
cdef double GROWTH = 0.002


cdef void begin_waking(Waking *waking, bint alone) noexcept nogil:
    if not waking.active:
        waking.active, waking.alone, waking.seen = True, alone, False
    waking.alone |= alone
    waking.blocks = waking.steady = waking.matched = 0


cdef void judge_waking(Waking *waking, const Gauge *gauge, int stream) noexcept nogil:
    """Ends a block in which the gauge has measured."""
    cdef const Reading *now = &gauge.readings[stream]
    cdef bint risen = waking.known and now.rest_pu > 1.25 * waking.former.rest_pu + 2 * LITTLE_PU
    cdef bint restored = waking.known and now.own_pu > max(MATCHED * waking.former.own_pu, LITTLE_PU)
    cdef int needed = 2 if (risen or restored) and not waking.seen else STEADY_BLOCKS
    cdef bint growing = is_growing(waking, now, min(needed, waking.steady))
    cdef bint suspect = growing or is_blank(waking, gauge, stream, risen)
    cdef bint matched = now.own_pu > max(MATCHED * now.rest_pu, LITTLE_PU)
    # What is left of the zeros in the filters must have gone too.
    waking.matched = waking.matched + 1 if matched else 0
    waking.seen |= suspect and not matched
    waking.steady = 1 if suspect else waking.steady + 1
    waking.recent[waking.blocks % STEADY_BLOCKS] = now[0]
    waking.blocks += 1
    if waking.matched > 2 * waking.seen or waking.steady > needed:
        waking.active = False
    elif not waking.alone and risen and not waking.seen:
        waking.active = False


cdef bint is_blank(const Waking *waking, const Gauge *gauge, int stream, bint risen) noexcept nogil:
    """It gives nothing, though the other streams say that the transformer is in service."""
    cdef const Reading *now = &gauge.readings[stream]
    cdef const Reading *former = &waking.former
    cdef bint loaded = now.rest_pu > LITTLE_PU, live = False
    cdef int k
    if now.own_pu > 0.5 * LITTLE_PU or now.voltage_pu > LITTLE_PU:
        return False
    if not waking.known:
        return waking.silent and loaded and waking.blocks < BRIEF_BLOCKS
    for k in range(gauge.streams):
        live |= former.voltage_pu > LIVE_PU and gauge.readings[k].voltage_pu > LIVE_PU
    if risen and not (waking.silent and waking.alone):
        return False
    if waking.alone and waking.silent and former.own_pu + former.voltage_pu > 0:
        return live or loaded
    return live or (loaded and former.own_pu > LITTLE_PU and (waking.alone or waking.blocks < BRIEF_BLOCKS))


cdef bint is_growing(const Waking *waking, const Reading *now, int blocks) noexcept nogil:
    """Against the other streams too, since a change of load moves them all."""
    if blocks == 0:
        return False
    cdef const Reading *then = &waking.recent[(waking.blocks - blocks) % STEADY_BLOCKS]
    # Noise moves a reading as much in one block as in several.
    cdef double growth = GROWTH * max(blocks, STEADY_BLOCKS // 2)
    if now.voltage_pu - then.voltage_pu > 2 * growth and now.voltage_pu < MATCHED:
        return True
    return (
        now.rest_pu > LITTLE_PU
        and now.own_pu - then.own_pu > growth * now.rest_pu
        and now.own_pu * then.rest_pu - then.own_pu * now.rest_pu > growth * now.rest_pu * then.rest_pu
    )
