"""Ali and others: the ratio of the sides' currents, their direction, and the ratio of their voltages."""

from libc.math cimport fabs, sqrt
from libc.string cimport memset

from cython_core._fourier cimport Kernel, fill_kernel, magnitude
from cython_core._types cimport ALL_PHASES, CYCLE, Phasor, Sample, Tuning, Verdict
from cython_core.schemes._supervised cimport (
    EXTERNAL_FAULT, FIRST_ELEMENT, FIRST_REASON, Supervised, last, strongest_phase, strongest_winding
)
from cython_core.schemes._voltage_ratio cimport (
    Voltages, comparable, follow_voltages, lasting_ratio, pulsation_pu
)

from cython_core._scheme import Index

cdef enum:
    CURRENT_RATIO, ONE_SIDED_RATIO, VOLTAGE_RATIO, PULSATION

cdef enum:
    EPSILON, UNBALANCED, DIRECTION, LAMBDA, PULSES

cdef enum:
    REVERSED = FIRST_ELEMENT
    LASTING_RATIO = FIRST_ELEMENT + 1
    STEADY_RATIO = FIRST_ELEMENT + 2

cdef enum:
    NO_VOLTAGES = FIRST_REASON
    CURRENTS_ALIKE = FIRST_REASON + 1
    PULSING_RATIO = FIRST_REASON + 2

# Shares of the last cycle. A sinusoid is beyond a fifth of its peak for 87 % of it, or 70 % if fully
# offset. The pulses of a saturated CT, or of a core in service, take about half at most.
cdef double FLOWING = 0.7
cdef double FLOWING_BESIDE_INRUSH = 0.5
cdef double ALTERNATING = 0.95
cdef double BOTH_FEED = 0.5
# Below this a current's direction is noise.
cdef double DIRECTED_PU = 0.02
# Through current that is unbalanced or distorted parts the voltages too, so the limit is raised.
cdef double UNDER_LOAD = 3
# A larger inrush may pause too briefly for the voltages to meet, so the limit grows with it.
cdef double WIDE_INRUSH_PU = 1.5
# A lost phase of a VT gives a third. A fault that parts the voltages by half that swamps any inrush.
cdef double LOST_VT_RATIO = 0.16


cdef class Ratios(Supervised):
    NAME = "ratios"
    SETTINGS = ("current_ratio", "one_sided_ratio", "voltage_ratio", "pulsation")
    ELEMENTS = Supervised.ELEMENTS | {
        "direction": "the current had reversed on one side, so that both fed the transformer",
        "voltage-ratio": "the sides' voltages differed throughout a cycle",
        "steady-ratio": "the sides' currents differed, without the pulses that inrush leaves in the voltages",
    }
    REASONS = Supervised.REASONS | {
        "no-voltages": "no current had reversed, and the voltage ratio needs both sides' voltages",
        "currents-alike": "the sides' currents were alike in size, and none had reversed",
        "pulsing-ratio": "the sides differed only in pulses, as in inrush",
    }
    TRACES = ("current_ratio", "unbalanced", "direction", "voltage_ratio", "pulsation")
    INDICES = (
        Index("Current ratio", ("current_ratio",), "current_ratio", True),
        Index("Share of the cycle with unbalanced currents", ("unbalanced",), FLOWING, True),
        Index("Share of the cycle in which both sides feed", ("direction",), BOTH_FEED, True),
        Index("Voltage ratio, least in a cycle", ("voltage_ratio",), "voltage_ratio", True),
        Index("Pulsation of the voltage ratio", ("pulsation",), "pulsation", False),
    )

    cdef Kernel kernel
    cdef Voltages voltages

    def __cinit__(self):
        fill_kernel(&self.kernel)

    cdef void reset(self) noexcept nogil:
        Supervised.reset(self)
        memset(&self.voltages, 0, sizeof(Voltages))

    cdef void judge(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        follow_voltages(&self.voltages, &self.kernel, sample, self.nameplate.windings, self.alert_for > 0)
        memset(self.trace, 0, sizeof(self.trace))
        if not self.alert_for:
            self.fault_run = 0
            return
        cdef bint has_voltages = comparable(&self.voltages, sample, self.nameplate.windings)
        self._compare_currents(sample)
        if has_voltages:
            self._compare_voltages(sample)

        cdef bint two_sided = self.trace[EPSILON] < tuning.own[ONE_SIDED_RATIO]
        if self.through_for and two_sided:
            self.fault_run, verdict.reason = 0, EXTERNAL_FAULT
        elif not has_voltages:
            self.fault_run, verdict.reason = 0, NO_VOLTAGES
        elif self.trace[EPSILON] < tuning.own[CURRENT_RATIO]:
            self.fault_run, verdict.reason = 0, CURRENTS_ALIKE
        else:
            self._judge_voltages(sample, tuning, verdict)
        # Two sources also share a recovery inrush, which follows an outside fault or grows over some cycles.
        cdef bint sudden = self.alert_for < CYCLE and not self.through_for
        if two_sided and self.trace[DIRECTION] > (BOTH_FEED if sudden else FLOWING):
            verdict.operate, verdict.element = ALL_PHASES, REVERSED

    cdef void _judge_voltages(
        self, const Sample *sample, const Tuning *tuning, Verdict *verdict
    ) noexcept nogil:
        cdef double limit = tuning.own[VOLTAGE_RATIO]
        if self.trace[EPSILON] < tuning.own[ONE_SIDED_RATIO]:
            limit *= UNDER_LOAD
        else:
            limit *= max(sample.differential_pu[strongest_phase(sample)] / WIDE_INRUSH_PU, 1.0)
        if limit < self.trace[LAMBDA] < LOST_VT_RATIO and self.trace[UNBALANCED] >= FLOWING_BESIDE_INRUSH:
            self.conclude(0, LASTING_RATIO, verdict)
        elif self.trace[PULSES] <= tuning.own[PULSATION] and self.trace[UNBALANCED] >= FLOWING:
            self.conclude(0, STEADY_RATIO, verdict)
        else:
            self.conclude(PULSING_RATIO, 0, verdict)

    cdef void _compare_currents(self, const Sample *sample) noexcept nogil:
        """Eq. 4 and the direction check, in the phase with the most differential current."""
        cdef int k, p = strongest_phase(sample), w = strongest_winding(sample, p), unbalanced = 0, fed = 0
        cdef Phasor one = sample.current_phasor[w][p], total = sample.differential_phasor[p]
        cdef double first = magnitude(one), second = magnitude(Phasor(total.re - one.re, total.im - one.im))
        cdef const double *side = last(&self.currents[w][p], self.newest, CYCLE)
        cdef const double *differential = last(&self.differentials[p], self.newest, CYCLE)
        cdef double balanced_pu = 0
        for k in range(CYCLE):
            balanced_pu = max(balanced_pu, fabs(differential[k]) / 5)
        for k in range(CYCLE):
            if fabs(differential[k]) > balanced_pu:
                unbalanced += 1
                fed += side[k] * (differential[k] - side[k]) > 0
        self.trace[EPSILON] = fabs(first - second) / (first + second)
        self.trace[UNBALANCED] = unbalanced / <double>CYCLE
        # The paper's check, on the fundamentals. A current that never passes zero is a CT's dying tail.
        cdef bint reversal = sample.differential_pu[p] ** 2 > first * first + second * second
        if reversal and min(first, second) > DIRECTED_PU and self.trace[UNBALANCED] < ALTERNATING:
            self.trace[DIRECTION] = fed / <double>CYCLE

    cdef void _compare_voltages(self, const Sample *sample) noexcept nogil:
        cdef const double *differential = &sample.differential_pu[0]
        self.trace[LAMBDA] = lasting_ratio(&self.voltages)
        self.trace[PULSES] = pulsation_pu(&self.voltages, self.nameplate.windings) / sqrt(
            differential[0] ** 2 + differential[1] ** 2 + differential[2] ** 2
        )


SCHEME = Ratios
