"""The spectrum of the net differential current.

The phases are summed: inrush that has little second harmonic in one phase has plenty in another, while
a large fault in one phase outweighs the inrush in the rest.
"""

from libc.math cimport sqrt

from cython_core._fourier cimport magnitude, slide, squared
from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._history cimport ago


cdef void filter_harmonics(
    Harmonics *harmonics, const History *history, const Kernel *kernel, int place
) noexcept nogil:
    cdef double alpha = <double>ago(history, 0).net.alpha - ago(history, CYCLE).net.alpha
    cdef double beta = <double>ago(history, 0).net.beta - ago(history, CYCLE).net.beta
    cdef int h, order
    harmonics.sums[0] += alpha
    harmonics.sums[1] += beta
    for h in range(ORDERS):
        order = h + 1 if h < 5 else 7
        slide(&harmonics.phasors[h][0], kernel, order, place, alpha)
        slide(&harmonics.phasors[h][1], kernel, order, place, beta)


cdef void read_spectrum(const Harmonics *harmonics, Spectrum *spectrum) noexcept nogil:
    cdef Phasor phases[3]
    cdef double per_unit
    cdef int p
    phases[0] = harmonics.phasors[0][0]
    phases[1] = mixed(-0.5, phases[0], sqrt(0.75), harmonics.phasors[0][1])
    phases[2] = mixed(-1, phases[0], -1, phases[1])
    for p in range(3):
        spectrum.phase_pu[p] = magnitude(phases[p])
    spectrum.negative_pu = negative_sequence_pu(phases)
    spectrum.fundamental_pu = sqrt(power(harmonics, 1))
    per_unit = 1 / (spectrum.fundamental_pu + 1e-9)
    spectrum.offset = per_unit * sqrt(harmonics.sums[0] ** 2 + harmonics.sums[1] ** 2) * (1.0 / CYCLE)
    spectrum.second = per_unit * sqrt(power(harmonics, 2))
    spectrum.fifth_seventh = per_unit * sqrt(power(harmonics, 5) + power(harmonics, 7))
    spectrum.higher = per_unit * sqrt(
        power(harmonics, 3) + power(harmonics, 4) + power(harmonics, 5) + power(harmonics, 7)
    )


cdef double clean_fundamental_pu(const Harmonics *harmonics, double distortion) noexcept nogil:
    """The largest fundamental in any direction that has less than this share of anything else.

    Each CT's error lies along its own axis, and every axis is a multiple of 30°. So one of six
    directions is blind to it, and sees a fault in another phase undisturbed.
    """
    cdef double along, across, fundamental, rest, largest = 0
    cdef int h, _direction
    along, across = 1, 0
    for _direction in range(6):
        # The offset counts for less, since a fault has one of its own.
        rest = (0.25 / CYCLE * (along * harmonics.sums[0] + across * harmonics.sums[1])) ** 2
        for h in range(1, ORDERS):
            rest += squared(mixed(along, harmonics.phasors[h][0], across, harmonics.phasors[h][1]))
        fundamental = squared(mixed(along, harmonics.phasors[0][0], across, harmonics.phasors[0][1]))
        if rest < distortion * distortion * fundamental:
            largest = max(largest, fundamental)
        along, across = sqrt(0.75) * along - 0.5 * across, 0.5 * along + sqrt(0.75) * across
    return sqrt(largest)


cdef double negative_sequence_pu(const Phasor *phases) noexcept nogil:
    """The smaller of the two sequences, so that the order of the phases does not matter."""
    cdef Phasor beta = mixed(sqrt(1.0 / 3), phases[1], -sqrt(1.0 / 3), phases[2])
    cdef Phasor turned
    turned.re, turned.im = -beta.im, beta.re
    return 0.5 * sqrt(min(squared(mixed(1, phases[0], 1, turned)), squared(mixed(1, phases[0], -1, turned))))


cdef double weakest_pu(const Phasor *phases) noexcept nogil:
    return sqrt(min(squared(phases[0]), squared(phases[1]), squared(phases[2])))


cdef inline double power(const Harmonics *harmonics, int order) noexcept nogil:
    cdef int h = min(order, ORDERS) - 1
    return squared(harmonics.phasors[h][0]) + squared(harmonics.phasors[h][1])


cdef inline Phasor mixed(double weight_a, Phasor a, double weight_b, Phasor b) noexcept nogil:
    cdef Phasor result
    result.re = weight_a * a.re + weight_b * b.re
    result.im = weight_a * a.im + weight_b * b.im
    return result
