"""Supervises the VTs: which to believe, which have failed, and whether they show the core's voltage."""

from libc.math cimport fabs, sqrt

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._history cimport BLOCK, ago
from cython_core.schemes.adaptive._vector cimport Vector, dot, from_phases, minus

cdef enum:
    # A block may hold this many low samples: a glitch, or the notch that inrush cuts.
    NOTCH = 4
    # The three blocks before the last. A fault must not disqualify the voltage that is to convict it,
    # and the flux of a VT that fails stays restless, and so restrains, for that long.
    PROVEN_BLOCKS = 0b1110
    # Longer than a fault outside takes to show in the currents or on the other winding.
    ALARM_BLOCKS = 6
    # With nothing to compare it with, a lost phase must outlast any fault in the grid.
    LONE_ALARM_BLOCKS = 100
    # All poles of a breaker have closed by then.
    CLOSED_BLOCKS = 5
    MAGNETISING_BLOCKS = 12

# With one phase lost, the voltage vector is below this for a quarter of the time.
cdef double LOW_PU = 0.5
# A fault that pulls one winding below LOW_PU pulls the others below this, or draws a heavy current.
cdef double SAG_PU = 0.8
cdef double DEAD_PU = 0.2
# More than charging current, or than anything a CT picks up from its neighbours.
cdef double LOADED_PU = 0.04
cdef double LEAST_MAGNETISING_PU = 0.002
# Five standard deviations of a mean over blocks, each of which shares half its samples with the next.
cdef double CERTAIN = 5 * sqrt(2.0)


cdef void prepare_voltages(Voltages *voltages, const Nameplate *nameplate) noexcept nogil:
    """With neither a delta nor earthed stars throughout, an earth fault outside saturates the core with
    zero-sequence flux, which neither the load nor another winding's VT feels."""
    cdef int w, earthed = 0
    cdef bint delta = False, earthed_stars = True
    for w in range(nameplate.windings):
        earthed |= nameplate.earthed[w] << w
        delta |= nameplate.delta[w]
        # Without a delta, an odd clock number means a zigzag.
        earthed_stars &= nameplate.earthed[w] and nameplate.clock[w] % 2 == 0
    voltages.needed = 0 if delta or earthed_stars else earthed
    voltages.measured_on = -1


cdef void watch_voltages(
    Voltages *voltages,
    const History *history,
    const Baseline *baseline,
    const Through *through,
    const Sample *sample,
) noexcept nogil:
    cdef int w
    cdef double power
    cdef Vector voltage
    for w in range(history.windings):
        voltage = from_phases(sample.voltage[w])
        power = dot(voltage, voltage)
        voltages.vts[w].sagging_samples += power < SAG_PU * SAG_PU
        voltages.vts[w].low_samples += power < LOW_PU * LOW_PU
        voltages.vts[w].live_samples += power > DEAD_PU * DEAD_PU
        if not sample.has_voltage[w]:
            voltages.vts[w].healthy_blocks = 0
            voltages.vts[w].low_samples = BLOCK
            voltages.usable &= ~(1 << w)
    w = voltages.measured_on
    if w >= 0:
        # Half a cycle's change leaves out the offsets of both.
        voltages.magnetising_sum += 0.25 * dot(
            minus(ago(history, 0).raw, ago(history, CYCLE // 2).raw),
            minus(ago(history, 0).flux[w], ago(history, CYCLE // 2).flux[w]),
        )
    elif sample.age == 0:
        voltages.measured_on = first_live(voltages, history.windings)
    if history.block_ends:
        conclude(voltages, history, baseline, through, sample)


cdef inline int first_live(const Voltages *voltages, int windings) noexcept nogil:
    cdef int w
    for w in range(windings):
        if voltages.vts[w].live_samples and voltages.vts[w].low_samples <= NOTCH:
            return w
    return -1


cdef void conclude(
    Voltages *voltages,
    const History *history,
    const Baseline *baseline,
    const Through *through,
    const Sample *sample,
) noexcept nogil:
    cdef int w, windings = history.windings
    cdef Vt *vt
    cdef bint came_alive = False, any_dead = False, any_firm = False
    weigh_magnetising(voltages, baseline, history.input_step)
    voltages.measured_on = first_live(voltages, windings)
    voltages.loaded_blocks = (
        min(voltages.loaded_blocks + 1, CLOSED_BLOCKS) if baseline.load_pu > LOADED_PU else 0
    )
    # A voltage that fell together with a through fault is true.
    voltages.usable = voltages.usable if through.flowing else 0
    voltages.alarm = False
    for w in range(windings):
        any_firm |= voltages.vts[w].sagging_samples <= NOTCH
    for w in range(windings):
        vt = &voltages.vts[w]
        vt.healthy_blocks = vt.healthy_blocks << 1 | (vt.low_samples <= NOTCH)
        vt.came_alive = (vt.came_alive and baseline.calm_for < 2 * CYCLE) or vt.dead
        vt.dead = sample.has_voltage[w] and vt.live_samples <= NOTCH
        supervise(vt, baseline, any_firm, voltages.magnetised, through.disturbed)
        if vt.healthy_blocks & PROVEN_BLOCKS == PROVEN_BLOCKS:
            voltages.usable |= 1 << w
            came_alive |= vt.came_alive and not vt.dead
        any_dead |= vt.dead or vt.came_alive
        voltages.alarm |= vt.failed
        vt.sagging_samples = vt.low_samples = vt.live_samples = 0
    if voltages.needed & ~voltages.usable:
        voltages.usable = 0
    voltages.energised = (
        voltages.loaded_blocks == CLOSED_BLOCKS
        or (came_alive and baseline.calm_for < CYCLE)
        or (voltages.magnetised and not any_dead)
    )


cdef inline void weigh_magnetising(
    Voltages *voltages, const Baseline *baseline, int input_step
) noexcept nogil:
    """Averages the current that is in phase with the flux. Leakage across an open breaker is not."""
    cdef double seen_pu = voltages.magnetising_sum / BLOCK
    # Interpolation makes slow input look smoother than it is.
    cdef double noise_pu = baseline.noise_pu * (1.3 if input_step > 1 else 1)
    noise_pu *= sqrt(input_step / (2.0 * BLOCK))
    if voltages.measured_on >= 0 and baseline.calm_for >= CYCLE:
        # The transformer may have been switched off.
        if seen_pu < 0.5 * voltages.magnetising_pu - 2 * noise_pu:
            voltages.magnetising_blocks = 0
        voltages.magnetising_blocks = min(voltages.magnetising_blocks + 1, MAGNETISING_BLOCKS)
        voltages.magnetising_pu += (seen_pu - voltages.magnetising_pu) / voltages.magnetising_blocks
        voltages.magnetised = voltages.magnetising_blocks > 2 and voltages.magnetising_pu > max(
            LEAST_MAGNETISING_PU, 0.001 + CERTAIN * noise_pu / sqrt(voltages.magnetising_blocks)
        )
    else:
        # The block in which a fault begins does not take the evidence away.
        voltages.magnetised = voltages.magnetised and voltages.magnetising_blocks > 0
        voltages.magnetising_blocks = 0
    voltages.magnetising_sum = 0


cdef inline void supervise(
    Vt *vt, const Baseline *baseline, bint any_firm, bint magnetised, bint disturbed
) noexcept nogil:
    """A VT has failed if it is low while the load or another VT shows that the voltage is not."""
    cdef bint loaded = baseline.load_pu > LOADED_PU
    cdef bint partly_live = vt.live_samples > NOTCH
    cdef bint same_load = (
        loaded and fabs(baseline.load_pu - vt.load_when_healthy_pu) < 0.15 * baseline.load_pu
    )
    cdef bint contradicted = same_load or (any_firm and (loaded or magnetised or partly_live))
    # A winding whose voltages have always been zero has no VT to lose.
    cdef bint fitted = partly_live or vt.load_when_healthy_pu > 0
    if vt.healthy_blocks & 1:
        vt.suspect_blocks = 0
        if vt.healthy_blocks & PROVEN_BLOCKS == PROVEN_BLOCKS:
            vt.failed = False
            vt.load_when_healthy_pu = max(baseline.load_pu, 1e-6)
    elif fitted and not disturbed and baseline.calm_for >= BLOCK and (contradicted or partly_live):
        vt.suspect_blocks = min(vt.suspect_blocks + 1, LONE_ALARM_BLOCKS)
        vt.failed |= vt.suspect_blocks >= (ALARM_BLOCKS if contradicted else LONE_ALARM_BLOCKS)
    else:
        vt.suspect_blocks = 0
