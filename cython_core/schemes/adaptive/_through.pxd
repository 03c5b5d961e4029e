from cython_core._types cimport MAX_WINDINGS, Sample
from cython_core.schemes.adaptive._baseline cimport Baseline
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._vector cimport Vector


cdef struct Through:
    # Each of these four counts down the samples for which it still holds.
    int disturbed  # the through current has changed, so a CT may yet saturate
    int heavy  # it is a fault's
    int flowing  # and still flows
    int fresh  # it changed so lately that the last cycle is no guide to this one
    bint passing  # in the last block it went from one winding to another, not just to earth
    double peak_pu  # of the line currents, lately but not in the last few milliseconds
    double net_peak_pu  # the same of the differential current
    double worst_error_pu  # the largest differential current while `heavy` has held
    double load_before_pu[MAX_WINDINGS]  # the last that was undisturbed
    double loss_pu  # the most that a line has lately fallen short of its last cycle
    double tremor_pu  # the largest recent change of the through current against a cycle before
    Vector drift
    double differential_change_pu
    int change_run
    int heavy_run


cdef bint drawn_outside(const History *history, const Baseline *baseline, Vector change) noexcept nogil
cdef double pushed_on_pu(const History *history, Vector current) noexcept nogil
cdef void watch_through(
    Through *through, const History *history, const Baseline *baseline, const Sample *sample
) noexcept nogil
