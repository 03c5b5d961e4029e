"""The external-fault detector. A CT is true for the first milliseconds, so current that passes
through shows in the lines before any of it shows as differential current."""

from libc.math cimport fabsf

from cython_core._fourier cimport magnitude, squared
from cython_core._types cimport CYCLE, Phasor
from cython_core.schemes.adaptive._harmonics cimport weakest_pu
from cython_core.schemes.adaptive._history cimport (
    Echo, Moment, ago, between, counted, echo_of, echoed_line, echoed_net
)
from cython_core.schemes.adaptive._vector cimport dot, largest_phase, length, minus, plus

cdef enum:
    # By then a CT has either saturated, which keeps the fast elements away, or its offset is spent.
    HOLD = 6 * CYCLE
    # A cycle of history, and the period, are known by then.
    SETTLED = 3 * CYCLE
    # What a fault does to the currents in its first samples must not raise the bar against it.
    PEAK_DELAY = 16
    TREMOR_DELAY = 2

# A fault inside puts at least 0.57 of its line current into the differential, a tap at most 0.25.
cdef double LINE_PER_DIFFERENTIAL = 2.5
# Five times the noise of a poor merging unit.
cdef double CHANGE_PU = 0.15
cdef double OVERLOAD_PU = 1.5
# The same at an instant, with room for an offset.
cdef double OUTFLOW_PU = 2.0
# What a deeply saturated CT still reports of a through fault.
cdef double STILL_PU = 1.0
# The decay of a DC offset changes a fault current by up to this share of its peak in a cycle.
cdef double OFFSET_DECAY = 0.2
# A change that has only just begun will be this much larger by the time that a fast element decides.
cdef double ONSET = 3.0
# A sample's factor on remembered peaks: two thirds are left after a cycle.
cdef double FADING = 0.995


cdef void watch_through(
    Through *through, const History *history, const Baseline *baseline, const Sample *sample
) noexcept nogil:
    cdef const Moment *now = ago(history, 0)
    cdef double passing_pu = now.largest_line - LINE_PER_DIFFERENTIAL * largest_phase(now.net)
    cdef double change_pu = passing_change_pu(through, history) if sample.age >= SETTLED else 0
    cdef bint calm = baseline.calm_for > CYCLE
    cdef double least_pu = STILL_PU if through.heavy and not calm else OVERLOAD_PU
    cdef int w
    remember_peaks(through, history, baseline.noise_pu, sample.age >= SETTLED)
    through.disturbed -= through.disturbed > 0
    # A CT stays magnetised for a while after the fault, and says so by its error.
    through.heavy -= through.heavy > 0 and (calm or sample.age % 3 == 0)
    through.worst_error_pu = max(through.worst_error_pu, largest_phase(now.mean)) if through.heavy else 0
    through.fresh -= through.fresh > 0
    through.flowing -= through.flowing > 0

    through.change_run = counted(through.change_run, change_pu > CHANGE_PU)
    if through.change_run >= 2:
        through.disturbed = HOLD
        if change_pu > CHANGE_PU + OFFSET_DECAY * through.peak_pu:
            through.fresh = max(through.fresh, CYCLE // 4) if through.fresh else CYCLE + CYCLE // 4
    # A fault inside passes through zero too quickly for such a run.
    through.heavy_run = counted(through.heavy_run, passing_pu > OVERLOAD_PU or flows_out(sample, history))
    if history.block_ends:
        through.passing = passes_through(sample, history.windings, least_pu)
    if through.passing or through.heavy_run >= (2 if through.change_run else 4):
        if not (through.disturbed and through.heavy):
            through.fresh = CYCLE + CYCLE // 4
        through.disturbed = through.heavy = HOLD
        through.flowing = CYCLE + CYCLE // 2
    if sample.age < SETTLED:
        through.fresh = CYCLE
    if history.block_ends and (sample.age < SETTLED or not (through.disturbed or through.heavy)):
        for w in range(history.windings):
            through.load_before_pu[w] = 1 if sample.age < SETTLED else weakest_pu(sample.current_phasor[w])


cdef bint drawn_outside(const History *history, const Baseline *baseline, Vector change) noexcept nogil:
    """A fault inside draws its `change` of current into every winding, so half of it at most counts as
    through current. More than that was drawn by something outside."""
    cdef Echo echo = echo_of(history, 0)
    cdef Vector before = between(echo, echo.newer.through, echo.older.through)
    return length(minus(ago(history, 0).through, before)) > 0.9 * length(change) + baseline.calm_pu


cdef double pushed_on_pu(const History *history, Vector current) noexcept nogil:
    """How much more than a cycle ago any winding gives out in the direction of `current`. The flux that
    saturates a core pushes more into the load as well, while a fault takes from it."""
    cdef const Moment *now = ago(history, 0)
    cdef Echo echo = echo_of(history, 0)
    cdef double given, most = 0
    cdef int w, p
    for w in range(history.windings):
        given = 0
        for p in range(3):
            given += (echoed_line(echo, w, p) - now.line[w][p]) * dot(history.axis[w][p], current)
        most = max(most, given)
    return most / (length(current) + 1e-9)


cdef inline bint flows_out(const Sample *sample, const History *history) noexcept nogil:
    """More than any load enters by one winding and leaves by another, if only in one phase."""
    cdef double first, second, third
    cdef int p
    if ago(history, 0).largest_line < OUTFLOW_PU:
        return False
    for p in range(3):
        first, second, third = sample.current[0][p], sample.current[1][p], sample.current[2][p]
        if min(max(first, second, third), -min(first, second, third)) > OUTFLOW_PU:
            return True
    return False


cdef inline bint passes_through(const Sample *sample, int windings, double least_pu) noexcept nogil:
    """One winding gives out this much of what the others take in. A saturated CT's current shrinks and
    leads, but it keeps that sense, even where three CTs saturate in turn and none of it shows between."""
    cdef Phasor own, differential
    cdef double given
    cdef int w, p
    for w in range(windings):
        for p in range(3):
            own, differential = sample.current_phasor[w][p], sample.differential_phasor[p]
            given = squared(own) - own.re * differential.re - own.im * differential.im
            if squared(own) > least_pu * least_pu and given > least_pu * magnitude(own):
                return True
    return False


cdef inline double passing_change_pu(Through *through, const History *history) noexcept nogil:
    """The change of the line currents against a cycle before, beyond what stays in the transformer."""
    cdef const Moment *now = ago(history, 0)
    cdef Echo echo = echo_of(history, 0)
    cdef float before, line_change = 0, loss = 0
    cdef int w, p
    for w in range(history.windings):
        for p in range(3):
            before = echoed_line(echo, w, p)
            line_change = max(line_change, fabsf(now.line[w][p] - before))
            loss = max(loss, fabsf(before) - fabsf(now.line[w][p]))
    through.loss_pu = max(loss, 0.98 * through.loss_pu + 1e-9)
    # Held across the zero crossings of a fault inside.
    through.differential_change_pu = max(
        largest_phase(minus(now.net, echoed_net(echo))), 0.92 * through.differential_change_pu + 1e-9
    )
    return line_change - LINE_PER_DIFFERENTIAL * through.differential_change_pu


cdef inline void remember_peaks(
    Through *through, const History *history, double noise_pu, bint settled
) noexcept nogil:
    cdef Echo echo = echo_of(history, TREMOR_DELAY)
    cdef Vector change = minus(
        ago(history, TREMOR_DELAY).through, between(echo, echo.newer.through, echo.older.through)
    )
    # A glitch is in only one of the two.
    cdef const Moment *first = ago(history, PEAK_DELAY + history.glitch_free_run)
    cdef const Moment *second = ago(history, PEAK_DELAY)
    through.peak_pu = max(min(first.largest_line, second.largest_line), FADING * through.peak_pu + 1e-9)
    through.net_peak_pu = max(
        min(largest_phase(first.net), largest_phase(second.net)), FADING * through.net_peak_pu + 1e-9
    )
    if settled:
        change.alpha += 1e-9
        change.beta += 1e-9
        through.drift = plus(through.drift, 0.125, minus(change, through.drift))
        through.tremor_pu = max(
            length(through.drift), ONSET * (largest_phase(change) - 4 * noise_pu), FADING * through.tremor_pu
        )
