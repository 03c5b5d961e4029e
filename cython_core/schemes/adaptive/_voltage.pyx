"""Supervises the VTs: which have failed, and which have been shown right.

A transformer absorbs reactive power, in its core and in its leakage reactance. A VT by which it does so is
connected the right way round, to the right phases, and on the transformer's side of an open breaker.
"""

from libc.math cimport fabs, sqrt

from cython_core._fourier cimport magnitude
from cython_core._types cimport ALL_PHASES, CYCLE, Phasor
from cython_core.schemes._vector cimport largest_of, norm
from cython_core.schemes.adaptive._history cimport BLOCK, LOADED_PU, MISMATCH, counted
from cython_core.schemes.adaptive._sequence cimport negative_pu, positive_pu, power_of

cdef enum:
    # The blocks in which a fault begins must not disqualify the voltage that is to convict it.
    GRACE_BLOCKS = 3
    # Longer than controlled switching leaves between the poles.
    CLOSING_BLOCKS = 50
    # Longer than a fault outside takes to show in the currents or on the other winding.
    ALARM_BLOCKS = 6
    # With nothing to compare it with, a wrong voltage must outlast any fault in the grid.
    LONE_ALARM_BLOCKS = 100

# Between these lies every operating voltage, and no voltage that is wrong by √3.
cdef double LOWEST_PU = 0.7
cdef double HIGHEST_PU = 1.55
# More than a dead line picks up from its neighbours.
cdef double DEAD_PU = 0.2
# Negative over positive sequence. A lost phase that its burden feeds 60 % of its voltage makes 0.15.
cdef double UNBALANCE = 0.12
# The cosine of 20°: more than a load turns the voltage, and less than a clock number.
cdef double IN_STEP = 0.94
# A core's current lags by 45° to 90°. By a VT that is rolled or reversed, none of it lags by these 66°.
cdef Phasor MAGNETISING = Phasor(0.41, 0.91)
# The least magnetising current, and more than the hum that an idle input picks up.
cdef double LEAST_ABSORBED_PU = 0.001
# Standard deviations.
cdef double CERTAIN = 5
cdef double LIKELY = 1.5


cdef void watch_voltages(
    Voltages *voltages, const History *history, const Nameplate *nameplate, const Sample *sample, bint through
) noexcept nogil:
    """`through` tells of an external fault, in which the voltages are judged by what they were before."""
    cdef int w, p
    for w in range(history.windings):
        for p in range(3):
            voltages.vts[w].line_power[p] += sample.line_voltage[w][p] * sample.line_voltage[w][p]
        if not sample.has_voltage[w]:
            voltages.vts[w].live_for = voltages.vts[w].proven_for = 0
            voltages.live &= ~(1 << w)
            voltages.proven &= ~(1 << w)
    if history.block_ends and sample.age >= CYCLE - 1:
        conclude(voltages, history, sample, sample.frequency_hz / nameplate.frequency_hz, through)


cdef void conclude(
    Voltages *voltages, const History *history, const Sample *sample, double frequency_pu, bint through
) noexcept nogil:
    cdef double currents[MAX_WINDINGS]
    cdef double size_pu
    cdef int w, sound = 0, everyone = (1 << history.windings) - 1
    cdef Vt *vt
    for w in range(MAX_WINDINGS):
        currents[w] = positive_pu(sample, sample.current_phasor[w])
        currents[w] -= negative_pu(sample, sample.current_phasor[w])
        size_pu = positive_pu(sample, sample.voltage_phasor[w])
        if LOWEST_PU * min(frequency_pu, 1.0) < size_pu < HIGHEST_PU and sample.has_voltage[w]:
            if negative_pu(sample, sample.voltage_phasor[w]) < UNBALANCE * size_pu:
                sound |= 1 << w
    # What passes through is the second largest of the windings' currents.
    cdef double load_pu = max(
        min(currents[0], currents[1]), min(currents[1], currents[2]), min(currents[2], currents[0])
    )
    cdef bint loaded = load_pu > LOADED_PU
    cdef double noise_pu = history.noise_pu * sqrt(max(sample.input_step, 1.0) / BLOCK)
    cdef int apart = out_of_step(sample, sound), astray = apart if loaded or voltages.proven else 0
    voltages.live = voltages.proven = 0
    for w in range(history.windings):
        vt = &voltages.vts[w]
        # What the load has shown ends with it, since the transformer may have been switched off.
        if not sound >> w & 1 or (loaded and (sound != everyone or astray)) or voltages.loaded > loaded:
            vt.sound_blocks = 0
        elif absorbs(vt, leakage_pu(sample) if loaded else magnetising_pu(sample, w), noise_pu):
            vt.proven_for = GRACE_BLOCKS + 1
        # Load shows that the transformer is still connected, so a sound VT stays proven.
        if not (through or (loaded and (sound & ~astray) >> w & 1 and vt.proven_for == GRACE_BLOCKS)):
            vt.proven_for -= vt.proven_for > 0
        vt.proven_for = min(vt.proven_for, GRACE_BLOCKS)
        vt.live_for = GRACE_BLOCKS if (sound & ~apart) >> w & 1 else max(vt.live_for - (not through), 0)
        voltages.live |= (vt.live_for > 0) << w
        voltages.proven |= (vt.proven_for > 0) << w
    voltages.loaded = loaded
    for w in range(history.windings):
        supervise(voltages, w, sound, astray, load_pu, through or sample.above_characteristic)


cdef inline int out_of_step(const Sample *sample, int sound) noexcept nogil:
    """The sound VTs that no other sound one agrees with, through the vector group."""
    cdef int w, other, agreed = 0
    cdef Phasor product
    for w in range(MAX_WINDINGS):
        for other in range(w):
            product = power_of(sample.voltage_phasor[w], sample.voltage_phasor[other])
            if sound >> w & sound >> other & 1 and product.re > IN_STEP * magnitude(product):
                agreed |= 1 << w | 1 << other
    return sound & ~agreed if sound & (sound - 1) else 0


cdef inline double magnetising_pu(const Sample *sample, int w) noexcept nogil:
    """The part of the differential current that lags this voltage as a core's does."""
    cdef Phasor power = power_of(sample.voltage_phasor[w], sample.differential_phasor)
    return MAGNETISING.im * power.im + MAGNETISING.re * power.re


cdef inline double leakage_pu(const Sample *sample) noexcept nogil:
    """The windings' reactive powers summed, less the share of it that the CTs' errors explain. No tap and
    no skew between merging units enters."""
    cdef Phasor own, total, largest
    cdef int w
    total.re = total.im = largest.re = largest.im = 0
    for w in range(MAX_WINDINGS):
        own = power_of(sample.voltage_phasor[w], sample.current_phasor[w])
        total.re, total.im = total.re + own.re, total.im + own.im
        if fabs(own.re) > fabs(largest.re):
            largest = own
    # VTs that are all rolled by a phase show a load's power factor as a half or less, but not a core's.
    cdef bint magnetising = largest_of(sample.differential_pu) > MISMATCH * largest_of(sample.restraint_pu)
    if magnetising or not fabs(largest.re) > fabs(largest.im):
        return 0
    return total.im - total.re * largest.im / largest.re


cdef inline bint absorbs(Vt *vt, double seen_pu, double noise_pu) noexcept nogil:
    """Takes a block's power. The mean must stand clear of the noise, and the newest blocks bear it out."""
    cdef double mean_pu = 0, recent_pu = 0
    cdef int k, count = min(vt.sound_blocks + 1, AVERAGED_BLOCKS)
    vt.sound_blocks = counted(vt.sound_blocks, True)
    for k in range(count - 1, -1, -1):
        vt.absorbed_pu[k] = vt.absorbed_pu[k - 1] if k else seen_pu
        mean_pu += vt.absorbed_pu[k] / count
    cdef bint shown = count > 1 and significant(mean_pu, noise_pu / sqrt(count))
    for k in range(1, count + 1):
        recent_pu += (vt.absorbed_pu[k - 1] - recent_pu) / k
        shown &= recent_pu > 0.5 * mean_pu - LIKELY * noise_pu / sqrt(k) or significant(recent_pu, noise_pu)
    # A VT that was sound before the power began is on the bus, and does not show which poles have closed.
    cdef double before_pu = (count * mean_pu - seen_pu) / max(count - 1, 1)
    cdef bint begins = count > 2 and significant(seen_pu - 2 * before_pu, noise_pu)
    if not vt.proven_for and (begins or (shown > vt.shown and vt.sound_blocks > count)):
        vt.closing_blocks = CLOSING_BLOCKS
    vt.shown = shown
    vt.closing_blocks -= vt.closing_blocks > 0
    return shown and not vt.closing_blocks


cdef inline bint significant(double absorbed_pu, double noise_pu) noexcept nogil:
    return absorbed_pu > norm(LEAST_ABSORBED_PU, CERTAIN * noise_pu)


cdef inline void supervise(
    Voltages *voltages, int w, int sound, int astray, double load_pu, bint disturbed
) noexcept nogil:
    """A VT has failed if it is wrong while the load or another VT shows that the voltage is not."""
    cdef Vt *vt = &voltages.vts[w]
    cdef int p, low = 0, dead = 0
    for p in range(3):
        low |= (vt.line_power[p] < 0.5 * BLOCK * LOWEST_PU * LOWEST_PU) << p
        dead |= (vt.line_power[p] < 0.5 * BLOCK * DEAD_PU * DEAD_PU) << p
        vt.line_power[p] = 0
    # A winding whose voltages have always been zero has no VT to lose.
    voltages.fitted |= (dead != ALL_PHASES) << w
    cdef bint loaded = load_pu > LOADED_PU
    cdef bint same_load = loaded and fabs(load_pu - vt.load_when_sound_pu) < 0.15 * load_pu
    cdef bint live = loaded or dead != ALL_PHASES
    cdef bint contradicted = same_load or voltages.proven & ~(1 << w) or (sound & ~(1 << w) and live)
    if (sound & ~astray | astray & voltages.proven) >> w & 1:
        vt.suspect_blocks, vt.load_when_sound_pu = 0, load_pu
        voltages.failed &= ~(ALL_PHASES << 3 * w)
    elif voltages.fitted >> w & 1 and not disturbed and (contradicted or live):
        vt.suspect_blocks = min(vt.suspect_blocks + 1, LONE_ALARM_BLOCKS)
        if vt.suspect_blocks >= (ALARM_BLOCKS if contradicted else LONE_ALARM_BLOCKS):
            voltages.failed = voltages.failed & ~(ALL_PHASES << 3 * w) | (low or ALL_PHASES) << 3 * w
    else:
        vt.suspect_blocks = 0
