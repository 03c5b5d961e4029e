"""Which CTs may be saturated in a through fault, and what error they can make.

A CT's flux is the integral of what it delivers. It saturates only at a flux beyond any at which it has been
seen true, and then it errs only against the current that drove the flux there.
"""

from libc.math cimport M_PI, fabs
from libc.string cimport memset

from cython_core._types cimport CYCLE
from cython_core.schemes._vector cimport Vector, dot, length
from cython_core.schemes.adaptive._history cimport WAY, WAYS, Moment, ago, counted

cdef enum:
    # Longer than it takes one CT's error to give way to another's opposite one.
    CROSSING = CYCLE // 5

# Noise, magnetising current and pulses of slight saturation; and, of the through current, what skew leaves.
cdef double QUIET_PU = 0.3
cdef double SKEW = 0.05
# The share of the flux's range, at either end, that counts as beyond it: a knee is round.
cdef double EDGE = 0.13
# The X/R of leads and a merging unit's input, by which the flux leads the integral.
cdef double BURDEN = 0.6
# A CT that is true for 1.5 ms shows this share of a fully offset current before it saturates.
cdef double SHOWN = 0.06
# What is left after a sample. The range fades faster than a merging unit's offset can shift it.
cdef double RANGE_FADING = 1 - 0.1 / CYCLE
cdef double LINE_FADING = 1 - 0.3 / CYCLE
cdef double PEAK_FADING = 1 - 1.0 / CYCLE


cdef void follow_flux(CtFlux *flux, const History *history) noexcept nogil:
    cdef const Moment *now = ago(history, 0)
    cdef double size_pu = length(now.differential)
    cdef int ct, p, k, sides, ways
    flux.passing_pu = 0
    memset(flux.excused, 0, sizeof(flux.excused))
    for k in range(history.feeds):
        flux.passing_pu = max(flux.passing_pu, length(now.feed[k]))
    flux.peak_pu = max(flux.passing_pu, PEAK_FADING * flux.peak_pu)
    flux.quiet_pu = QUIET_PU + SKEW * flux.peak_pu
    flux.quiet_for = counted(flux.quiet_for, size_pu < flux.quiet_pu)
    for ct in range(history.ct_sets):
        for p in range(3):
            sides = doubt(&flux.cores[ct][p], now.line[ct][p], size_pu, flux.quiet_for > CROSSING)
            # An error has a part in the five ways that lie within 60° of it.
            k = history.clock[ct] + 4 * p
            ways = (sides & 1) * 0b11111 << (k + 4) % WAYS | (sides >> 1) * 0b11111 << (k + 10) % WAYS
            flux.excused[history.winding_of[ct]] |= ways | ways >> WAYS


cdef double unexcused_pu(Vector current, int excused) noexcept nogil:
    """The part of a differential current that no sum of errors in those directions can make."""
    cdef double most = 0
    cdef int k
    for k in range(WAYS):
        if not excused >> k & 1:
            most = max(most, dot(current, WAY[k]))
    return most


cdef inline int doubt(Core *core, double line_pu, double size_pu, bint quiet) noexcept nogil:
    """Takes a sample. Bit 0 is set if the core may be saturated at the top, and bit 1 at the bottom."""
    core.below_top = RANGE_FADING * core.below_top - line_pu * (2 * M_PI / CYCLE)
    core.above_bottom = RANGE_FADING * core.above_bottom + line_pu * (2 * M_PI / CYCLE)
    core.carried_pu = max(fabs(line_pu), LINE_FADING * core.carried_pu)
    if quiet:
        core.below_top, core.above_bottom = max(core.below_top, 0.0), max(core.above_bottom, 0.0)
    if core.carried_pu < SHOWN * size_pu:
        return 0
    cdef double edge = EDGE * (core.below_top + core.above_bottom)
    # Once the current has turned, the flux must be beyond the range itself.
    cdef double ahead = edge + BURDEN * fabs(line_pu), behind = max(edge - 2 * fabs(line_pu), 0.0)
    cdef bint top = core.below_top < (ahead if line_pu > 0 else behind)
    return top | (core.above_bottom < (behind if line_pu > 0 else ahead)) << 1
