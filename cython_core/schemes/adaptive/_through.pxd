from cython_core._types cimport CYCLE, Sample
from cython_core.schemes.adaptive._history cimport History

cdef enum:
    # By then a CT has either saturated or its offset is spent. In the first half, it may be deeply so.
    HOLD = 6 * CYCLE
    RECOVERING = HOLD // 2


cdef struct Through:
    int run
    int early_for  # a change has passed through, with next to no differential current
    int warned  # samples to go in which what follows counts as that change's
    int flowing  # samples to go until the through fault counts as cleared
    int stressed  # and until its CTs count as recovered
    int remanent  # and until no reclosing onto that fault is to be expected
    bint repeated  # it is such a reclosing, so the core may still be near saturation
    int clean_for  # since it began, if the differential current was slight then
    double load_pu  # before it
    bint spiky  # a CT is so deeply saturated that it passes only the start of each half wave
    double pulses_pu  # the mean of the unlike half waves that pass, as of a neighbour's inrush
    double torn_pu  # the harmonics of the CT sets that may have lost current
    int direct_for
    int steady_for
    double heavy_load_pu  # what has passed for longer than any fault lasts, if that is an overload


cdef void watch_through(Through *through, const History *history, const Sample *sample) noexcept nogil
