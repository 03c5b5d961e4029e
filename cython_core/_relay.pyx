"""One measurement in, one decision out: frequency tracking, compensation, filters, scheme and trip logic."""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memset

from cython_core._compensate cimport compensate, fill_compensation, has_currents
from cython_core._fourier cimport exchange, fill_kernel, magnitude, slide, squared
from cython_core._frequency cimport LOOKS, restart_tracker, track
from cython_core._resample cimport give, restart_resampler, take
from cython_core._types cimport ALL_PHASES, DOUBTED, ESTIMATED, UNPROVEN, Phasor, characteristic_pu

from cython_core._registry import SCHEMES

cdef enum:
    # A newly chosen scheme watches this long beside the old one, so protection has no gap.
    HANDOVER = 3 * CYCLE

# A trip holds until the differential current is this far below the characteristic.
cdef double DROP_OFF = 0.8


cdef inline uint32_t with_general(int phases) noexcept nogil:
    return phases | ANY_PHASE if phases else 0


@cython.final
cdef class Relay:
    """The compiled relay that runs live, in replay and in studies."""

    def __init__(self, nameplate, tuning):
        self.nameplate = nameplate
        self.tuning = tuning
        if not 2 <= self.nameplate.windings <= MAX_WINDINGS or not self.nameplate.input_rate > 0:
            raise ValueError("a relay needs two or three windings and a positive rate")
        if not 0 <= self.tuning.scheme < len(SCHEMES) <= MAX_SCHEMES:
            raise ValueError("no such scheme")
        self.owned = [scheme(nameplate) for scheme in SCHEMES]
        for index, scheme in enumerate(self.owned):
            self.schemes[index] = <void *>scheme
            self.unrestrained[index] = [*scheme.ELEMENTS, "unrestrained"].index("unrestrained")
        self.incoming_since = -1
        self.decision.signals = INVALID
        self.decision.scheme = self.tuning.scheme
        fill_compensation(&self.compensation, &self.nameplate)
        fill_kernel(&self.kernel)

    cdef bint knows(self, int scheme) noexcept nogil:
        return 0 <= scheme < MAX_SCHEMES and self.schemes[scheme] != NULL

    cdef void tune(self, const Tuning *tuning) noexcept nogil:
        """Takes a whole setting group, between two samples."""
        if tuning.scheme == self.tuning.scheme or not self.running:
            self.tuning = tuning[0]
            self.incoming_since = -1
        else:
            self.incoming = tuning[0]
            self.incoming_since = self.sample.age + 1
            (<Scheme>self.schemes[tuning.scheme]).reset()

    cdef void step(self, const Measurement *measurement, Trust trust) noexcept nogil:
        """Takes the next input sample."""
        cdef Measurement resampled
        cdef bint good = has_currents(&self.nameplate, measurement)
        if not self.running:
            self._restart()
        take(&self.resampler, measurement)
        self.sample.estimated |= trust & ESTIMATED != 0
        while good and give(&self.resampler, &resampled):
            good = self._judge(&resampled, <Trust>(trust & ~ESTIMATED))
            self.sample.estimated = trust & ESTIMATED != 0  # the next one may lean on this input too
        if not good:
            self.interrupt()
            self.wait(1 / self.nameplate.input_rate)

    cdef void interrupt(self) noexcept nogil:
        """The next sample does not follow the last one."""
        cdef int p
        self.running = False
        for p in range(3):
            self.sample.differential_pu[p] = self.sample.restraint_pu[p] = 0
        self.wait(0)

    cdef void wait(self, double seconds) noexcept nogil:
        """Time passes without data: nothing new operates, and a trip runs out its pulse."""
        self.pulse_left_s -= seconds
        if self.pulse_left_s <= 0:
            self.tripped = 0
        self.decision.signals = INVALID | self._trip_signals()
        self.decision.reason = self.decision.ct_lines = self.decision.vt_lines = 0
        self.decision.sensitive &= self.tripped != 0

    cdef const double *trace(self) noexcept nogil:
        return (<Scheme>self.schemes[self.tuning.scheme]).trace

    cdef void cancel(self) noexcept nogil:
        """Ends a trip at once. It comes back if the scheme still operates."""
        self.decision.signals &= ~self._trip_signals()
        self.tripped = self.decision.sensitive = 0

    cdef uint32_t _trip_signals(self) noexcept nogil:
        cdef uint32_t phases = with_general(self.tripped)
        cdef int unrestrained = self.unrestrained[self.decision.scheme]
        cdef uint32_t high_set = phases != 0 and self.decision.element == unrestrained
        return phases << TRIP_SHIFT | phases << OPERATE_SHIFT | high_set << UNRESTRAINED_SHIFT

    cdef void _restart(self) noexcept nogil:
        if self.incoming_since >= 0:
            self.tune(&self.incoming)
        memset(&self.sample, 0, sizeof(self.sample))
        memset(self.window, 0, sizeof(self.window))
        memset(self.voltage_window, 0, sizeof(self.voltage_window))
        self.sample.age = -1
        self.scheme_since = 0
        restart_resampler(&self.resampler, self.nameplate.input_rate, CYCLE * self.nameplate.frequency_hz)
        restart_tracker(&self.tracker, &self.nameplate)
        self._pace()
        (<Scheme>self.schemes[self.tuning.scheme]).reset()
        self.running = True

    cdef void _pace(self) noexcept nogil:
        """Has the resampler follow the tracked frequency, from the very next sample."""
        cdef double stride = self.nameplate.input_rate * (self.nameplate.frequency_hz / self.tracker.hz)
        if self.running:
            self.resampler.due += stride - self.resampler.stride
        self.resampler.stride = stride
        self.sample.frequency_hz = self.tracker.hz
        self.sample.input_step = CYCLE * self.tracker.hz / self.nameplate.input_rate

    cdef bint _judge(self, const Measurement *measurement, Trust trust) noexcept nogil:
        cdef Verdict verdict, rehearsal
        cdef double period_s = 1 / (CYCLE * self.tracker.hz)
        if not compensate(
            &self.compensation, &self.nameplate, measurement, self.tuning.use_voltages, &self.sample
        ):
            return False
        self.sample.age += 1
        if self.incoming_since >= 0 and self.sample.age - self.incoming_since >= HANDOVER:
            self.tuning, self.scheme_since = self.incoming, self.incoming_since
            self.incoming_since = -1
        self._measure()
        self._ask(&self.tuning, self.scheme_since, &verdict)
        if self.incoming_since >= 0:
            self._ask(&self.incoming, self.incoming_since, &rehearsal)
        if trust == DOUBTED:
            verdict.operate = 0
        if trust == UNPROVEN or self.sample.age < CYCLE - 1:
            self.wait(period_s)
        else:
            self.pulse_left_s -= period_s
            self._decide(&verdict)
        if (self.sample.age + 1) % (CYCLE // LOOKS) == 0:
            track(&self.tracker, &self.sample, &self.nameplate)
            self._pace()
        return True

    cdef void _measure(self) noexcept nogil:
        cdef Sample *sample = &self.sample
        cdef int place = sample.age % CYCLE
        cdef int w, p
        cdef double change, largest
        cdef Phasor total
        cdef Phasor *phasor
        sample.above_characteristic = 0
        for p in range(3):
            total.re = total.im = largest = 0
            for w in range(self.nameplate.windings):
                phasor = &sample.current_phasor[w][p]
                change = exchange(self.window[w][p], place, sample.current[w][p])
                slide(phasor, &self.kernel, 1, place, change)
                change = exchange(self.voltage_window[w][p], place, sample.voltage[w][p])
                slide(&sample.voltage_phasor[w][p], &self.kernel, 1, place, change)
                total.re += phasor.re
                total.im += phasor.im
                largest = max(largest, squared(phasor[0]))
            sample.differential_phasor[p] = total
            sample.differential_pu[p] = magnitude(total)
            sample.restraint_pu[p] = sqrt(largest)
            if sample.differential_pu[p] > characteristic_pu(&self.tuning, sample.restraint_pu[p]):
                sample.above_characteristic |= 1 << p

    cdef void _ask(self, const Tuning *tuning, long long since, Verdict *verdict) noexcept nogil:
        """Each scheme sees an age that counts from its own reset."""
        memset(verdict, 0, sizeof(Verdict))
        self.sample.age -= since
        (<Scheme>self.schemes[tuning.scheme]).step(&self.sample, tuning, verdict)
        self.sample.age += since

    cdef void _decide(self, const Verdict *verdict) noexcept nogil:
        cdef int p, operate = verdict.operate & ALL_PHASES
        cdef bint flowing = False
        if not self.tripped:
            self.decision.scheme = self.tuning.scheme
            self.decision.element = verdict.element if operate else 0
            self.pulse_left_s = self.tuning.min_pulse_ms * 1e-3
        elif not operate and self.pulse_left_s <= 0:
            for p in range(3):
                flowing |= self.sample.differential_pu[p] > DROP_OFF * characteristic_pu(
                    &self.tuning, self.sample.restraint_pu[p]
                )
            if not flowing:
                self.tripped = 0
        self.decision.sensitive = self.decision.sensitive if self.tripped else operate and verdict.sensitive
        self.decision.ct_lines, self.decision.vt_lines = verdict.ct_alarm, verdict.vt_alarm
        self.tripped |= operate
        self.decision.reason = 0 if self.tripped else verdict.reason
        self.decision.signals = (
            self._trip_signals()
            | with_general(verdict.start | operate) << START_SHIFT
            | with_general(0 if self.tripped else verdict.inrush) << INRUSH_SHIFT
            | CT_ALARM * (verdict.ct_alarm != 0)
            | VT_ALARM * (verdict.vt_alarm != 0)
            | EXTERNAL_FAULT * (verdict.external_fault and not self.tripped)
        )
