from cython_core._types cimport Sample, Tuning
from cython_core.schemes._spectrum cimport Filters, Spectrum
from cython_core.schemes.adaptive._dwell cimport Dwell
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._through cimport Through

cdef enum Hold:
    # In the order of the scheme's REASONS.
    NOTHING, INRUSH, OVEREXCITATION, EXTERNAL_FAULT, OPEN_CT


cdef struct Evidence:
    const History *history
    const Filters *filters
    const Through *through
    const Sample *sample
    const Tuning *tuning
    # The harmonic limits, as shares.
    double second
    double fifth
    bint beyond_cts  # it is more than saturated CTs can lose
    bint only_load  # no current is larger than the load before, which a saturated CT may lose undistorted
    bint open_ct  # one could make the differential current
    double excess_pu  # the most by which a stage's current is above its threshold


cdef struct Restraint:
    Spectrum spectrum
    Dwell dwell
    Hold hold
    bint balanced
    bint wide  # pulses that all but touch have been seen
    double peak_pu
    double earth_pu  # the peak of the current to earth that can shift the limbs' flux
    double load_pu  # before the differential current began
    double old_pu  # the largest fundamental until a cycle ago
    bint grown  # beyond that
    double second_sums[3]  # of the second harmonic's share, in this cycle and the two before
    bint narrowing
    # Samples.
    int judged_for
    int held_for  # in all
    int free_for
    int overfluxed_for
    int gapless_for
    # What a started stage may do.
    bint released
    bint gapless
    bint unrestrained


cdef void judge_restraint(Restraint *restraint, const Evidence *evidence) noexcept nogil
