"""Joins the streams' samples by smpCnt into one measurement for each instant."""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport M_PI, NAN

from cython_core._pairing cimport SUSPECT, begin_pairing, doubt_pairing, observe_leads
from cython_core._ring cimport (
    LOCAL_CLOCK, NAMED_CLOCK, STALE_NS, bridge, counts_apart, flag, hole_length, slot_at,
)
from cython_core._types cimport DOUBTED, TRUSTED

cdef enum:
    FOUND, WAIT, GONE

# Merging units may delay a sample by 2 ms. A trip waits no longer than this for what it can do without.
cdef double SHORT_WAIT_S = 0.003
# A sender on a general-purpose host pauses this long now and then, and loses nothing by it.
cdef double LEAST_SILENCE_S = 0.02


cdef inline bint one_clock(unsigned int one, unsigned int other) noexcept nogil:
    """A local clock that is not named may be any that is."""
    return one == other or (min(one, other) == LOCAL_CLOCK and max(one, other) & NAMED_CLOCK)


@cython.final
cdef class Aligner:
    """`places` has, for each stream, where each of its values goes in a `Measurement`."""

    def __init__(
        self, places, int rate, double frequency_hz, double max_skew_s, allow_unsynchronised, redundant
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
        self.allow_unsynchronised = allow_unsynchronised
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
        begin_pairing(&self.pairing, self.required, self.samples_per_cycle)

    def __dealloc__(self):
        for k in range(MAX_STREAMS):
            PyMem_Free(self.rings[k].slots)

    cdef bint take(self, long long now_ns, const Sample *last, Aligned *aligned) noexcept nogil:
        """The next instant, once every stream has given it or cannot be expected to.

        `last` is what the relay made of the instant before.
        """
        cdef Slot *slots[MAX_STREAMS]
        cdef Ring *ring
        cdef int k, v, outcome, leader = -1
        for k in range(self.streams):
            ring = &self.rings[self.order[k]]
            if ring.broken and k < self.required:
                self._unlock()
            ring.broken = False
        if not (self.locked or self._lock(now_ns)):
            return False
        for k in range(self.required):
            leader = max(leader, counts_apart(self.rings[self.order[k]].count, self.cursor, self.timing.rate))
        for k in range(self.streams):
            outcome = self._find(&self.rings[self.order[k]], leader, k < self.required, now_ns, &slots[k])
            if outcome == GONE and k < self.required:
                self._unlock()
                return False
            if outcome == WAIT:
                return False

        aligned.measurement = self.blank
        for k in range(self.streams):
            if slots[k] != NULL:
                ring = &self.rings[self.order[k]]
                ring.used = slots[k].index
                if self._in_step(slots, k, now_ns) and now_ns >= ring.conflict_until_ns:
                    for v in range(ring.width):
                        (&aligned.measurement.value[0][0])[self.places[self.order[k]][v]] = slots[k].values[v]
        aligned.count, aligned.follows = self.cursor, self.follows
        aligned.trust = self._trust(now_ns, last)
        self.cursor = self.cursor + 1 if self.cursor + 1 < self.timing.rate else 0
        self.follows, self.taken_ns = True, now_ns
        return True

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
        begin_pairing(&self.pairing, self.required, self.samples_per_cycle)

    cdef void _unlock(self) noexcept nogil:
        self.locked = self.follows = False
        doubt_pairing(&self.pairing)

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
            slot = slot_at(ring, ring.newest - counts_apart(ring.count, count, self.timing.rate))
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
        elif not one_clock(slots[k].clock, slots[0].clock):
            flag(&self.rings[self.order[k]], Trouble.OTHER_CLOCK, now_ns)
        else:
            return True
        return False

    cdef Trust _trust(self, long long now_ns, const Sample *last) noexcept nogil:
        cdef int leads[MAX_WINDINGS - 1]
        cdef int k, first = self.rings[self.order[0]].count
        for k in range(1, self.required):
            leads[k - 1] = counts_apart(self.rings[self.order[k]].count, first, self.timing.rate)
        cdef Trust trust = observe_leads(&self.pairing, leads, last)
        if self.pairing.standing == SUSPECT and self.pairing.astray:
            for k in range(self.required):
                flag(&self.rings[self.order[k]], Trouble.JUMPED, now_ns)
        for k in range(self.required):
            if trust == TRUSTED and now_ns < self.rings[self.order[k]].doubted_until_ns:
                return DOUBTED
        return trust
