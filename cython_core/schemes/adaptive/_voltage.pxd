from cython_core._types cimport MAX_WINDINGS, Nameplate, Sample
from cython_core.schemes.adaptive._history cimport History


cdef struct Vt:
    double line_power[3]  # summed over this block
    double absorbed_pu  # the mean reactive power that the transformer takes, by this VT
    int absorbed_blocks
    int sound_blocks
    int closing_blocks  # to go, before it may be proven
    int proven_for  # blocks to go
    int suspect_blocks
    double load_when_sound_pu


cdef struct Voltages:
    Vt vts[MAX_WINDINGS]
    # Masks of windings.
    int fitted
    int proven
    int failed  # a mask of lines


cdef void watch_voltages(
    Voltages *voltages, const History *history, const Nameplate *nameplate, const Sample *sample, bint through
) noexcept nogil
