"""Looks at each instant's values for what their quality does not say: frozen, clipped, or all zero."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isnan
from libc.string cimport memset

from cython_core._bounds cimport raise_bounds
from cython_core._past cimport CURRENTS, values_ago
from cython_core._ring cimport Trouble, flag
from cython_core._stuck cimport (
    FLAT_TOP, MOVING, STUCK, condemn, forsook, is_implausible, leapt, stopped_dead, watch_channel,
)

# Some phase of a live voltage is above this at every instant.
cdef double LIVE_PU = 0.5
# A fault that takes one winding's voltage away moves some other channel by more than this.
cdef double MOVED_PU = 0.25
# Below this a value is noise, or the very start of a ramp.
cdef double FAINT_PU = 0.03


cdef inline bint has_three(uint32_t bits) noexcept nogil:
    bits &= bits - 1
    return bits & (bits - 1) != 0


@cython.final
cdef class Screen:
    def __init__(self, Aligner aligner not None, Relay relay not None):
        self.aligner, self.relay = aligner, relay
        for place in range(MAX_VALUES):
            self.stream_of[place] = -1
            self.to_pu[place] = fabs(relay.nameplate.pu_per_volt[place // 6])
            if place % 6 < 3:
                self.to_pu[place] = fabs(relay.nameplate.pu_per_ampere[place // 6])
        for k in range(aligner.streams):
            for v in range(aligner.rings[aligner.order[k]].width):
                self.stream_of[aligner.places[aligner.order[k]][v]] = k
                self.places_of[k] |= 1 << aligner.places[aligner.order[k]][v]
        if min([self.stream_of[6 * w] for w in range(relay.nameplate.windings)]) < 0:
            raise ValueError("each winding needs a stream")

    cdef bint screen(self, Aligned *aligned, long long now_ns) noexcept nogil:
        """Frozen values become NaN, and clipped ones as harmless as they can be. False if a current lacks."""
        cdef float *values = &aligned.measurement.value[0][0]
        cdef int k, w, place, lacks = 0
        self._drop_frozen(aligned, now_ns)
        for w in range(self.relay.nameplate.windings):
            lacks |= isnan(values[6 * w] + values[6 * w + 1] + values[6 * w + 2]) << self.stream_of[6 * w]
        for k in range(self.aligner.required):
            self.lacking[k] = 0 if self.whole else min(self.lacking[k], 1 << 30)
            self.lacking[k] += lacks >> k & 1
        self.whole = not lacks
        for place in range(MAX_VALUES if aligned.clipped else 0):
            if not aligned.clipped >> place & 1:
                continue
            if CURRENTS >> place & 1:
                self._flag(place, Trouble.CLIPPED, now_ns)
            else:
                values[place] = NAN
        if self.whole and aligned.clipped & CURRENTS:
            raise_bounds(
                &self.relay.compensation, &self.relay.nameplate, aligned.clipped, &aligned.measurement
            )
        self._count_zeros(aligned)
        return self.whole

    cdef void forget(self) noexcept nogil:
        memset(self.channels, 0, sizeof(self.channels))

    cdef bint was_lacking(self, int stream) noexcept nogil:
        """Whether its currents were invalid or frozen for over a cycle, until now."""
        return self.lacking[stream] > self.aligner.past.cycle

    cdef bint is_faint(self, const Aligned *aligned, int stream) noexcept nogil:
        return self._largest_pu(&aligned.measurement.value[0][0], self.places_of[stream]) < FAINT_PU

    cdef bint went_blank(self, int stream) noexcept nogil:
        """Its voltages and currents vanished half a cycle ago, and no other stream has noticed."""
        return self.fallen[stream] == self.aligner.past.cycle // 2

    cdef inline void _flag(self, int place, int trouble, long long now_ns) noexcept nogil:
        flag(&self.aligner.rings[self.aligner.order[self.stream_of[place]]], <Trouble>trouble, now_ns)

    cdef double _largest_pu(self, const float *values, uint32_t places) noexcept nogil:
        cdef double largest = 0
        cdef int place
        for place in range(6 * self.relay.nameplate.windings):
            if places >> place & 1 and fabs(values[place]) * self.to_pu[place] > largest:
                largest = fabs(values[place]) * self.to_pu[place]
        return largest

    cdef void _drop_frozen(self, Aligned *aligned, long long now_ns) noexcept nogil:
        cdef float *values = &aligned.measurement.value[0][0]
        cdef int place, places = 6 * self.relay.nameplate.windings
        cdef uint32_t repeating = 0
        cdef Channel *channel
        for place in range(places):
            channel = &self.channels[place]
            if not (isnan(values[place]) or aligned.filled >> place & 1):
                watch_channel(channel, values[place] * self.to_pu[place], self.aligner.timing.angle)
            if (channel.looping or (channel.repeats > 1 and channel.value != 0)) and not isnan(values[place]):
                repeating |= 1 << place
        for place in range(places if repeating else 0):
            channel = &self.channels[place]
            if repeating >> place & 1 and channel.motion == MOVING and not channel.looping:
                self._examine(aligned, place, repeating)
        for place in range(places if repeating else 0):
            channel = &self.channels[place]
            if repeating >> place & 1 and (channel.motion == STUCK or channel.looping):
                values[place] = NAN
                self._flag(place, Trouble.FROZEN if CURRENTS >> place & 1 else Trouble.FROZEN_VOLTAGE, now_ns)
            elif channel.motion == FLAT_TOP and fabs(channel.value) > self.relay.tuning.breakpoint_pu:
                aligned.clipped |= 1 << place

    cdef void _examine(self, const Aligned *aligned, int place, uint32_t repeating) noexcept nogil:
        """Decides whether a channel that repeats itself is frozen."""
        cdef const float *values = &aligned.measurement.value[0][0]
        cdef Channel *channel = &self.channels[place]
        cdef double angle = self.aligner.timing.angle
        cdef const float *before = values_ago(&self.aligner.past, self.aligner.past.cycle)
        cdef uint32_t together = 0, own = repeating & self.places_of[self.stream_of[place]]
        cdef int other, count = 0
        if channel.lively and not self._unmoved(values, ~repeating):
            channel.lively = 0  # the plant has changed, which may explain it
        if is_implausible(channel, angle) or forsook(
            channel, angle, before[place] * self.to_pu[place], own == 1U << place
        ):
            condemn(channel, self._range_pu(aligned, place))
        for other in range(MAX_VALUES if channel.repeats == 2 else 0):
            if own >> other & 1 and self.channels[other].repeats == 2:
                together |= 1 << other
                count += stopped_dead(&self.channels[other])
        # Two lines do stop at once: those of a clipped fault, and those of one limb's inrush.
        if count < 2 or not has_three(together):
            return
        if self._largest_pu(values, together & ~aligned.clipped) > 3 * FAINT_PU:
            for other in range(MAX_VALUES):
                if together >> other & 1:
                    self.channels[other].motion = STUCK

    cdef double _range_pu(self, const Aligned *aligned, int place) noexcept nogil:
        """The size above which a value that repeats is taken for the end of the unit's range."""
        cdef const float *values = &aligned.measurement.value[0][0]
        if leapt(&self.channels[place]) and self._unmoved(values, ~(1 << place)):
            return INFINITY  # a converter that has failed to its rail
        if aligned.clipped >> place & 1:
            return 0
        # Unmarked, it must be above any inrush, and no part of a through fault.
        if self._largest_pu(values, CURRENTS & ~(7 << place // 6 * 6)) > self.relay.tuning.breakpoint_pu:
            return INFINITY
        return 1.5 * self.relay.tuning.unrestrained_pu

    cdef void _count_zeros(self, const Aligned *aligned) noexcept nogil:
        cdef const float *values = &aligned.measurement.value[0][0]
        cdef int k, place, moving = 0, half = self.aligner.past.cycle // 2
        if aligned.filled & CURRENTS:
            return
        for place in range(6 * self.relay.nameplate.windings):
            if fabs(values[place]) > 0:
                moving |= 1 << self.stream_of[place]
        self.blanking = False
        for k in range(self.aligner.required):
            self.zeros[k] = 0 if moving >> k & 1 else min(self.zeros[k] + 1, 1 << 30)
            if (
                self.zeros[k]
                and (0 < self.fallen[k] < half or (self.zeros[k] == 1 and self._was_in_service(k)))
                and self.aligner.required > 1
                and self._unmoved(values, ~self.places_of[k])
            ):
                self.fallen[k] += 1
                self.blanking = True
            else:
                self.fallen[k] = 0

    cdef bint _was_in_service(self, int stream) noexcept nogil:
        cdef const float *before = values_ago(&self.aligner.past, 1)
        return (
            self._largest_pu(before, self.places_of[stream] & CURRENTS) > FAINT_PU
            and self._largest_pu(before, self.places_of[stream] & ~CURRENTS) > LIVE_PU
        )

    cdef bint _unmoved(self, const float *values, uint32_t places) noexcept nogil:
        """Whether these values go on as they did a cycle ago."""
        cdef const float *before = values_ago(&self.aligner.past, self.aligner.past.cycle)
        cdef double size_pu
        cdef int place
        if self.aligner.past.unbroken < self.aligner.past.cycle:
            return False
        for place in range(6 * self.relay.nameplate.windings):
            size_pu = max(fabs(before[place]) * self.to_pu[place], 1.0)
            if places >> place & 1:
                if fabs(values[place] - before[place]) * self.to_pu[place] > MOVED_PU * size_pu:
                    return False
        return True
