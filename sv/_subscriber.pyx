"""Decides which frames belong to the relay's streams, and puts their samples in the rings."""

cimport cython
from libc.math cimport NAN, fabs
from libc.stdint cimport uint32_t

from cython_core._ring cimport LOCAL_CLOCK, NAMED_CLOCK, Ring, Timing, conflict, flag, store
from linklayer._ber cimport same, span_of, word_at
from linklayer._frame cimport ANY, selector_of, selects
from sv._codec cimport (
    ABSENT, CHANNEL_BYTES, GLOBAL_CLOCK, PER_PERIOD, PER_SECOND, TEST, UNSYNCHRONISED, VALIDITY,
    quality_of, read_message, value_of,
)


cdef inline uint32_t clock_of(const Asdu *asdu) noexcept nogil:
    """Global clocks all agree. Local ones differ by their number, or by their grandmaster."""
    if asdu.synch == UNSYNCHRONISED or asdu.synch == GLOBAL_CLOCK:
        return asdu.synch
    if asdu.grandmaster.size:
        return NAMED_CLOCK | word_at(asdu.grandmaster.at) * 31 + word_at(asdu.grandmaster.at + 4)
    return LOCAL_CLOCK if asdu.synch == 0xFF else asdu.synch  # Edition 1 has a BOOLEAN here


@cython.final
cdef class Subscriber:
    def __init__(self, subscriptions, Aligner aligner not None):
        cdef Source *source
        self.aligner = aligner
        self.owned = [subscription.wanted.name.encode() for subscription in subscriptions]
        for k, subscription in zip(range(aligner.streams), subscriptions, strict=True):
            source = &self.sources[k]
            source.sv_id, source.selector = span_of(self.owned[k]), selector_of(subscription.wanted)
            source.conf_rev, source.width = source.selector.conf_rev, aligner.rings[k].width
            for v, taken in zip(range(source.width), subscription.inputs, strict=True):
                if taken.channel < 0:
                    raise ValueError("channels count from 0")
                source.channel[v], source.scale[v] = taken.channel, taken.scale
                source.is_current[v] = taken.place % 6 < 3
                if source.is_current[v]:
                    source.channels_needed = max(source.channels_needed, taken.channel + 1)

    cdef void take(self, const Header *header, long long now_ns) noexcept nogil:
        cdef int a, stream
        cdef Trouble trouble
        if not read_message(header.pdu, &self.message):
            self._drop_malformed(header.source, now_ns)
            return
        for a in range(self.message.size):
            for stream in range(self.aligner.streams):
                if not same(self.message.asdus[a].sv_id, self.sources[stream].sv_id):
                    continue
                trouble = self._refusal(stream, header, &self.message.asdus[a])
                if trouble != Trouble.NONE:
                    self._refuse(stream, trouble, now_ns)
                elif has_place(self.sources[stream].senders, header.source, &self.aligner.timing, now_ns):
                    self._store(stream, &self.message.asdus[a], now_ns)
                else:
                    conflict(&self.aligner.rings[stream], now_ns)

    cdef void _drop_malformed(self, long long address, long long now_ns) noexcept nogil:
        """Its svID is unknown, so it is laid to its sender's streams, and to any that is not arriving."""
        cdef int stream
        cdef const Sender *senders
        self.malformed += 1
        for stream in range(self.aligner.streams):
            senders = self.sources[stream].senders
            if self.aligner.trouble(stream, now_ns) in (Trouble.SILENT, Trouble.MALFORMED):
                self._refuse(stream, Trouble.MALFORMED, now_ns)
            elif address == senders[0].address or address == senders[1].address:
                flag(&self.aligner.rings[stream], Trouble.DAMAGED, now_ns)

    cdef void set_modes(self, bint simulation, bint accept_test) noexcept nogil:
        """With `simulation`, a stream moves to its simulated twin at that one's first frame."""
        cdef int stream
        self.simulation, self.accept_test = simulation, accept_test
        for stream in range(self.aligner.streams):
            if self.sources[stream].simulated and not simulation:
                self._switch(stream, False)

    cdef void _switch(self, int stream, bint simulated) noexcept nogil:
        self.sources[stream].simulated = simulated
        self.sources[stream].conf_rev = self.sources[stream].selector.conf_rev
        self.sources[stream].senders[0].until_ns = self.sources[stream].senders[1].until_ns = 0
        self.aligner.forget(stream)

    cdef Trouble _refusal(self, int stream, const Header *header, const Asdu *asdu) noexcept nogil:
        cdef Source *source = &self.sources[stream]
        if not selects(&source.selector, header):
            return Trouble.WRONG_ADDRESS
        if header.simulated != source.simulated:
            if not header.simulated:
                return Trouble.IGNORED_TWIN
            if not self.simulation:
                return Trouble.SIMULATED
            self._switch(stream, True)
        source.seen_conf_rev = asdu.conf_rev
        if source.conf_rev != ANY and source.conf_rev != asdu.conf_rev:
            return Trouble.WRONG_CONF_REV
        if asdu.data.size % CHANNEL_BYTES or asdu.data.size < source.channels_needed * CHANNEL_BYTES:
            return Trouble.WRONG_LAYOUT
        if asdu.rate != ABSENT and asdu.rate != 0 and not fits(asdu, self.aligner):
            return Trouble.WRONG_RATE
        source.conf_rev = asdu.conf_rev
        return Trouble.NONE

    cdef void _refuse(self, int stream, Trouble trouble, long long now_ns) noexcept nogil:
        """A refused frame is only a twin while the right stream keeps arriving."""
        cdef Ring *ring = &self.aligner.rings[stream]
        self.sources[stream].refused += 1
        if ring.heard and now_ns - ring.arrival_ns <= self.aligner.timing.silence_ns:
            if trouble != Trouble.MALFORMED and not self.sources[stream].simulated:
                flag(ring, Trouble.IGNORED_TWIN, now_ns)
        elif trouble != Trouble.IGNORED_TWIN:
            flag(ring, trouble, now_ns)

    cdef void _store(self, int stream, const Asdu *asdu, long long now_ns) noexcept nogil:
        cdef const Source *source = &self.sources[stream]
        cdef Ring *ring = &self.aligner.rings[stream]
        cdef float values[MAX_VALUES]
        cdef uint32_t quality, unusable = VALIDITY if self.accept_test else VALIDITY | TEST
        cdef int v
        for v in range(source.width):
            values[v] = NAN
            if (source.channel[v] + 1) * CHANNEL_BYTES > asdu.data.size:
                continue  # a stream without voltages
            quality = quality_of(asdu, source.channel[v])
            if not quality & unusable:
                values[v] = value_of(asdu, source.channel[v]) * source.scale[v]
            elif source.is_current[v] or source.channels_needed == 0:
                flag(ring, Trouble.BAD_QUALITY if quality & VALIDITY else Trouble.TEST_QUALITY, now_ns)
        store(ring, &self.aligner.timing, asdu.count, values, clock_of(asdu), now_ns)


cdef inline bint has_place(
    Sender *senders, long long address, const Timing *timing, long long now_ns
) noexcept nogil:
    """One sender for each LAN. A rival that is ahead could trip the relay before its values were compared."""
    cdef Sender *sender = senders
    if timing.redundant and sender.address != address:
        if senders[1].address == address or senders[1].until_ns < sender.until_ns:
            sender = &senders[1]
    if sender.address != address and now_ns < sender.until_ns:
        return False
    sender.address, sender.until_ns = address, now_ns + timing.silence_ns
    return True


cdef inline bint fits(const Asdu *asdu, Aligner aligner) noexcept nogil:
    """Without smpMod, publishers give smpRate by the period or by the second."""
    if asdu.rate == aligner.timing.rate:
        return asdu.rate_mode <= PER_SECOND
    return asdu.rate_mode == PER_PERIOD and fabs(asdu.rate - aligner.samples_per_cycle) < 1
