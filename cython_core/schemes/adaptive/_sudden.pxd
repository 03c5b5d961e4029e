from cython_core._types cimport Sample, Tuning
from cython_core.schemes.adaptive._findings cimport Findings


cdef struct Sudden:
    int armed  # samples left
    double threshold_pu
    double blind_threshold_pu  # without a voltage
    double push_pu  # the most that the load has grown along with the current
    bint energised
    int run
    double last_ratio


cdef void arm_sudden(
    Sudden *sudden, const Findings *found, const Sample *sample, const Tuning *tuning
) noexcept nogil
cdef double judge_sudden(Sudden *sudden, const Findings *found) noexcept nogil
