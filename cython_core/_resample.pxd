from cython_core._compensate cimport Measurement

cdef enum:
    MAX_AVERAGED = 32


cdef struct Resampler:
    double input_rate
    double output_rate  # at rated frequency
    # Time from the previous input to the next output, in units of 1 / (input_rate * output_rate),
    # so that whole-numbered rates never drift.
    double due
    double stride  # from one output to the next, in the same units: `input_rate` at rated frequency
    int averaged
    long long taken
    Measurement recent[MAX_AVERAGED]
    Measurement previous
    Measurement newest


cdef void restart_resampler(Resampler *resampler, double input_rate, double output_rate) noexcept nogil
cdef void take(Resampler *resampler, const Measurement *measurement) noexcept nogil
cdef bint give(Resampler *resampler, Measurement *measurement) noexcept nogil
