"""The fastest element: differential current out of calm service, which the core cannot be drawing."""

from cython_core._types cimport CYCLE, characteristic_pu
from cython_core.schemes.adaptive._flux cimport core_allowance_pu, pulled_down_inside
from cython_core.schemes.adaptive._history cimport ago, counted
from cython_core.schemes.adaptive._through cimport drawn_outside, pushed_on_pu
from cython_core.schemes.adaptive._vector cimport Vector, largest_of, largest_phase

cdef enum:
    # Inrush and a saturating CT both show at least once a cycle.
    CALM = 3 * CYCLE
    # A fault has reached its crest by then.
    WINDOW = 5 * CYCLE // 8

# Above what a counter slip or a lost sample makes of the load.
cdef double LEAST_PU = 0.18
# Without a voltage the load current stands in for it: the flux cannot leave its path unless the load
# trembles first. This is the inrush allowed for a tremor of the whole load, and for none.
cdef double INRUSH_PER_TREMOR_PU = 10.0
cdef double BLIND_LEAST_PU = 1.0
# The load's growth along with the current shows that of the flux. This is one over the air-core reactance.
cdef double INRUSH_PER_PUSH_PU = 20.0


cdef void arm_sudden(
    Sudden *sudden, const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    """Sets the thresholds while all is calm, so that the fault itself cannot move them."""
    cdef double slope_pu, load_pu = found.baseline.load_pu
    if found.through.disturbed or found.through.fresh:
        sudden.armed = 0
    elif found.baseline.calm_for >= CALM:
        sudden.armed, sudden.push_pu = WINDOW, 0
        sudden.energised = found.voltages.energised
        slope_pu = characteristic_pu(tuning, largest_of(sample.restraint_pu))
        sudden.threshold_pu = max(LEAST_PU, 1.8 * found.baseline.calm_pu, slope_pu)
        sudden.blind_threshold_pu = max(
            sudden.threshold_pu,
            BLIND_LEAST_PU + INRUSH_PER_TREMOR_PU * (found.through.tremor_pu + 0.002) / (load_pu + 1e-6),
        )
    else:
        sudden.armed -= sudden.armed > 0


cdef double judge_sudden(Sudden *sudden, const Findings *found) noexcept nogil:
    """The confirmed current as a multiple of its threshold."""
    cdef Vector net = ago(&found.history, 0).net
    cdef double size_pu = largest_phase(net), threshold_pu = sudden.blind_threshold_pu, ratio, confirmed
    if (
        not sudden.armed or found.open_ct or size_pu < 0.5 * sudden.threshold_pu or drawn_outside(
            &found.history, &found.baseline, net
        )
    ):
        sudden.run = 0
        return 0
    if found.voltages.usable:
        threshold_pu = sudden.threshold_pu + core_allowance_pu(
            &found.flux, &found.history, found.voltages.usable, net
        )
    elif found.voltages.needed or found.wary:
        return 0
    else:
        sudden.push_pu = max(sudden.push_pu, pushed_on_pu(&found.history, net) - 3 * found.baseline.noise_pu)
        threshold_pu += INRUSH_PER_PUSH_PU * sudden.push_pu / (found.baseline.load_pu + 1e-6)
    ratio = size_pu / threshold_pu
    if not (sudden.energised or pulled_down_inside(&found.flux, &found.history, found.voltages.usable, net)):
        ratio = 0
    confirmed = min(ratio, sudden.last_ratio)
    sudden.last_ratio = ratio
    sudden.run = counted(sudden.run, True)
    return confirmed if sudden.run >= found.history.glitch_free_run else 0
