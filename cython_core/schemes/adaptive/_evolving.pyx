"""A fault inside that follows one outside: a differential current that neither CTs nor core can make."""

from cython_core._types cimport CYCLE
from cython_core.schemes._vector cimport length
from cython_core.schemes.adaptive._ct_flux cimport follow_flux, unexcused_pu
from cython_core.schemes.adaptive._history cimport MISMATCH, PULSE_PU, Moment, ago, counted, outlasts_a_pulse

cdef enum:
    # Longer than a loop of a fault's ringing.
    BRIEF = CYCLE // 16

# What a core draws when a fault outside turns the voltage of a limb, and so offsets its flux.
cdef double TURNED_PU = 0.8
# The same without a delta, where an earth fault's zero-sequence voltage adds to the flux.
cdef double SHIFTED_PU = 3
# A voltage that comes back by less than this offsets the flux by too little to pass the knee.
cdef double RECOVERY_PU = 0.15


cdef void judge_evolving(
    Evolving *evolving, const History *history, const Through *through, const Sample *sample,
    const Voltages *voltages
) noexcept nogil:
    """Called while the CTs are stressed."""
    cdef CtFlux *flux = &evolving.flux
    cdef const Moment *now = ago(history, 0)
    cdef double rise_pu = 0
    cdef int w, excused = 0
    follow_flux(flux, history)
    for w in range(history.windings):
        excused |= flux.excused[w]
        rise_pu = max(rise_pu, length(now.voltage[w]) - length(ago(history, CYCLE // 2).voltage[w]))
    evolving.rising_for = counted(evolving.rising_for, rise_pu > RECOVERY_PU)
    # A fault's ringing comes after its current.
    evolving.barred |= evolving.rising_for > (BRIEF if evolving.standing_for > 2 else 0)
    # A VT need not be right to show a rise. But a diameter's current does not show the transformer connected.
    cdef int trusted = voltages.proven if history.ct_sets > history.windings else voltages.live
    evolving.barred |= trusted != (1 << history.windings) - 1 or sample.estimated or through.repeated
    cdef double real_pu = unexcused_pu(now.differential, excused) - MISMATCH * flux.passing_pu
    real_pu -= flux.quiet_pu + (SHIFTED_PU if history.neutral_floats else TURNED_PU)
    evolving.standing_for = counted(evolving.standing_for, length(now.differential) > flux.quiet_pu)
    evolving.beyond_for = counted(evolving.beyond_for, real_pu > 0 and through.clean_for)
    evolving.convicted = (
        evolving.beyond_for > max(<double>BRIEF, 4 * sample.input_step)
        and (real_pu > PULSE_PU or outlasts_a_pulse(evolving.standing_for, sample))
        and through.clean_for > CYCLE
        and not evolving.barred
        and through.flowing
    )
