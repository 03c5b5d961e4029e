"""Compares what the streams measure, once in each half cycle."""

from libc.math cimport NAN, acos, atan2, sqrt

from cython_core._fourier cimport squared
from cython_core._types cimport CYCLE, Phasor

cdef enum:
    # Two blocks, less the resampler's lag, fill the Fourier filter well enough.
    MEASURED_AGE = CYCLE - 4

# Below this a voltage is a fault's, or a failed VT's.
cdef double LIVE_PU = 0.75


cdef bint read_gauge(Gauge *gauge, const Sample *last) noexcept nogil:
    """`last` is what the relay made of the instant before. Returns whether there are new readings."""
    cdef int k, other
    gauge.filled += 1
    if gauge.filled < gauge.block:
        return False
    gauge.filled, gauge.load_pu = 0, 0
    gauge.blocks = min(gauge.blocks + 1, 1 << 30)
    gauge.measured = gauge.blocks > 1 and last.age >= MEASURED_AGE - CYCLE // gauge.block
    for k in range(gauge.streams):
        read_currents(gauge, k, last)
        read_voltages(gauge, k, last)
        gauge.load_pu = max(gauge.load_pu, gauge.readings[k].own_pu)
    for k in range(gauge.streams):
        gauge.readings[k].others_voltage_pu = 0
        for other in range(gauge.streams):
            if other != k and gauge.readings[other].voltage_pu > gauge.readings[k].others_voltage_pu:
                gauge.readings[k].others_voltage_pu = gauge.readings[other].voltage_pu
    return True


cdef void read_currents(Gauge *gauge, int stream, const Sample *last) noexcept nogil:
    cdef Reading *reading = &gauge.readings[stream]
    cdef Phasor own, rest, product
    cdef double own_square = 0, rest_square = 0
    cdef int w, p
    product.re = product.im = 0
    for p in range(3):
        own.re = own.im = 0
        for w in range(MAX_WINDINGS):
            if gauge.stream_of[w] == stream:
                own.re += last.current_phasor[w][p].re
                own.im += last.current_phasor[w][p].im
        rest.re, rest.im = own.re - last.differential_phasor[p].re, own.im - last.differential_phasor[p].im
        product.re += rest.re * own.re + rest.im * own.im
        product.im += rest.im * own.re - rest.re * own.im
        own_square += squared(own)
        rest_square += squared(rest)
    reading.own_pu, reading.rest_pu = sqrt(own_square / 3), sqrt(rest_square / 3)
    reading.lag = atan2(product.im, product.re)
    reading.misfit = sqrt(max(1 - squared(product) / max(own_square * rest_square, 1e-30), 0.0))


cdef void read_voltages(Gauge *gauge, int stream, const Sample *last) noexcept nogil:
    cdef Reading *reading = &gauge.readings[stream]
    cdef int p, w = gauge.voltage_in[stream]
    cdef double square = 0, product = 0
    cdef Phasor own, first
    for p in range(3 if w >= 0 else 0):
        own, first = last.voltage_phasor[w][p], last.voltage_phasor[max(gauge.voltage_in[0], 0)][p]
        square += squared(own)
        product += own.re * first.re + own.im * first.im
    reading.voltage_pu, reading.voltage_turn = sqrt(square / 3), NAN
    if min(reading.voltage_pu, gauge.readings[0].voltage_pu) > LIVE_PU:
        product /= 3 * reading.voltage_pu * gauge.readings[0].voltage_pu
        reading.voltage_turn = acos(max(min(product, 1.0), -1.0))
