"""Joins the streams' samples by smpCnt into one measurement for each instant."""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport M_PI, NAN

from cython_core._past cimport ALL_VALUES, begin_past, mend, open_hole
from cython_core._ring cimport (
    LOCAL_CLOCK, NAMED_CLOCK, STALE_NS, TRACEABLE_CLOCK, bridge, counts_apart, flag, hole_length, slot_at,
    slot_of,
)

cdef enum:
    FOUND, WAIT, HOLE, GONE

# Merging units may delay a sample by 2 ms. A trip waits no longer than this for what it can do without.
cdef double SHORT_WAIT_S = 0.003
# A sender on a general-purpose host pauses this long now and then, and loses nothing by it.
cdef double LEAST_SILENCE_S = 0.02


cdef inline bint one_clock(unsigned int one, unsigned int other, bint mixed) noexcept nogil:
    """Global clocks agree, and so do those of one grandmaster. An unnamed local one may be any named one."""
    if one & other & TRACEABLE_CLOCK:
        return True
    if one & other & NAMED_CLOCK:
        return (one ^ other) & ~TRACEABLE_CLOCK == 0
    if (one | other) & TRACEABLE_CLOCK:
        return mixed
    return one == other or (min(one, other) == LOCAL_CLOCK and max(one, other) & NAMED_CLOCK)


@cython.final
cdef class Aligner:
    """`places` has, for each stream, where each of its values goes in a `Measurement`."""

    def __init__(
        self, places, int rate, double frequency_hz, double max_skew_s, allow_unsynchronised, redundant,
        mixed_clocks=False,
    ):
        cdef Ring *ring
        cdef int k
        if not 1 <= len(places) <= MAX_STREAMS or sum([len(own) for own in places]) > MAX_VALUES:
            raise ValueError("too many streams or values")
        carrying = [k for k, own in enumerate(places) if any([place % 6 < 3 for place in own])]
        if not 1 <= len(carrying) <= MAX_WINDINGS or not 0 < max_skew_s < STALE_NS * 1e-9 or rate < 1000:
            raise ValueError("no such process bus")
        self.streams, self.required = len(places), len(carrying)
        for k, stream in enumerate(carrying + [k for k in range(self.streams) if k not in carrying]):
            self.order[k] = stream
        self.samples_per_cycle = rate / frequency_hz
        self.timing.rate, self.timing.redundant = rate, redundant
        self.timing.angle = 2 * M_PI / self.samples_per_cycle
        # Two samples at 80 a cycle, and one frame of eight at 256: about 10° in either case.
        self.timing.bridge = max(2, <int>(self.samples_per_cycle / 32))
        self.timing.skew = max(round(max_skew_s * rate), 2 * self.timing.bridge)
        self.short_wait = min(round(SHORT_WAIT_S * rate), self.timing.skew)
        self.timing.silence_ns = <long long>(max(2 * max_skew_s, LEAST_SILENCE_S) * 1e9)
        # The nearer a hole comes to half a cycle, the less do its two ends say of what lay between.
        self.longest_hole = min(<int>(self.samples_per_cycle / 3), self.timing.skew - 1)
        self.allow_unsynchronised, self.mixed_clocks = allow_unsynchronised, mixed_clocks
        for k in range(MAX_VALUES):
            self.blank.value[k // 6][k % 6] = NAN
        for k, own in enumerate(places):
            ring = &self.rings[k]
            ring.mask, ring.width = (1 << (<object>(rate // 4)).bit_length()) - 1, len(own)
            ring.slots = <Slot *>PyMem_Calloc(ring.mask + 1, sizeof(Slot))
            if ring.slots == NULL:
                raise MemoryError
            for v, place in enumerate(own):
                self.places[k][v] = range(MAX_VALUES).index(place)
        if not begin_past(&self.past, self.samples_per_cycle):
            raise ValueError("too many samples a cycle")

    def __dealloc__(self):
        for k in range(MAX_STREAMS):
            PyMem_Free(self.rings[k].slots)

    cdef bint take(self, long long now_ns, Aligned *aligned) noexcept nogil:
        """The next instant, once every stream has given it or cannot be expected to."""
        cdef Ring *ring
        cdef int k, outcome = HOLE
        for k in range(self.streams):
            ring = &self.rings[self.order[k]]
            if ring.broken and k < self.required:
                self._unlock()
            ring.broken = False
        if not (self.locked or self._lock(now_ns)):
            return False
        if not self.hole.left:
            outcome = self._seek(now_ns, aligned)
        if outcome == GONE:
            self._unlock()
        if outcome == GONE or outcome == WAIT:
            return False
        if outcome == HOLE:
            aligned[0] = self.after
            mend(&self.hole, &self.past, &aligned.measurement)
            aligned.filled, aligned.clipped = ALL_VALUES, self.hole.clipped
        aligned.count, aligned.follows, aligned.mended = self.cursor, self.follows, outcome == HOLE
        self.cursor = self.cursor + 1 if self.cursor + 1 < self.timing.rate else 0
        self.follows, self.taken_ns = True, now_ns
        return True

    cdef int _seek(self, long long now_ns, Aligned *aligned) noexcept nogil:
        """Gathers the instant at the cursor, or opens the hole that begins there."""
        cdef Slot *slots[MAX_STREAMS]
        cdef int k, outcome, leader = -1
        for k in range(self.required):
            leader = max(leader, counts_apart(self.rings[self.order[k]].count, self.cursor, self.timing.rate))
        for k in range(self.streams):
            outcome = self._find(&self.rings[self.order[k]], leader, k < self.required, now_ns, &slots[k])
            if outcome == HOLE:
                return self._span_hole(leader, now_ns)
            if outcome == WAIT or (outcome == GONE and k < self.required):
                return outcome
        self._gather(slots, now_ns, aligned)
        aligned.arrived_count = self.cursor
        for k in range(self.required):
            self.rings[self.order[k]].used = slots[k].index
        return FOUND

    cdef int _span_hole(self, int leader, long long now_ns) noexcept nogil:
        """A hole in one stream is made a hole in all, so that filling it makes no differential current."""
        cdef Slot *slots[MAX_STREAMS]
        cdef Ring *ring
        cdef int k, lost, length, count = 0, rate = self.timing.rate
        for length in range(1, self.longest_hole + 1):
            count = (self.cursor + length) % rate
            for k in range(self.required):
                if counts_apart(self.rings[self.order[k]].count, count, rate) < 0:
                    return WAIT if leader - length <= self.timing.skew else GONE
            if self._all_hold(count, now_ns):
                break
        else:
            length = 0
        for k in range(self.streams):
            ring = &self.rings[self.order[k]]
            slots[k] = slot_of(ring, count, rate) if now_ns - ring.arrival_ns < STALE_NS else NULL
            if k < self.required and slot_of(ring, self.cursor, rate) == NULL:
                flag(ring, Trouble.BRIDGED if length else Trouble.LOST, now_ns)
            for lost in range(length if k < self.required else 0):
                if slot_of(ring, (self.cursor + lost) % rate, rate) == NULL:
                    ring.counters.bridged += 1
                    ring.mended = ring.used
        if not length:
            return GONE
        for k in range(self.required):
            self.rings[self.order[k]].used = slots[k].index - 1
        self._gather(slots, now_ns, &self.after)
        self.after.arrived_count = count
        open_hole(&self.hole, &self.past, length, &self.after.measurement, self.after.clipped)
        return HOLE

    cdef void _gather(self, Slot **slots, long long now_ns, Aligned *aligned) noexcept nogil:
        cdef Ring *ring
        cdef int k, v, place
        aligned.measurement = self.blank
        aligned.filled = aligned.clipped = aligned.local_clocks = 0
        for k in range(self.streams):
            if slots[k] == NULL:
                continue
            ring = &self.rings[self.order[k]]
            if k < self.required:
                aligned.arrival_ns[k] = slots[k].arrival_ns
                aligned.local_clocks |= slots[k].clock == LOCAL_CLOCK
            if self._in_step(slots, k, now_ns) and now_ns >= ring.conflict_until_ns:
                for v in range(ring.width):
                    place = self.places[self.order[k]][v]
                    (&aligned.measurement.value[0][0])[place] = slots[k].values[v]
                    aligned.filled |= slots[k].bridged << place
                    aligned.clipped |= (slots[k].clipped >> v & 1) << place

    cdef bint starved(self, long long now_ns) noexcept nogil:
        return not self.locked or now_ns - self.taken_ns > self.timing.silence_ns

    cdef Trouble trouble(self, int stream, long long now_ns) noexcept nogil:
        cdef const Ring *ring = &self.rings[stream]
        cdef Trouble flagged = ring.trouble if now_ns < ring.trouble_until_ns else Trouble.NONE
        if not ring.heard or now_ns - ring.arrival_ns > self.timing.silence_ns:
            return flagged if flagged > Trouble.JUMPED else Trouble.SILENT
        return flagged

    cdef void forget(self, int stream) noexcept nogil:
        """Another source takes the stream over, with a delay of its own."""
        self.rings[stream].heard = self.rings[stream].wrong_rate = False
        self._unlock()
        self.replaced = True

    cdef void _unlock(self) noexcept nogil:
        self.locked = self.follows = False
        self.hole.left = 0

    cdef bint _lock(self, long long now_ns) noexcept nogil:
        """Starts at the earliest unused sample of the run that all streams have just delivered."""
        cdef int k, _k, ahead, latest = 0, foremost = 0, rate = self.timing.rate
        cdef int first = self.rings[self.order[0]].count
        cdef Ring *ring
        cdef Ring *laggard = &self.rings[self.order[0]]
        for k in range(self.required):
            ring = &self.rings[self.order[k]]
            if not ring.heard or ring.wrong_rate or now_ns - ring.arrival_ns > self.timing.silence_ns:
                return False
            ahead = counts_apart(ring.count, first, rate)
            foremost = max(foremost, ahead)
            if ahead < latest:
                latest, laggard = ahead, ring
        if foremost - latest > self.timing.skew:
            flag(laggard, Trouble.LATE, now_ns)
            return False
        if not self._all_hold(laggard.count, now_ns):
            return False
        self.cursor = laggard.count
        for _k in range(self.timing.skew - (foremost - latest)):
            if not self._all_hold((self.cursor + rate - 1) % rate, now_ns):
                break
            self.cursor = (self.cursor + rate - 1) % rate
        self.locked = True
        return True

    cdef bint _all_hold(self, int count, long long now_ns) noexcept nogil:
        cdef int k
        cdef const Ring *ring
        cdef const Slot *slot
        for k in range(self.required):
            ring = &self.rings[self.order[k]]
            slot = slot_of(ring, count, self.timing.rate)
            if slot == NULL or slot.index <= ring.used or now_ns - slot.arrival_ns > STALE_NS:
                return False
        return True

    cdef int _find(self, Ring *ring, int leader, bint needed, long long now_ns, Slot **found) noexcept nogil:
        """Looks for one stream's sample at the cursor. The foremost stream is `leader` samples past it."""
        cdef int past = counts_apart(ring.count, self.cursor, self.timing.rate)
        cdef int length, patience = self.timing.skew if needed else self.short_wait
        cdef long long index = ring.newest - past
        found[0] = NULL
        if not ring.heard or now_ns - ring.arrival_ns > STALE_NS or abs(past) > 2 * self.timing.skew:
            return GONE
        if past < 0:
            if leader <= patience and -past <= patience:
                return WAIT
            flag(ring, Trouble.LATE, now_ns)
            return GONE
        if slot_at(ring, index) == NULL:
            length = hole_length(ring, index)
            if length <= self.timing.bridge and slot_at(ring, index - 1) != NULL:
                # One more sample lets two frames that changed places arrive; a second LAN may be slower.
                if past < length + (self.short_wait if self.timing.redundant else 1):
                    return WAIT
                bridge(ring, &self.timing, index, length)
            elif needed and self.follows and length <= self.longest_hole:
                # The frames may only have been overtaken.
                return WAIT if past < length + self.short_wait and leader <= patience else HOLE
            elif max(past, leader) <= patience:
                return WAIT
            else:
                flag(ring, Trouble.LOST, now_ns)
                return GONE
        if now_ns - slot_at(ring, index).arrival_ns > STALE_NS:
            return GONE
        found[0] = slot_at(ring, index)
        return FOUND

    cdef bint _in_step(self, Slot **slots, int k, long long now_ns) noexcept nogil:
        """Whether a stream shares the first one's clock. Currents from a single stream need none."""
        if self.allow_unsynchronised or (k == 0 and self.required == 1):
            return True
        if slots[k].clock == 0:
            flag(&self.rings[self.order[k]], Trouble.UNSYNCHRONISED, now_ns)
        elif slots[0].clock == 0:
            flag(&self.rings[self.order[0]], Trouble.UNSYNCHRONISED, now_ns)
        elif not one_clock(slots[k].clock, slots[0].clock, self.mixed_clocks):
            flag(&self.rings[self.order[k]], Trouble.OTHER_CLOCK, now_ns)
        else:
            return True
        return False
