from cython_core._types cimport Sample
from cython_core.schemes.adaptive._history cimport History


cdef struct Baseline:
    double mismatch  # differential current per unit of through current
    double doubt  # how far `mismatch` may be wrong; 0 until it has been learned
    double noise_pu  # standard deviation of one sample of the differential current
    double load_pu  # the three-phase current that passes through
    double calm_pu  # noise and CT error stay below this
    int calm_for  # samples
    double weight
    double product
    double through_power
    double raw_power
    double roughness


cdef void learn_baseline(Baseline *baseline, History *history, const Sample *sample) noexcept nogil
cdef void judge_calm(Baseline *baseline, History *history) noexcept nogil
