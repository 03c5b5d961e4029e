from libc.stdint cimport uint16_t, uint32_t

from cython_core._compensate cimport Compensation, Measurement
from cython_core._fourier cimport Kernel
from cython_core._frequency cimport Tracker
from cython_core._resample cimport Resampler
from cython_core._scheme cimport Scheme
from cython_core._types cimport CYCLE, MAX_WINDINGS, Nameplate, Sample, Trust, Tuning, Verdict

cdef enum:
    MAX_SCHEMES = 16

cdef enum:
    # The bits of `Decision.signals`. Each of the first four is a group: A, B, C, then any phase.
    TRIP_SHIFT = 0
    OPERATE_SHIFT = 4
    START_SHIFT = 8
    INRUSH_SHIFT = 12
    ANY_PHASE = 8
    CT_ALARM = 1 << 16
    VT_ALARM = 1 << 17
    EXTERNAL_FAULT = 1 << 18
    INVALID = 1 << 19  # the differential function is blocked for want of good data
    UNRESTRAINED_SHIFT = 31


cdef struct Decision:
    uint32_t signals
    unsigned char scheme
    unsigned char element  # the first to operate in this trip
    unsigned char reason
    unsigned char sensitive  # that element is a sensitive stage
    # The lines behind CT_ALARM and VT_ALARM: bit 3 * winding + phase.
    uint16_t ct_lines
    uint16_t vt_lines


cdef class Relay:
    cdef Nameplate nameplate
    cdef Tuning tuning
    cdef Sample sample
    cdef Decision decision

    cdef Compensation compensation
    cdef Kernel kernel
    cdef double window[MAX_WINDINGS][3][CYCLE]
    cdef double voltage_window[MAX_WINDINGS][3][CYCLE]
    cdef bint running
    cdef int tripped
    cdef double pulse_left_s
    cdef Tuning incoming
    cdef long long incoming_since  # the age at which a newly chosen scheme began, or -1
    cdef long long scheme_since
    cdef list owned
    cdef void *schemes[MAX_SCHEMES]
    cdef int unrestrained[MAX_SCHEMES]  # each scheme's element of that name
    cdef Resampler resampler
    cdef Tracker tracker

    cdef bint knows(self, int scheme) noexcept nogil
    cdef void tune(self, const Tuning *tuning) noexcept nogil
    cdef void step(self, const Measurement *measurement, Trust trust) noexcept nogil
    cdef void interrupt(self) noexcept nogil
    cdef void wait(self, double seconds) noexcept nogil
    cdef const double *trace(self) noexcept nogil
    cdef void cancel(self) noexcept nogil
    cdef uint32_t _trip_signals(self) noexcept nogil
    cdef void _restart(self) noexcept nogil
    cdef bint _judge(self, const Measurement *measurement, Trust trust) noexcept nogil
    cdef void _pace(self) noexcept nogil
    cdef void _measure(self) noexcept nogil
    cdef void _ask(self, const Tuning *tuning, long long since, Verdict *verdict) noexcept nogil
    cdef void _decide(self, const Verdict *verdict) noexcept nogil
