from cython_core._types cimport Sample
from cython_core.schemes.adaptive._baseline cimport Baseline
from cython_core.schemes.adaptive._harmonics cimport Spectrum
from cython_core.schemes.adaptive._history cimport History


cdef struct Shape:
    # Cycles since the last dwell, in the line that has gone longest without one.
    double moving_cycles  # of a current that moved as much as a sinusoid of its size
    double driven_cycles  # of a current that moved more than a CT's tail can
    bint balanced
    bint overexcited
    bint collapsed  # far smaller than a moment ago, as behind CTs that have saturated
    bint shrunk  # the same, by less or longer ago
    bint wide  # the pulses have all but touched, so their dwell may be too short to find
    bint touching  # and they may still do
    bint heavy  # more than an overexcited core draws
    double largest_pu  # of the fundamental, lately
    double lasting_pu  # the same, with a longer memory
    double wide_pu  # the fundamental when it was found `wide`
    double peak_pu  # of the samples
    int judged_for  # samples since the calm ended
    int restless_for  # samples for which the fundamental has stood clear of the noise
    int moving_for[3]
    int driven_for[3]
    double rest[3]  # how deep and long the present lull in the driven motion has been


cdef void judge_shape(
    Shape *shape,
    const Spectrum *spectrum,
    const History *history,
    const Baseline *baseline,
    const Sample *sample,
) noexcept nogil
