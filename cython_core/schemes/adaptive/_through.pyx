"""The external-fault detector. A CT is true for the first milliseconds, so current that passes
through shows in the lines before any of it shows as differential current."""

from libc.math cimport fabs, sqrt

from cython_core._fourier cimport magnitude, squared
from cython_core._types cimport CYCLE, Phasor
from cython_core.schemes._vector cimport Vector, dot, largest_phase, length, minus, phase_value, plus, vector
from cython_core.schemes.adaptive._history cimport BLOCK, MISMATCH, Moment, ago, counted, feed_phasors
from cython_core.schemes.adaptive._sequence cimport negative_pu, power_of

cdef enum:
    # A fault has been cleared by then, or its offset is long gone.
    STEADY = 50 * CYCLE
    # A line is reclosed onto its fault within this time.
    RECLOSED = 50 * CYCLE
    # Long enough for a CT that is already saturated to show it in both half waves.
    FOUND = 2 * CYCLE
    # Unlike half waves are sought at every fourth sample.
    STRIDE = 4

# A fault inside puts at least 0.57 of its line current into the differential, a tap at most 0.25.
cdef double LINE_PER_DIFFERENTIAL = 2.5
cdef double OVERLOAD_PU = 1.5
# What a diameter may carry past the transformer, and how far a load rises unprompted.
cdef double HEAVIEST_LOAD_PU = 3
cdef double LOAD_RISE = 1.25
# Of a load: its unbalance, and what 2 Hz of untracked frequency leave between its half waves.
cdef double UNSTEADY = 0.15
# The lesser of two opposite peaks, over the fundamental. A sinusoid that begins or ends has less.
cdef double CREST = 1.65
# Of rated current and of the load: more than noise, or an untracked frequency, changes in a cycle.
cdef double CHANGE = 0.2
# Less than a core draws that is near saturation.
cdef double SLIGHT_PU = 0.1
# What a deeply saturated CT still reports of a through fault.
cdef double STILL_PU = 0.85
# More than a load seems to have that is 5 % off the tracked frequency.
cdef double DIRECT_PU = 0.15
# Zero sequence over differential current: 0.5 in an earth fault inside, and 1 or more if a line loses it.
cdef double ZERO_SEQUENCE = 0.8


cdef void watch_through(Through *through, const History *history, const Sample *sample) noexcept nogil:
    cdef const Moment *now = ago(history, 0)
    cdef double line_pu = 0
    cdef bint erring = sample.above_characteristic
    cdef int ct, w, p
    # Data that begin in a through fault do not show the load.
    if sample.age <= 2 * CYCLE:
        through.load_pu = OVERLOAD_PU
    for ct in range(history.ct_sets):
        w = history.winding_of[ct]
        for p in range(3):
            line_pu = max(line_pu, fabs(now.line[ct][p]), fabs(sample.line_current[w][p]))
    cdef double overload_pu = max(OVERLOAD_PU, LOAD_RISE * through.heavy_load_pu)
    through.flowing -= through.flowing > 0
    # A CT stays magnetised for a while after the fault, and says so by its error.
    through.stressed -= through.stressed > 0 and (not erring or sample.age % 3 == 0)
    cdef bint passing = line_pu - LINE_PER_DIFFERENTIAL * largest_phase(now.differential) > overload_pu
    # An offset fault begins so slowly that a poor CT may saturate before it counts as one.
    through.early_for = counted(through.early_for, sample.age > 2 * CYCLE and passes_first(history))
    through.warned = CYCLE // 4 if through.early_for >= 3 else max(through.warned - 1, 0)
    passing |= through.warned > 0 and line_pu > overload_pu
    # A fault inside that came first may rest too, behind a saturated CT.
    through.run = counted(through.run, passing and (through.stressed or now.differential_pu < line_pu))
    cdef double before_pu = ago(history, CYCLE // 4).differential_pu - MISMATCH * through.load_pu
    cdef bint begins = through.run == 3 and before_pu < SLIGHT_PU
    through.clean_for = counted(through.clean_for, begins or (through.clean_for and through.stressed))
    if through.run >= 3 or (
        history.block_ends
        and passes_through(history, sample, STILL_PU if through.stressed and erring else overload_pu)
    ):
        through.flowing, through.stressed = CYCLE, HOLD
    elif not through.stressed:
        through.load_pu, through.repeated = ago(history, CYCLE).restraint_pu, through.remanent > 0
    if sample.age % STRIDE == 0:
        watch_direct(through, history)
    if history.block_ends:
        erring |= now.differential_pu > MISMATCH * now.restraint_pu
        through.spiky = erring and has_spikes(history, sample)
        if through.spiky:
            through.flowing, through.stressed = CYCLE, HOLD
        learn_load(through, history, sample)
        through.torn_pu = torn_pu(history, sample) if through.stressed else 0
    through.remanent = RECLOSED if through.flowing else max(through.remanent - 1, 0)


cdef inline bint passes_first(const History *history) noexcept nogil:
    cdef const Moment *now = ago(history, 0)
    cdef const Moment *before = ago(history, CYCLE)
    cdef double most = 0
    cdef int ct, p
    if now.differential_pu > MISMATCH * before.restraint_pu + SLIGHT_PU:
        return False
    for ct in range(history.ct_sets):
        for p in range(3):
            most = max(most, fabs(now.line[ct][p] - before.line[ct][p]))
    most -= LINE_PER_DIFFERENTIAL * largest_phase(minus(now.differential, before.differential))
    return most > CHANGE * (1 + before.restraint_pu)


cdef inline void watch_direct(Through *through, const History *history) noexcept nogil:
    """Direct current saturates a CT in time. Switching leaves unlike half waves for only half a cycle."""
    cdef const Moment *now = ago(history, 0)
    cdef const Moment *before = ago(history, BLOCK)
    cdef Vector even, earlier
    cdef double passing_pu = 0, earth_pu = 0, kept_pu = length(plus(now.differential, 1, before.differential))
    cdef int ct
    for ct in range(history.ct_sets):
        even = plus(now.feed[ct], 1, before.feed[ct])
        earlier = plus(before.feed[ct], 1, ago(history, CYCLE).feed[ct])
        # What a swing's slip leaves between the half waves changes its sign with each.
        passing_pu += max(min(length(even), length(plus(even, 1, earlier))) - 2 * history.noise_pu, 0.0)
        earth_pu = max(earth_pu, fabs(now.residual[ct] + before.residual[ct]) / 3)
    passing_pu = 0.5 * (passing_pu - kept_pu)
    through.pulses_pu += (passing_pu - through.pulses_pu) * STRIDE / CYCLE
    through.direct_for = counted(through.direct_for, max(passing_pu, earth_pu - kept_pu) > 2 * DIRECT_PU)
    if through.direct_for * STRIDE > 3 * CYCLE // 4:
        through.stressed = HOLD


cdef inline void learn_load(Through *through, const History *history, const Sample *sample) noexcept nogil:
    cdef const Moment *now = ago(history, 0)
    cdef bint steady = now.differential_pu / MISMATCH < now.restraint_pu < HEAVIEST_LOAD_PU
    # One that is all but an overload becomes one when a CT opens.
    cdef bint heavy = now.restraint_pu > max(OVERLOAD_PU / LOAD_RISE, (1 + UNSTEADY) * through.heavy_load_pu)
    cdef bint as_load = steady and (heavy or through.flowing) and is_like_load(history, sample)
    through.steady_for = through.steady_for + BLOCK if as_load else 0
    # No fault has been seen to begin if the current was there when the data did.
    if through.steady_for > STEADY or through.steady_for >= max(sample.age - 3 * CYCLE, <long long>FOUND):
        through.heavy_load_pu = now.restraint_pu
        through.flowing = through.stressed = 0
    elif steady:
        through.heavy_load_pu = min(through.heavy_load_pu, now.restraint_pu)


cdef inline bint is_like_load(const History *history, const Sample *sample) noexcept nogil:
    """Balanced, and with no offset that could yet saturate a CT."""
    cdef double most_pu = UNSTEADY * ago(history, 0).restraint_pu
    cdef int ct
    for ct in range(history.ct_sets):
        if negative_pu(sample, sample.ct_phasor[ct]) > most_pu:
            return False
        if length(plus(ago(history, 0).feed[ct], 1, ago(history, BLOCK).feed[ct])) > most_pu:
            return False
    return True


cdef inline double torn_pu(const History *history, const Sample *sample) noexcept nogil:
    """A saturated CT reads less than the others do, so the set that feeds the most is left out. But what
    a line loses of a zero sequence that passes seems to be fed by its own set."""
    cdef Vector own, mean
    cdef double share, power, earth, most = 0, total = 0, left_out = 0
    cdef double most_earth = 0.5 * (ZERO_SEQUENCE * 3 * ago(history, 0).differential_pu) ** 2
    cdef int ct, back
    for ct in range(history.ct_sets):
        mean, earth, power = vector(0, 0), 0, -power_of(sample.ct_phasor[ct], sample.ct_phasor[ct]).re
        for back in range(CYCLE):
            own = ago(history, back).feed[ct]
            mean, power = plus(mean, 1.0 / CYCLE, own), power + dot(own, own) / CYCLE
            earth += ago(history, back).residual[ct] ** 2 / CYCLE
        power = max(power - dot(mean, mean), 0.0)
        total += power
        share = power_of(sample.ct_phasor[ct], sample.differential_phasor).re
        if share > most:
            most, left_out = share, power if earth < most_earth else 0
    return sqrt(2 * (total - left_out))


cdef inline bint has_spikes(const History *history, const Sample *sample) noexcept nogil:
    """Against a fault current in the other sets, unlike those of a CT that feeds a fault inside."""
    cdef Phasor own, others
    cdef double value, highest, lowest
    cdef int ct, p, back
    for ct in range(history.ct_sets):
        for p in range(3):
            own, others = sample.ct_phasor[ct][p], sample.differential_phasor[p]
            others.re, others.im = others.re - own.re, others.im - own.im
            if squared(others) <= max(squared(own), OVERLOAD_PU * OVERLOAD_PU):
                continue
            if own.re * others.re + own.im * others.im >= 0:
                continue
            highest = lowest = 0
            for back in range(0, CYCLE, 2):
                value = phase_value(ago(history, back).feed[ct], p)
                highest, lowest = max(highest, value), min(lowest, value)
            if min(highest, -lowest) > max(CREST * magnitude(own), OVERLOAD_PU):
                return True
    return False


cdef inline bint passes_through(const History *history, const Sample *sample, double least_pu) noexcept nogil:
    """One feed gives out this much of what the others take in. A saturated CT's current shrinks and
    leads, but it keeps that sense, even where three CTs saturate in turn and none of it shows between."""
    cdef Phasor own, differential
    cdef double given
    cdef int k, p
    for k in range(history.feeds):
        for p in range(3):
            own, differential = feed_phasors(history, sample, k)[p], sample.differential_phasor[p]
            given = squared(own) - own.re * differential.re - own.im * differential.im
            if squared(own) > least_pu * least_pu and given > least_pu * magnitude(own):
                return True
    return False
