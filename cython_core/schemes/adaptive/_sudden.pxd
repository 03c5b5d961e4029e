from cython_core._types cimport Sample, Tuning
from cython_core.schemes.adaptive._ct_flux cimport CtFlux
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._swing cimport Swings
from cython_core.schemes.adaptive._through cimport Through
from cython_core.schemes.adaptive._voltage cimport Voltages


cdef struct Sudden:
    Swings swings
    double ratio  # the swing, in multiples of its threshold
    double witness  # the best witness's, likewise
    int proven  # the VTs that were so before the swing, since inrush itself proves a bus's VT
    int convicted  # a mask of phases
    double convicted_pu
    int waiting  # samples since the convicted current began
    bint beneath  # the characteristic
    int phases  # that operate


cdef void judge_sudden(
    Sudden *sudden,
    const History *history,
    const Through *through,
    const Sample *sample,
    const Tuning *tuning,
    const Voltages *voltages,
    const CtFlux *flux,
) noexcept nogil
