"""Causal change of rate: an output appears only once the input at or after its instant has arrived.

Every channel passes through the same linear filter, so resampling makes no differential current.
"""

from libc.string cimport memset

from cython_core._types cimport MAX_WINDINGS

cdef enum:
    VALUES = MAX_WINDINGS * 6


cdef void restart_resampler(Resampler *resampler, double input_rate, double output_rate) noexcept nogil:
    resampler.input_rate = input_rate
    resampler.output_rate = output_rate
    resampler.averaged = <int>min(max(input_rate / output_rate, 1.0), <double>MAX_AVERAGED)
    resampler.taken = 0
    resampler.due = 2 * output_rate
    resampler.stride = input_rate


cdef void take(Resampler *resampler, const Measurement *measurement) noexcept nogil:
    """Faster input is averaged over one output period first, against aliasing."""
    cdef int k, v, count
    cdef float *mean = &resampler.newest.value[0][0]
    cdef const float *one
    resampler.previous = resampler.newest
    resampler.due -= resampler.output_rate
    if resampler.averaged == 1:
        resampler.newest = measurement[0]
        return
    resampler.recent[resampler.taken % resampler.averaged] = measurement[0]
    resampler.taken += 1
    count = min(resampler.taken, resampler.averaged)
    memset(mean, 0, sizeof(Measurement))
    for k in range(count):
        one = &resampler.recent[k].value[0][0]
        for v in range(VALUES):
            mean[v] += one[v] / count


cdef bint give(Resampler *resampler, Measurement *measurement) noexcept nogil:
    """The next output that the input so far allows, if any."""
    cdef int v
    cdef double share = resampler.due / resampler.output_rate
    cdef const float *before = &resampler.previous.value[0][0]
    cdef const float *after = &resampler.newest.value[0][0]
    cdef float *result = &measurement.value[0][0]
    if share > 1:
        return False
    if share == 1:
        measurement[0] = resampler.newest
    else:
        for v in range(VALUES):
            result[v] = before[v] + share * (<double>after[v] - before[v])
    resampler.due += resampler.stride
    return True
