"""How much more current the core can be drawing than it did a cycle ago.

Magnetising current rises with flux and with nothing else. So it cannot grow unless the flux has moved
the same way, whatever the knee and the remanence are. A fault pulls the flux the other way.
"""

from libc.math cimport M_PI, fabs

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._history cimport Echo, Moment, ago, between, echo_of
from cython_core.schemes.adaptive._vector cimport dot, from_phases, length, minus, plus, scaled

# Half of the smallest air-core reactance, since a VT on an idle winding sees only a part of it.
cdef double SATURATED_REACTANCE_PU = 0.05
# Integrated noise. It could hide 0.1 pu in a saturated core, which the elements' thresholds cover.
cdef double FLUX_NOISE_PU = 0.01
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
        if history.block_ends and calm:
            flux.creep[w] = plus(flux.creep[w], 0.02, moved(flux, history, w))


cdef inline Vector moved(const Flux *flux, const History *history, int w) noexcept nogil:
    cdef Echo echo = echo_of(history, 0)
    cdef Vector before = between(echo, echo.newer.flux[w], echo.older.flux[w])
    return minus(minus(ago(history, 0).flux[w], before), flux.creep[w])


cdef double core_allowance_pu(
    const Flux *flux, const History *history, int usable, Vector current
) noexcept nogil:
    """The most that any usable VT allows in the direction of `current`."""
    cdef Echo echo = echo_of(history, 0)
    cdef double zero_before, outward = 0, size = length(current) + 1e-9
    cdef int w
    for w in range(history.windings):
        if usable >> w & 1:
            zero_before = echo.newer.zero_flux[w] + echo.share * (
                echo.older.zero_flux[w] - echo.newer.zero_flux[w]
            )
            outward = max(
                outward,
                dot(moved(flux, history, w), current) / size
                + fabs(ago(history, 0).zero_flux[w] - zero_before)
                - FLUX_NOISE_PU,
            )
    return outward / SATURATED_REACTANCE_PU


cdef bint pulled_down_inside(
    const Flux *flux, const History *history, int usable, Vector current
) noexcept nogil:
    """An idle winding has lost more flux than the one that feeds `current`. A VT behind an open breaker
    loses no more than the feeding bus does, so this one is connected, and the current leaves between."""
    cdef const Moment *now = ago(history, 0)
    cdef double lost[MAX_WINDINGS]
    cdef double fed, most = 0, size = length(current) + 1e-9
    cdef int w, p, feeding = 0
    for w in range(history.windings):
        lost[w] = -dot(moved(flux, history, w), current) / size if usable >> w & 1 else 0
        fed = 0
        for p in range(3):
            fed += now.line[w][p] * dot(history.axis[w][p], current)
        if fed > most:
            most, feeding = fed, w
    if usable >> feeding & 1:
        for w in range(history.windings):
            if lost[w] > RATIO_SPREAD * max(lost[feeding], 0.0) + 2 * FLUX_NOISE_PU:
                return True
    return False
