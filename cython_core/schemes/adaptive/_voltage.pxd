from cython_core._types cimport MAX_WINDINGS, Nameplate, Sample
from cython_core.schemes.adaptive._baseline cimport Baseline
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._through cimport Through


cdef struct Vt:
    unsigned int healthy_blocks  # bit 0 is the last block
    int sagging_samples
    int low_samples
    int live_samples
    bint dead  # in the last block it delivered a voltage, and that was zero
    bint came_alive  # it rose from zero with this disturbance, so it is on the transformer's side
    double load_when_healthy_pu
    int suspect_blocks
    bint failed


cdef struct Voltages:
    Vt vts[MAX_WINDINGS]
    int usable  # winding mask
    int needed  # the windings without whose voltages the flux is unknown, if any
    int measured_on  # the first winding with a voltage, or -1
    bint alarm
    bint magnetised  # the core is seen to draw its no-load current
    bint energised  # the voltages are known to be the core's, not those of a bus behind an open breaker
    double magnetising_sum
    double magnetising_pu
    int magnetising_blocks
    int loaded_blocks


cdef void prepare_voltages(Voltages *voltages, const Nameplate *nameplate) noexcept nogil
cdef void watch_voltages(
    Voltages *voltages,
    const History *history,
    const Baseline *baseline,
    const Through *through,
    const Sample *sample,
) noexcept nogil
