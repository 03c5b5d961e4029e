"""The control of a converter that follows the grid, and feeds it positive sequence alone."""

from libc.math cimport fabs, fmax, fmin, hypot, sqrt

cdef struct Converter:
    int node[3]
    int drive  # the column that it writes, or 0 if there is no converter
    double r, power, limit, support, speed
    # The bus's voltage, in frames that turn with the supply and against it, and the angle that is followed.
    double complex positive, negative, angle
    double complex current


cdef inline double complex control(
    Converter *converter, const double *voltage, double complex turn, double complex next_turn, double step
) noexcept nogil:
    """The next step's emf behind `r`. Each `turn` is the supply's, of length 1."""
    cdef double a = voltage[converter.node[0]], b = voltage[converter.node[1]], c = voltage[converter.node[2]]
    cdef double complex error = (2 * a - b - c) / 3 + 1j * (b - c) / sqrt(3)
    error -= converter.positive * turn + converter.negative * turn.conjugate()
    converter.positive += converter.speed * step * error * turn.conjugate()
    converter.negative += converter.speed * step * error * turn
    cdef double level = hypot(converter.positive.real, converter.positive.imag)
    # Too low a voltage has no angle to follow, so the last one is kept.
    if level > 0.3:
        converter.angle = converter.positive / level
    # Outside 0.9 to 1.1 pu it supports the voltage first, and gives power with the current that is left.
    cdef double lack = fmax(0.9 - level, 0) - fmax(level - 1.1, 0)
    cdef double reactive = fmax(fmin(converter.support * lack, converter.limit), -converter.limit)
    cdef double active = fmin(converter.power, sqrt(fabs(converter.limit**2 - reactive**2)))
    # Its current loop is four times as fast as its measurement.
    error = (active - 1j * reactive) * converter.angle - converter.current
    converter.current += 4 * converter.speed * step * error
    return (converter.positive + converter.r * converter.current) * next_turn
