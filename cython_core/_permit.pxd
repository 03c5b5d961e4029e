from cython_core._past cimport Past
from cython_core._types cimport MAX_WINDINGS, Nameplate, Sample, Tuning


cdef struct Doubt:
    # The most by which two windings can be out of step, as an angle.
    double slip[MAX_WINDINGS][MAX_WINDINGS]
    bint patchy  # the waveform itself is uncertain


cdef struct Permit:
    # Squares of the currents' recent peaks, in per unit.
    double peaks[MAX_WINDINGS]
    double differential_peak
    double usual_pu[MAX_WINDINGS]  # each winding's largest phase, over the last second
    int averaged  # the samples in that
    int lonely  # for how many samples each of the three reasons has held
    int inward
    int unexplained
    bint clean


cdef void follow_currents(Permit *permit, const Sample *last, const Past *past) noexcept nogil
cdef bint permits(
    Permit *permit,
    const Doubt *doubt,
    const Sample *last,
    const Past *past,
    const Nameplate *nameplate,
    const Tuning *tuning,
) noexcept nogil
cdef bint flows_through(const Permit *permit, double least_pu) noexcept nogil


cdef inline void withdraw(Permit *permit) noexcept nogil:
    permit.lonely = permit.inward = permit.unexplained = permit.clean = 0
