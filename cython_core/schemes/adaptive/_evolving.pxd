from cython_core._types cimport Sample
from cython_core.schemes.adaptive._ct_flux cimport CtFlux
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._through cimport Through
from cython_core.schemes.adaptive._voltage cimport Voltages


cdef struct Evolving:
    CtFlux flux
    bint barred  # the core may have been saturated by a voltage that came back
    # Samples.
    int rising_for
    int standing_for  # since the differential current was last quiet
    int beyond_for
    bint convicted


cdef void judge_evolving(
    Evolving *evolving, const History *history, const Through *through, const Sample *sample,
    const Voltages *voltages
) noexcept nogil
