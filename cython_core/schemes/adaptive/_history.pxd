from cython_core._types cimport CYCLE, MAX_CT_SETS, MAX_WINDINGS, Nameplate, Phasor, Sample
from cython_core.schemes._vector cimport Vector

cdef enum:
    KEPT = 128
    MAX_FEEDS = MAX_CT_SETS + MAX_WINDINGS
    # The supervisions conclude every half cycle.
    BLOCK = CYCLE // 2
    # Every line's axis lies at a multiple of 30°.
    WAYS = 12
    # Counters of elapsed samples stop here.
    LONG_AGO = 1 << 20

# Of a through current: more than a tap of 15 % and CT errors of 10 % leave.
cdef double MISMATCH
# More than charging current, or than anything a CT picks up from its neighbours.
cdef double LOADED_PU
# Harmless currents in the zone are smaller than this, and so slight a fault does little damage in a cycle.
cdef double LIGHT_PU
# A load, or inrush as its CTs recover, grows by less than this in a cycle.
cdef double GROWTH
# The longest pulse that switching induces in a CT's cable, and what the largest adds to the differential.
cdef double PULSE_S
cdef double PULSE_PU
cdef Vector WAY[WAYS]


cdef struct Moment:
    Vector differential
    Vector mean  # of the last four of those
    Vector current[MAX_WINDINGS]
    Vector voltage[MAX_WINDINGS]
    # The currents that restrain: each CT set's part in the differential current, and then, if any winding
    # has several sets, each winding's.
    Vector feed[MAX_FEEDS]
    # Each CT set's three lines, and their sum.
    double line[MAX_CT_SETS][3]
    double residual[MAX_CT_SETS]
    double differential_pu  # the fundamentals, each in its largest phase
    double restraint_pu


cdef struct History:
    int windings
    int ct_sets
    int feeds
    int winding_of[MAX_CT_SETS]
    int place
    bint block_ends
    # An earth fault outside can saturate the core with zero-sequence flux, which no load feels.
    bint neutral_floats
    bint has_delta
    int shifting  # without a delta: the mask of the earthed stars, by which such a fault shifts the flux
    double noise_pu  # the standard deviation of one sample of the differential current
    double roughness
    int clock[MAX_CT_SETS]
    Vector axis[MAX_CT_SETS][3]  # what 1 pu in each line adds to the differential current
    Moment moments[KEPT]


cdef void prepare_history(History *history, const Nameplate *nameplate) noexcept nogil
cdef void record(History *history, const Sample *sample) noexcept nogil


cdef inline Moment *ago(const History *history, int samples) noexcept nogil:
    return <Moment *>&history.moments[(history.place - samples) & (KEPT - 1)]


cdef inline const Phasor *feed_phasors(const History *history, const Sample *sample, int k) noexcept nogil:
    if k < history.ct_sets:
        return sample.ct_phasor[k]
    return sample.current_phasor[k - history.ct_sets]


cdef inline double residual_pu(const History *history, int ct, int back) noexcept nogil:
    """The sum of a CT set's three lines, less that of a cycle before."""
    return ago(history, back).residual[ct] - ago(history, back + CYCLE).residual[ct]


cdef inline bint outlasts_a_pulse(int samples, const Sample *sample) noexcept nogil:
    return samples > PULSE_S * CYCLE * sample.frequency_hz + sample.input_step


cdef inline int counted(int run, bint holds) noexcept nogil:
    """The length of a run after one more sample."""
    return min(run + 1, LONG_AGO) if holds else 0
