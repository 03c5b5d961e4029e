from cython_core._fourier cimport Kernel
from cython_core._types cimport CYCLE, MAX_WINDINGS, Phasor, Sample

cdef enum:
    HARMONICS = 4  # the second to the fifth
    BRIEF = 12  # samples: shorter than the pause between two pulses of inrush


cdef struct Voltages:
    double window[MAX_WINDINGS][3][CYCLE]
    Phasor harmonics[MAX_WINDINGS][3][HARMONICS]
    Phasor vectors[MAX_WINDINGS][BRIEF]
    double brief_ratios[CYCLE]
    int live_for[MAX_WINDINGS]  # samples for which a winding's voltage is still believed


cdef void follow_voltages(
    Voltages *voltages, const Kernel *kernel, const Sample *sample, int windings, bint alert
) noexcept nogil
cdef bint comparable(const Voltages *voltages, const Sample *sample, int windings) noexcept nogil
cdef double lasting_ratio(const Voltages *voltages) noexcept nogil
cdef double pulsation_pu(const Voltages *voltages, int windings) noexcept nogil
