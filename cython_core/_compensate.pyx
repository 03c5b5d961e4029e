"""Ratio, vector-group and zero-sequence compensation."""

from libc.math cimport M_PI, cos, fabs

# Beyond this a value is no measurement, and its rounding error would linger in the sliding filters.
cdef double ABSURD_PU = 1e7


cdef void fill_compensation(Compensation *compensation, const Nameplate *nameplate) noexcept nogil:
    """A winding with clock number k lags the first by k * 30°. These weights advance its positive
    sequence by that angle, retard its negative sequence by the same, and drop its zero sequence."""
    cdef int w, k
    for w in range(nameplate.windings):
        for k in range(3):
            compensation.weight[w][k] = 2.0 / 3 * cos(M_PI / 6 * (nameplate.clock[w] + 4 * k))


cdef bint has_currents(const Nameplate *nameplate, const Measurement *measurement) noexcept nogil:
    cdef const float *value
    cdef double amperes
    cdef int w
    for w in range(nameplate.windings):
        value = measurement.value[w]
        amperes = fabs(value[0]) + fabs(value[1]) + fabs(value[2])
        if not amperes * fabs(nameplate.pu_per_ampere[w]) < ABSURD_PU:
            return False
    return True


cdef inline bint convert(
    const float *primary, double to_pu, const double *weight, double *line, double *turned
) noexcept nogil:
    cdef double a = primary[0] * to_pu, b = primary[1] * to_pu, c = primary[2] * to_pu
    cdef bint good = to_pu != 0 and fabs(a) + fabs(b) + fabs(c) < ABSURD_PU
    if not good:
        a = b = c = 0
    line[0], line[1], line[2] = a, b, c
    turned[0] = weight[0] * a + weight[1] * b + weight[2] * c
    turned[1] = weight[0] * b + weight[1] * c + weight[2] * a
    turned[2] = weight[0] * c + weight[1] * a + weight[2] * b
    return good


cdef bint compensate(
    const Compensation *compensation,
    const Nameplate *nameplate,
    const Measurement *measurement,
    bint use_voltages,
    Sample *sample,
) noexcept nogil:
    """Fills the sample's instantaneous values. False if a current is missing."""
    cdef int w, p
    for w in range(nameplate.windings):
        if not convert(
            &measurement.value[w][0],
            nameplate.pu_per_ampere[w],
            compensation.weight[w],
            sample.line_current[w],
            sample.current[w],
        ):
            return False
        sample.has_voltage[w] = convert(
            &measurement.value[w][3],
            nameplate.pu_per_volt[w] if use_voltages else 0,
            compensation.weight[w],
            sample.line_voltage[w],
            sample.voltage[w],
        )
    for p in range(3):
        sample.differential[p] = sample.current[0][p] + sample.current[1][p] + sample.current[2][p]
    return True
