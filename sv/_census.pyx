"""Counts every stream in a capture or on a wire, without any settings."""

from libc.math cimport sqrt
from libc.stdint cimport uint32_t
from libc.string cimport memset

from linklayer._ber cimport bytes_of, span_of
from linklayer._frame cimport SV_ETHERTYPE, UNTAGGED, Header, describe_header, read_header
from sv._codec cimport CHANNEL_BYTES, Asdu, Message, quality_of, read_message, value_of

from cython_core._ring import USUAL_RATES

cdef enum:
    MAX_CHANNELS = 192
    MAX_STREAMS = 4096  # bounds the memory that a garbled capture can take
    # A counter this little behind belongs to a late or repeated frame, not to a new second.
    LATE = 256


cdef class Tally:
    cdef dict identity
    cdef long long frames, samples, repeated, first_ns, last_ns, newest_ns, advance, summed
    cdef int newest, highest, channels, asdus
    cdef uint32_t conf_rev, synch, quality
    cdef long long assumed  # the sum of the moduli that `advance` took for granted at the wraps
    cdef long long wraps
    cdef bint had[LATE]
    cdef double squares[MAX_CHANNELS]

    cdef void add(self, const Asdu *asdu, long long time_ns) noexcept:
        cdef int k
        if self.samples == 0:
            self.first_ns = self.newest_ns = time_ns
            self.newest = asdu.count - 1
        self.last_ns = time_ns
        self.highest = max(self.highest, <int>asdu.count)
        self.conf_rev, self.synch = asdu.conf_rev, asdu.synch
        if not self._is_new(asdu.count, time_ns):
            self.repeated += 1
            return
        self.samples += 1
        self.summed += 1
        self.channels = min(asdu.data.size // CHANNEL_BYTES, <Py_ssize_t>MAX_CHANNELS)
        for k in range(self.channels):
            self.squares[k] += <double>value_of(asdu, k) * value_of(asdu, k)
            self.quality |= quality_of(asdu, k)

    cdef bint _is_new(self, int count, long long time_ns) noexcept:
        """Follows the counter. Where it wraps is known only at the end, so that share is kept apart."""
        cdef int k, ahead = count - self.newest
        cdef int modulus = self.highest + 1
        cdef double silent_s = (time_ns - self.newest_ns) * 1e-9
        if self.wraps and ahead > modulus - LATE and silent_s < 0.5:
            ahead -= modulus
        if -LATE < ahead <= 0 and silent_s < 0.5:
            k = (self.advance + ahead + LATE) % LATE
            if self.had[k]:
                return False
            self.had[k] = True
            return True
        if ahead <= 0:
            self.wraps += 1
            ahead += modulus
            self.assumed += modulus
        if silent_s > 0.75 and self.advance > 0 and self.newest_ns > self.first_ns:
            # The counter cannot show whole seconds of silence.
            k = <int>min(max(silent_s - ahead / <double>self.rate(), 0.0) + 0.5, 1e9)
            self.wraps += k
        for k in range(1, min(ahead, <int>LATE) + 1):
            self.had[(self.advance + k) % LATE] = False
        self.advance += ahead
        self.had[self.advance % LATE] = True
        self.newest, self.newest_ns = count, time_ns
        return True

    cdef int rate(self):
        """Where the counter wraps, or before it has, the usual rate that fits the pace of the frames."""
        cdef double elapsed_s = (self.newest_ns - self.first_ns) * 1e-9
        cdef double pace = (self.advance - self.asdus) / elapsed_s if elapsed_s > 0 else 0
        for usual in USUAL_RATES:
            if usual > self.highest and (
                usual - self.highest <= LATE if self.wraps else abs(pace - usual) < 0.05 * usual
            ):
                return usual
        return self.highest + 1 if self.wraps else <int>min(pace + 0.5, 1e9)

    cdef dict describe(self):
        cdef int k, rate = self.rate()
        cdef long long expected = self.advance - self.assumed + self.wraps * rate
        return self.identity | {
            "frames": self.frames,
            "samples": self.samples,
            "lost": max(expected - self.samples, 0),
            "repeated": self.repeated,
            "rate": rate or None,
            "asdus": self.asdus,
            "channels": self.channels,
            "conf_rev": self.conf_rev,
            "synch": self.synch,
            "quality": self.quality,
            "rms": [sqrt(self.squares[k] / max(self.summed, 1)) for k in range(self.channels)],
            "last_ns": self.last_ns,
        }


cdef class Census:
    """Streams differ by svID, source, destination, APPID, VLAN or simulate flag."""

    cdef dict tallies
    cdef readonly long long malformed

    def __init__(self):
        self.tallies = {}

    def add(self, long long time_ns, bytes frame not None):
        """Counts an Ethernet frame, and tells whether it had the EtherType of Sampled Values."""
        cdef Header header
        cdef Message message
        cdef Tally tally
        cdef int k
        read_header(span_of(frame), UNTAGGED, &header)
        if header.ethertype != SV_ETHERTYPE:
            return False
        if not read_message(header.pdu, &message):
            self.malformed += 1
            return True
        name = bytes_of(message.asdus[0].sv_id)
        key = (name, header.source, header.destination, header.app_id, header.vlan_tag, header.simulated)
        tally = self.tallies.get(key)
        if tally is None:
            if len(self.tallies) == MAX_STREAMS:
                return True
            tally = self.tallies[key] = Tally()
            tally.identity = {"sv_id": name.decode("latin-1")} | describe_header(&header)
        tally.frames += 1
        tally.asdus = message.size
        for k in range(message.size):
            tally.add(&message.asdus[k], time_ns)
        return True

    def streams(self):
        """A dict for each stream. `rms`, in counts, and `quality` cover the time since the last call."""
        cdef Tally tally
        found = []
        for tally in self.tallies.values():
            found.append(tally.describe())
            memset(tally.squares, 0, sizeof(tally.squares))
            tally.summed = tally.quality = 0
        return found
