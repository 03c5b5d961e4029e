"""Tajdinian, Samet and Ali: in a fault the sides' phase angles agree and stand still."""

from libc.math cimport M_PI, atan2, fabs, sqrt

from cython_core._fourier cimport magnitude, squared
from cython_core._types cimport ALL_PHASES, CYCLE, Phasor, Sample, Tuning, Verdict
from cython_core.schemes._phase_angle cimport DECAY_SPAN, Decay, decay_per_sample, estimate, follow_decay
from cython_core.schemes._supervised cimport (
    FIRST_ELEMENT, FIRST_REASON, SEVERAL, History, Supervised, last, lasted
)

from cython_core._scheme import Index, per_phase

cdef enum:
    THRESHOLD, ESTIMATOR, INFEED_PU

cdef enum:
    RLS, KALMAN

cdef enum:
    BETWEEN_SIDES, OVER_TIME, ANGLE

cdef enum:
    IN_PHASE = FIRST_ELEMENT
    STEADY_ANGLE = FIRST_ELEMENT + 1

cdef enum:
    SHORT_WINDOW = 10  # the paper's
    # The shortest window whose angle noise and arcs leave steady, and enough angles to span a cycle.
    LONG_WINDOW = 32
    ANGLES = 56
    # The change against a cycle earlier is the event's own current only if that cycle was calm, and it
    # is compared only until a CT is likely to saturate.
    CALM = CYCLE
    YOUNG = CYCLE // 2

# Initial covariances. Ten samples barely separate three unknowns, so their estimates are damped; both
# sides then have the same bias, which their distance does not see.
cdef double DAMPED = 10
cdef double FREE = 1000

# A cosine. Once the sides were opposed the fault is outside, however a saturated CT turns them later.
cdef double OPPOSED = -0.9
cdef double DISTURBANCE_PU = 0.1  # the paper's
# A load changes against a cycle earlier by this share of itself when the frequency is 1.2 Hz off.
cdef double LOAD_SHARE = 0.15
# More than magnetising current and noise: a transformer that carries this is not about to be energised.
cdef double LIVE_PU = 0.05


cdef class PhaseDistance(Supervised):
    NAME = "phase-distance"
    SETTINGS = ("threshold", "estimator", "infeed_pu")
    ELEMENTS = Supervised.ELEMENTS | {
        "in-phase": "both sides began to feed current in, with the same phase angle",
        "steady-angle": "the phase angle of the differential current stood still for a cycle",
    }
    REASONS = Supervised.REASONS | {
        "wandering-angle": "the phase angle of the differential current wandered, as in inrush"
    }
    TRACES = ("between_sides", "over_time", *per_phase("angle_deg"))
    INDICES = (Index("Phase distance index", TRACES[:ANGLE], "threshold", False),)

    cdef Decay decays[3]
    cdef Phasor phasors[ANGLES][3]
    cdef int calm_for
    cdef int young_for
    cdef int in_phase_run
    cdef double load_pu  # before the disturbance

    cdef void reset(self) noexcept nogil:
        Supervised.reset(self)
        self.calm_for = self.young_for = self.in_phase_run = 0
        self.load_pu = 0

    cdef void judge(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef double threshold = tuning.own[THRESHOLD] * self.tolerance()
        self._watch_for_disturbance(sample)
        self._follow_angles(sample, tuning)
        self.trace[BETWEEN_SIDES] = self._between_sides(sample, tuning) if self.young_for else 1
        self.trace[OVER_TIME] = self._over_time() if self.alert_for >= ANGLES else 1
        self.conclude(0 if self.trace[OVER_TIME] < threshold else FIRST_REASON, STEADY_ANGLE, verdict)
        cdef bint in_phase = self.trace[BETWEEN_SIDES] < threshold and not self.through_for
        if lasted(&self.in_phase_run, in_phase, SEVERAL):
            verdict.operate, verdict.element = ALL_PHASES, IN_PHASE

    cdef void _watch_for_disturbance(self, const Sample *sample) noexcept nogil:
        cdef int w, p
        cdef double largest = 0
        for p in range(3):
            for w in range(self.nameplate.windings):
                largest = max(largest, fabs(change(&self.currents[w][p], self.newest, 0)))
        cdef bint calm = sample.age >= CYCLE and largest < DISTURBANCE_PU + LOAD_SHARE * self.load_pu
        if not calm and self.calm_for >= CALM and self.load_pu > LIVE_PU:
            self.young_for = YOUNG
        elif self.young_for:
            self.young_for -= 1
        lasted(&self.calm_for, calm, 1)
        if not self.young_for:
            # The weakest phase of the through current, which a steady inrush does not raise.
            self.load_pu = max(0.0, min(through_pu(sample, 0), through_pu(sample, 1), through_pu(sample, 2)))

    cdef double _between_sides(self, const Sample *sample, const Tuning *tuning) noexcept nogil:
        """Half the distance between the sides' unit phasors: 0 in phase, 1 opposed or with a side idle."""
        cdef double one[SHORT_WINDOW]
        cdef double other[SHORT_WINDOW]
        cdef int k, p = most_changed(self.differentials, 3, 1, self.newest)
        cdef int w = most_changed(&self.currents[0][p], self.nameplate.windings, 3, self.newest)
        for k in range(SHORT_WINDOW):
            one[k] = change(&self.currents[w][p], self.newest, SHORT_WINDOW - 1 - k)
            other[k] = change(&self.differentials[p], self.newest, SHORT_WINDOW - 1 - k) - one[k]
        if min(rms(one), rms(other)) < tuning.own[INFEED_PU] + LOAD_SHARE * self.load_pu:
            return 1
        cdef double decay = decay_per_sample(&self.decays[p])
        cdef bint kalman = tuning.own[ESTIMATOR] == KALMAN
        cdef Phasor a = estimate(one, SHORT_WINDOW, sample.age, decay, DAMPED, kalman)
        cdef Phasor b = estimate(other, SHORT_WINDOW, sample.age, decay, DAMPED, kalman)
        cdef double cosine = (a.re * b.re + a.im * b.im) / (magnitude(a) * magnitude(b) + 1e-18)
        if cosine < OPPOSED:
            self.young_for = 0
        return sqrt(max(0.5 - 0.5 * cosine, 0.0))

    cdef void _follow_angles(self, const Sample *sample, const Tuning *tuning) noexcept nogil:
        cdef int p
        cdef Phasor phasor = Phasor(0, 0)
        for p in range(3):
            if self.alert_for < DECAY_SPAN:
                self.decays[p] = Decay(0, 0)
            else:
                follow_decay(&self.decays[p], last(&self.differentials[p], self.newest, DECAY_SPAN))
            if self.alert_for:
                phasor = estimate(
                    last(&self.differentials[p], self.newest, LONG_WINDOW),
                    LONG_WINDOW,
                    sample.age,
                    decay_per_sample(&self.decays[p]),
                    FREE,
                    tuning.own[ESTIMATOR] == KALMAN,
                )
            self.phasors[sample.age % ANGLES][p] = phasor
            self.trace[ANGLE + p] = atan2(phasor.im, phasor.re) * 180 / M_PI if self.alert_for else 0

    cdef double _over_time(self) noexcept nogil:
        """Eq. 20 between the differential current's phasors and their own mean."""
        cdef int p, k
        cdef double steady = 0, energy = 1e-18
        cdef Phasor total
        for p in range(3):
            total = Phasor(0, 0)
            for k in range(ANGLES):
                total.re += self.phasors[k][p].re
                total.im += self.phasors[k][p].im
                energy += squared(self.phasors[k][p])
            steady += squared(total) / ANGLES
        return sqrt(max(1 - steady / energy, 0.0))


cdef inline double through_pu(const Sample *sample, int p) noexcept nogil:
    return sample.restraint_pu[p] - sample.differential_pu[p]


cdef inline double change(const History *history, int newest, int ago) noexcept nogil:
    """A sample less the one a cycle before it."""
    cdef const double *cycle = last(history, newest, CYCLE + 1 + ago)
    return cycle[CYCLE] - cycle[0]


cdef int most_changed(const History *histories, int count, int stride, int newest) noexcept nogil:
    cdef int n, k, best = 0
    cdef double size, largest = 0
    for n in range(count):
        size = 0
        for k in range(SHORT_WINDOW):
            size += change(&histories[n * stride], newest, k) ** 2
        if size > largest:
            best, largest = n, size
    return best


cdef double rms(const double *window) noexcept nogil:
    cdef int k
    cdef double total = 0
    for k in range(SHORT_WINDOW):
        total += window[k] * window[k]
    return sqrt(total / SHORT_WINDOW)


SCHEME = PhaseDistance
