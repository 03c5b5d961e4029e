from cython_core._types cimport MAX_WINDINGS, Nameplate, Sample
from cython_core.schemes.adaptive._history cimport History

cdef enum:
    # Half cycles. No breaker closes again so soon, so no proof outlasts the time for which it is open.
    AVERAGED_BLOCKS = 12


cdef struct Vt:
    double line_power[3]  # summed over this block
    double absorbed_pu[AVERAGED_BLOCKS]  # the power that the transformer took by this VT, newest first
    bint shown  # by the last block
    int sound_blocks
    # Blocks to go.
    int closing_blocks
    int live_for
    int proven_for
    int suspect_blocks
    double load_when_sound_pu


cdef struct Voltages:
    Vt vts[MAX_WINDINGS]
    bint loaded
    # Masks of windings.
    int fitted
    int live  # sound and in step, if not now then as the through fault began
    int proven
    int failed  # a mask of lines


cdef void watch_voltages(
    Voltages *voltages, const History *history, const Nameplate *nameplate, const Sample *sample, bint through
) noexcept nogil
