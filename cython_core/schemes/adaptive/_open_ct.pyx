"""An open CT reads zero, and the differential current is exactly the current that it no longer reports."""

from libc.math cimport fabs
from libc.string cimport memset

from cython_core._fourier cimport magnitude
from cython_core._types cimport CYCLE, Phasor
from cython_core.schemes.adaptive._harmonics cimport negative_sequence_pu
from cython_core.schemes.adaptive._history cimport Echo, Moment, ago, counted, echo_of, echoed_line
from cython_core.schemes.adaptive._vector cimport Vector, dot, largest_phase, length, plus, vector

cdef enum:
    # A line's current stays near zero for a third of this as it crosses.
    CONVINCING = 3 * CYCLE // 8
    CONTRADICTION = 4
    # The one-cycle filters show an unbalance by then, and no element that uses them has operated yet.
    FILLED = 3 * CYCLE // 4

# Covers a tap that has not been learned yet.
cdef double MISFIT = 0.3
# An open secondary still passes a little through its burden's insulation, or a varistor.
cdef double LEAKAGE = 0.2
# Beyond any load, a line that falls silent has a saturated CT, or has lost its current to a fault.
cdef double FAULT_PU = 2.5
# Negative sequence in a load, at worst.
cdef double LOAD_UNBALANCE = 0.15


cdef void watch_cts(
    OpenCt *cts, const History *history, const Baseline *baseline, const Sample *sample, double peak_pu
) noexcept nogil:
    cdef int w, silent
    cdef bint certain
    cts.suspected = False
    if cts.open:
        watch_for_repair(cts, history, baseline)
    cts.restless_for = counted(cts.restless_for, baseline.calm_for <= CYCLE)
    if baseline.calm_for == CYCLE and not cts.open:
        memset(cts.evidence, 0, sizeof(cts.evidence))
        memset(cts.witnessed, 0, sizeof(cts.witnessed))
    if largest_phase(ago(history, 0).net) <= baseline.calm_pu or peak_pu > FAULT_PU:
        return
    for w in range(history.windings):
        silent = vanished(history, baseline, w)
        cts.witnessed[w] = min(max(cts.witnessed[w] + (1 if silent else -2), 0), CONVINCING)
        certain = cts.witnessed[w] > 2 * CONVINCING // 3
        cts.suspected |= silent != 0
        if not silent:
            silent = missing_from_balance(history, baseline, w)
            if silent:
                certain = cts.restless_for > FILLED and others_balanced(sample, history.windings, w)
                cts.suspected |= was_silent(history, baseline, w, silent)
        weigh(cts, w, silent, certain)


cdef void blind_to_open_cts(const OpenCt *cts, History *history) noexcept nogil:
    """Leaves in `net` only what the unknown currents cannot have caused."""
    cdef Moment *now = ago(history, 0)
    cdef Vector axis
    cdef int line
    for line in range(3 * history.windings):
        if cts.open == 1 << line:
            axis = history.axis[line // 3][line % 3]
            now.net = plus(now.net, -dot(now.net, axis) / dot(axis, axis), axis)
            return
    now.net = vector(0, 0)


cdef inline bint reads_zero(double measured, double expected, const Baseline *baseline) noexcept nogil:
    return fabs(measured) < LEAKAGE * fabs(expected) + 2.5 * baseline.noise_pu


cdef inline bint accounts_for(Vector rest, Vector net, const Baseline *baseline) noexcept nogil:
    return length(rest) < min(MISFIT * length(net) + 2.5 * baseline.noise_pu, 0.7 * length(net))


cdef inline int vanished(const History *history, const Baseline *baseline, int w) noexcept nogil:
    """The phases that read zero, if what they carried a cycle ago would restore the balance, and the
    winding's other phases carry on. An earth fault can starve one phase of load, but moves the others."""
    cdef const Moment *now = ago(history, 0)
    cdef Echo echo = echo_of(history, 0)
    cdef Vector rest = now.net
    cdef double before, moved = 0
    cdef int p, silent = 0
    for p in range(3):
        before = echoed_line(echo, w, p)
        if reads_zero(now.line[w][p], before, baseline):
            silent |= 1 << p
            rest = plus(rest, before, history.axis[w][p])
        else:
            moved = max(moved, fabs(now.line[w][p] - before))
    if moved > MISFIT * length(now.net) + 4 * baseline.noise_pu:
        return 0
    return silent if accounts_for(rest, now.net, baseline) else 0


cdef inline int missing_from_balance(const History *history, const Baseline *baseline, int w) noexcept nogil:
    """The same without a past: the load of the other two phases must return through the third."""
    cdef const Moment *now = ago(history, 0)
    cdef double missing = -(now.line[w][0] + now.line[w][1] + now.line[w][2])
    cdef int p
    for p in range(3):
        if reads_zero(now.line[w][p], missing, baseline) and accounts_for(
            plus(now.net, missing, history.axis[w][p]), now.net, baseline
        ):
            return 1 << p
    return 0


cdef inline bint was_silent(
    const History *history, const Baseline *baseline, int w, int phases
) noexcept nogil:
    """The line, given as a mask of one phase, read zero a cycle ago too: it broke under no load."""
    return reads_zero(echoed_line(echo_of(history, 0), w, phases >> 1), length(ago(history, 0).net), baseline)


cdef inline bint others_balanced(const Sample *sample, int windings, int suspect) noexcept nogil:
    """An open CT changes nothing in the plant, so the other windings still see a balanced load."""
    cdef const Phasor *current
    cdef double unbalance_pu = 0, load_pu = 0
    cdef int w
    for w in range(windings):
        if w != suspect:
            current = sample.current_phasor[w]
            unbalance_pu = max(unbalance_pu, negative_sequence_pu(current))
            load_pu = max(load_pu, magnitude(current[0]))
    return unbalance_pu < LOAD_UNBALANCE * load_pu


cdef inline void weigh(OpenCt *cts, int w, int silent, bint certain) noexcept nogil:
    cdef int p
    for p in range(3):
        if not cts.open >> (3 * w + p) & 1:
            cts.evidence[w][p] += 1 if silent >> p & 1 else -CONTRADICTION
            cts.evidence[w][p] = min(max(cts.evidence[w][p], 0), CONVINCING)
            cts.open |= (certain and cts.evidence[w][p] == CONVINCING) << (3 * w + p)


cdef inline void watch_for_repair(
    OpenCt *cts, const History *history, const Baseline *baseline
) noexcept nogil:
    """A CT is whole again once it has carried a fair share of current for a while."""
    cdef const Moment *now = ago(history, 0)
    cdef int w, p
    for w in range(history.windings):
        for p in range(3):
            if not cts.open >> (3 * w + p) & 1:
                continue
            if fabs(now.line[w][p]) > 0.02 + 2.5 * baseline.noise_pu + 2 * LEAKAGE * length(now.net):
                cts.evidence[w][p] -= 2
            else:
                cts.evidence[w][p] = min(cts.evidence[w][p] + 1, CONVINCING + history.glitch_free_run)
            if cts.evidence[w][p] <= 0:
                cts.open &= ~(1 << (3 * w + p))
