"""The high set: more differential current than an air-cored winding could draw."""

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._findings cimport OVERSHOOT_PCT
from cython_core.schemes.adaptive._history cimport ago, counted
from cython_core.schemes.adaptive._vector cimport Vector, largest_phase, leading_phases

# A sinusoid at the setting is above this share of it for a third of a cycle at a time.
cdef double LARGE = 0.4
# A current that may prove to keep to one side, as inrush does, must be this much above the setting.
cdef double ONE_SIDED = 1.6
# Its peak is up to twice its fundamental.
cdef double FIRST_PEAK = 2.0


cdef int judge_unrestrained(
    Unrestrained *state, const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil:
    """The phases that operate. A CT that a through fault saturates can pass any setting, so that blocks."""
    cdef Vector raw = ago(&found.history, 0).raw
    cdef double overshoot = 0.01 * OVERSHOOT_PCT
    cdef double limit_pu = tuning.unrestrained_pu * (ONE_SIDED if found.spectrum.offset > 0.4 else 1)
    cdef int p, phases = 0
    state.large_for = counted(state.large_for, largest_phase(raw) > LARGE * tuning.unrestrained_pu)
    state.real_for -= state.real_for > 0
    if state.large_for >= found.history.glitch_free_run:
        state.real_for = CYCLE // 2
        # The first rise tells the amplitude, before the CT saturates and the fundamental is lost.
        if min(found.swing_pu, largest_phase(raw) / FIRST_PEAK) > tuning.unrestrained_pu:
            phases = leading_phases(raw)
    if state.real_for:
        for p in range(3):
            if sample.differential_pu[p] > max(limit_pu, overshoot * tuning.pickup_pu):
                phases |= 1 << p
    return 0 if found.through.heavy else phases
