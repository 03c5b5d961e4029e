"""How much more current the core can be drawing than it did a cycle ago.

Magnetising current rises with flux and with nothing else. So it cannot grow unless the flux has moved
the same way, whatever the knee and the remanence are. A fault pulls the flux the other way.
"""

from libc.math cimport M_PI, fabs

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._history cimport Echo, Moment, ago, between, echo_of, echoed_line
from cython_core.schemes.adaptive._vector cimport (
    dot, from_phases, length, minus, plus, scaled, second_largest_of
)

# The smallest air-core reactance, and the part of it that a VT on an idle winding sees.
cdef double SATURATED_REACTANCE_PU = 0.05
cdef double IDLE_REACTANCE_PU = 0.025
# Integrated noise. It could hide 0.1 pu in a saturated core, which the elements' thresholds cover.
cdef double FLUX_NOISE_PU = 0.01
# Noise and an error of the period shift the flux by less. More tells of a step in the voltage.
cdef double STEADY_PU = 0.05
# The most that lies between one winding's VT and the core.
cdef double LEAKAGE_REACTANCE_PU = 0.1
# Taps and VT errors, between two buses that a parallel transformer joins.
cdef double RATIO_SPREAD = 1.3
# Bounds the integral of a DC error, and takes 0.2 % of a true offset in a cycle.
cdef double RETAINED = 1 - 0.002 / CYCLE


cdef void integrate_flux(
    Flux *flux, History *history, const Nameplate *nameplate, const Sample *sample, bint calm
) noexcept nogil:
    cdef Moment *now = ago(history, 0)
    cdef const Moment *last = ago(history, 1)
    cdef const double *line
    cdef double zero_sequence
    cdef int w
    for w in range(history.windings):
        line = sample.line_voltage[w]
        # Only an earthed neutral puts the zero sequence across the limbs.
        zero_sequence = (line[0] + line[1] + line[2]) * (1.0 / 3) if nameplate.earthed[w] else 0
        now.flux[w] = plus(scaled(RETAINED, last.flux[w]), 2 * M_PI / CYCLE, from_phases(sample.voltage[w]))
        now.zero_flux[w] = RETAINED * last.zero_flux[w] + 2 * M_PI / CYCLE * zero_sequence
        if history.input_step > 1 and sample.age % (CYCLE // 4) == 0:
            flux.shift_pu[w] = max(length(moved(flux, history, w)), 0.8 * flux.shift_pu[w] + 1e-9)
        if history.block_ends and calm:
            flux.creep[w] = plus(flux.creep[w], 0.02, moved(flux, history, w))


cdef inline Vector moved(const Flux *flux, const History *history, int w) noexcept nogil:
    cdef Echo echo = echo_of(history, 0)
    cdef Vector before = between(echo, echo.newer.flux[w], echo.older.flux[w])
    return minus(minus(ago(history, 0).flux[w], before), flux.creep[w])


cdef inline double zero_moved_pu(const History *history, int w) noexcept nogil:
    cdef Echo echo = echo_of(history, 0)
    cdef double newer = echo.newer.zero_flux[w], older = echo.older.zero_flux[w]
    return fabs(ago(history, 0).zero_flux[w] - newer - echo.share * (older - newer))


cdef double core_allowance_pu(
    const Flux *flux, const History *history, int usable, Vector current
) noexcept nogil:
    """The most that any usable VT allows in the direction of `current`."""
    cdef double seen, unseen = 0, outward = 0, shift_pu = 0, size = length(current) + 1e-9
    cdef double reactance = SATURATED_REACTANCE_PU
    cdef int w
    # The core's flux lies between those of all the windings, but need not lie between those of some.
    if usable != (1 << history.windings) - 1:
        unseen, reactance = LEAKAGE_REACTANCE_PU * passed_change_pu(history), IDLE_REACTANCE_PU
    for w in range(history.windings):
        if usable >> w & 1:
            seen = dot(moved(flux, history, w), current) / size + zero_moved_pu(history, w)
            outward = max(outward, seen + unseen - FLUX_NOISE_PU)
            shift_pu = max(shift_pu, flux.shift_pu[w] - STEADY_PU)
    # Slow input does not tell where between two samples a step fell, and the flux errs by that for a cycle.
    return outward / reactance + shift_pu * history.input_step


cdef inline double passed_change_pu(const History *history) noexcept nogil:
    """The second largest of the windings' changes of current against a cycle before."""
    cdef Echo echo = echo_of(history, 0)
    cdef double change[MAX_WINDINGS]
    cdef int w, p
    for w in range(MAX_WINDINGS):
        change[w] = 0
        for p in range(3):
            change[w] = max(change[w], fabs(ago(history, 0).line[w][p] - echoed_line(echo, w, p)))
    return second_largest_of(change)


cdef double travel_pu(const Flux *flux, const History *history, int usable, Vector current) noexcept nogil:
    """The furthest that any usable VT has moved the limbs that would draw `current`. It counts either
    way, so that a VT of the wrong polarity does no harm."""
    cdef double furthest = 0, size = length(current) + 1e-9
    cdef int w
    for w in range(history.windings):
        if usable >> w & 1:
            furthest = max(
                furthest, fabs(dot(moved(flux, history, w), current)) / size + zero_moved_pu(history, w)
            )
    return furthest


cdef bint pulled_down_inside(
    const Flux *flux, const History *history, int usable, Vector current
) noexcept nogil:
    """An idle winding has lost more flux than the one that feeds `current`. A VT behind an open breaker
    loses no more than the feeding bus does, so this one is connected, and the current leaves between."""
    cdef double lost[MAX_WINDINGS]
    cdef double size = length(current) + 1e-9
    cdef int w, feeding = feeder(history, current)
    for w in range(history.windings):
        lost[w] = -dot(moved(flux, history, w), current) / size if usable >> w & 1 else 0
    if usable >> feeding & 1:
        for w in range(history.windings):
            if lost[w] > RATIO_SPREAD * max(lost[feeding], 0.0) + 2 * FLUX_NOISE_PU:
                return True
    return False


cdef inline int feeder(const History *history, Vector current) noexcept nogil:
    """The winding that feeds most of `current`."""
    cdef double fed, most = 0
    cdef int w, p, feeding = 0
    for w in range(history.windings):
        fed = 0
        for p in range(3):
            fed += ago(history, 0).line[w][p] * dot(history.axis[w][p], current)
        if fed > most:
            most, feeding = fed, w
    return feeding
