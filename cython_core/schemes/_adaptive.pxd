from cython_core._fourier cimport Kernel
from cython_core._scheme cimport Scheme
from cython_core._types cimport Sample, Tuning, Verdict
from cython_core.schemes._spectrum cimport Filters
from cython_core.schemes.adaptive._evolving cimport Evolving
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._open_ct cimport OpenCt
from cython_core.schemes.adaptive._restrained cimport Evidence, Restraint
from cython_core.schemes.adaptive._sudden cimport Sudden
from cython_core.schemes.adaptive._through cimport Through
from cython_core.schemes.adaptive._voltage cimport Voltages


cdef struct State:
    History history
    Filters filters
    Through through
    Voltages voltages
    OpenCt cts
    Restraint restraint
    Sudden sudden
    Evolving evolving
    long long fitted_at  # the age of the last sample that ended a sinusoid
    int inrush  # a mask of phases
    int inrush_run
    int inrush_left
    bint operated


cdef class Adaptive(Scheme):
    cdef Kernel kernel
    cdef State state

    cdef void _judge_swing(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil
    cdef void _judge_cycle(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil
    cdef void _hasten(self, const Evidence *evidence, int picked_up, Verdict *verdict) noexcept nogil
    cdef void _indicate(self, Verdict *verdict) noexcept nogil
