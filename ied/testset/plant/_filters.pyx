"""The inner loops of the instruments. Times are in radians of the rated frequency.

Each takes its input to have been a steady sinusoid before the first step, which turns by `turn` a step.
"""

from libc.math cimport cos, sin, tan

import numpy as np

cdef enum:
    CHANNELS = 6


def through_cvts(double[:, :] volts, double step, double turn, double x, double r, double m):
    """Replaces three voltages by what capacitive VTs make of them, by the trapezoidal rule.

    An inductor and a capacitor, each of reactance x, and a resistance r feed a burden of 1 beside a reactance
    m. The turns make up for the drop in r.
    """
    if volts.shape[0] < 2 or volts.shape[1] != 3:
        raise ValueError("there must be three voltages, of two steps or more")
    cdef double half = tan(step / 2)  # so that the tuning stays exact
    cdef double complex s = 1j * tan(turn / 2) / half, burden = m * s / (1 + m * s), phasor
    cdef double by_x = half / x, by_m = half / m, share = 1 / (1 + by_m)
    cdef double gain = 1 / (1 + by_x * (r + half * x + share)), current, output, capacitor
    # Each store's value, and half a step of its rate of change.
    cdef double series[3]
    cdef double charge[3]
    cdef double shunt[3]
    cdef Py_ssize_t n, p
    for p in range(3):
        phasor = volts[0, p] + 1j * (volts[0, p] * cos(turn) - volts[1, p]) / sin(turn)
        phasor = phasor / (r + x * s + x / s + burden) * (1 - half * s)
        series[p], charge[p], shunt[p] = phasor.real, (phasor * x / s).real, (phasor * burden / (m * s)).real
    with nogil:
        for n in range(volts.shape[0]):
            for p in range(3):
                current = gain * (series[p] + by_x * (volts[n, p] - charge[p] + share * shunt[p]))
                output = share * (current - shunt[p])
                capacitor = charge[p] + half * x * current
                series[p] = 2 * current - series[p]
                charge[p] = 2 * capacitor - charge[p]
                shunt[p] += 2 * by_m * output
                volts[n, p] = (1 + r) * output


def decimate(
    double[:, ::1] given,
    const double[::1] weights,
    Py_ssize_t behind,
    Py_ssize_t every,
    double turn,
    double[:, :] samples,
):
    """Sample n of six channels is the weighted sum of the steps from `n * every - behind` on."""
    cdef Py_ssize_t n, k, c, taps = weights.shape[0]
    if given.shape[1] != CHANNELS or samples.shape[1] != CHANNELS or behind < 0:
        raise ValueError("there must be six channels")
    if max((samples.shape[0] - 1) * every - behind + taps, taps, 2) > given.shape[0]:
        raise ValueError("the filter reaches past the last step")
    cdef double[:, ::1] start = np.concatenate([np.empty((behind, CHANNELS)), given[: max(taps, 2)]])
    cdef const double *row
    cdef double a, b, d, e, f, g, weight
    for n in range(behind - 1, -1, -1):
        for c in range(CHANNELS):
            start[n, c] = 2 * cos(turn) * start[n + 1, c] - start[n + 2, c]
    with nogil:
        for n in range(samples.shape[0]):
            row = &start[n * every, 0] if n * every < behind else &given[n * every - behind, 0]
            a = b = d = e = f = g = 0
            for k in range(taps):
                weight = weights[k]
                a, b, d = a + weight * row[0], b + weight * row[1], d + weight * row[2]
                e, f, g = e + weight * row[3], f + weight * row[4], g + weight * row[5]
                row += CHANNELS
            samples[n, 0], samples[n, 1], samples[n, 2] = a, b, d
            samples[n, 3], samples[n, 4], samples[n, 5] = e, f, g
