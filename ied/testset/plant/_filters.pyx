"""The inner loops of the instruments. Times are in radians of the rated frequency.

Each takes its input to have been a steady sinusoid before the first step, which turns by `turn` a step.
"""

from libc.math cimport cos, sin, tan

import numpy as np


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


cdef inline void weigh(
    const double *current,
    const double *volt,
    Py_ssize_t current_stride,
    Py_ssize_t volt_stride,
    const double *weights,
    Py_ssize_t taps,
    double *sample,
) noexcept nogil:
    cdef double ia = 0, ib = 0, ic = 0, va = 0, vb = 0, vc = 0, weight
    for weight in weights[:taps]:
        ia, ib, ic = ia + weight * current[0], ib + weight * current[1], ic + weight * current[2]
        va, vb, vc = va + weight * volt[0], vb + weight * volt[1], vc + weight * volt[2]
        current += current_stride
        volt += volt_stride
    sample[0], sample[1], sample[2], sample[3], sample[4], sample[5] = ia, ib, ic, va, vb, vc


def decimate(
    const double[:, :] currents,
    const double[:, :] volts,
    const double[::1] weights,
    Py_ssize_t behind,
    Py_ssize_t every,
    double turn,
    double[:, :] samples,
):
    """Sample n of three currents and three voltages is the weighted sum of steps `n * every - behind` on."""
    cdef Py_ssize_t n, c, first, taps = weights.shape[0], size = sizeof(double), head = max(taps, 2)
    if (currents.shape[1], volts.shape[1], samples.shape[1]) != (3, 3, 6) or behind < 0 or every < 1:
        raise ValueError("there must be three currents and three voltages")
    if not currents.strides[1] == volts.strides[1] == samples.strides[1] == size:
        raise ValueError("the phases must lie side by side")
    if max((samples.shape[0] - 1) * every - behind + taps, head) > min(currents.shape[0], volts.shape[0]):
        raise ValueError("the filter reaches past the last step")
    cdef Py_ssize_t current_stride = currents.strides[0] // size, volt_stride = volts.strides[0] // size
    cdef double[:, ::1] start = np.empty((behind + head, 6))
    start[behind:, :3], start[behind:, 3:] = currents[:head], volts[:head]
    for n in range(behind - 1, -1, -1):
        for c in range(6):
            start[n, c] = 2 * cos(turn) * start[n + 1, c] - start[n + 2, c]
    with nogil:
        for n in range(samples.shape[0]):
            first = n * every - behind
            if first < 0:
                weigh(&start[n * every, 0], &start[n * every, 3], 6, 6, &weights[0], taps, &samples[n, 0])
            else:
                weigh(
                    &currents[first, 0],
                    &volts[first, 0],
                    current_stride,
                    volt_stride,
                    &weights[0],
                    taps,
                    &samples[n, 0],
                )
