from cython_core._types cimport MAX_WINDINGS, Sample
from cython_core.schemes.adaptive._baseline cimport Baseline
from cython_core.schemes.adaptive._history cimport History


cdef struct OpenCt:
    bint suspected  # an open CT would account for this sample
    int open  # bit 3 * winding + phase
    int evidence[MAX_WINDINGS][3]
    int witnessed[MAX_WINDINGS]  # the part of that evidence which compares with the last cycle
    int restless_for  # samples since the differential current last was calm for a cycle


cdef void watch_cts(
    OpenCt *cts, const History *history, const Baseline *baseline, const Sample *sample, double peak_pu
) noexcept nogil
cdef void blind_to_open_cts(const OpenCt *cts, History *history) noexcept nogil
