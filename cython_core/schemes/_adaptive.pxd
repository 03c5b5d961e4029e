from cython_core._fourier cimport Kernel
from cython_core._scheme cimport Scheme
from cython_core._types cimport Sample, Tuning, Verdict
from cython_core.schemes.adaptive._closing cimport Closing
from cython_core.schemes.adaptive._findings cimport Findings
from cython_core.schemes.adaptive._frequency cimport Frequency
from cython_core.schemes.adaptive._gapless cimport Gapless
from cython_core.schemes.adaptive._indication cimport Indication
from cython_core.schemes.adaptive._open_ct cimport OpenCt
from cython_core.schemes.adaptive._restrained cimport Restrained
from cython_core.schemes.adaptive._sudden cimport Sudden
from cython_core.schemes.adaptive._surge cimport Surge
from cython_core.schemes.adaptive._surplus cimport Surplus
from cython_core.schemes.adaptive._unrestrained cimport Unrestrained


cdef struct State:
    Frequency frequency
    OpenCt cts
    Sudden sudden
    Closing closing
    Surge surge
    Restrained restrained
    Gapless gapless
    Surplus surplus
    Unrestrained unrestrained
    Indication indication
    bint blinded  # to an open CT
    bint judging
    # Since the differential current was last calm.
    bint operated
    bint pulsed
    Findings found


cdef class Adaptive(Scheme):
    cdef Kernel kernel
    cdef State state

    cdef void _detect(self, const Sample *sample, const Tuning *tuning) noexcept nogil
    cdef void _rest(self) noexcept nogil
    cdef void _judge(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil
    cdef void _explain(self, Verdict *verdict) noexcept nogil
