from cython_core._types cimport Sample
from cython_core.schemes.adaptive._history cimport History


cdef struct Dwell:
    # For each line: the samples since it last rested or only decayed.
    int driven_for[3]
    int tail_for[3]  # for which it has only decayed, zero sequence and all
    double rest[3]
    # Samples, of the three lines together.
    int swinging_for  # as a sinusoid about zero
    int crossed  # to go, in the cycle after it passed through zero as such
    int crossing_for  # so in every cycle
    int driven  # the longest of `driven_for` and `crossing_for`
    double load_pu  # of the windings that do not feed the differential current
    double ringing  # the squared amplitude of what lies near the tenth harmonic, beyond noise
    double along_pu  # the mean of what passes between two CT sets of one winding


cdef void time_dwells(Dwell *dwell, const History *history, const Sample *sample) noexcept nogil
cdef void watch_fillers(Dwell *dwell, const History *history) noexcept nogil
