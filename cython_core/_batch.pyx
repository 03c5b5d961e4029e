"""Drives the relay over arrays."""

from libc.math cimport NAN
from libc.string cimport memcpy, memset

from cython_core._compensate cimport Measurement, compensate
from cython_core._relay cimport Decision, Relay
from cython_core._types cimport AFTER_BREAK, MAX_TRACES, Sample, Trust

import numpy as np

DECISION = np.dtype(
    [("signals", "u4")]
    + [(name, "u1") for name in ("scheme", "element", "reason", "sensitive")]
    + [("ct_lines", "u2"), ("vt_lines", "u2")],
    align=True,
)
assert DECISION.itemsize == sizeof(Decision)

cdef enum:
    MEASURED = 9


def run(Relay relay not None, const float[:, :, ::1] values, const unsigned char[::1] held, int traces):
    """Steps through `values[sample][winding][Ia, Ib, Ic, Va, Vb, Vc]`.

    Returns each sample's decision and, unless `traces` is negative, a row for each sample: three
    instantaneous differential currents, three differential and three restraint magnitudes, and the
    first `traces` values of the scheme's trace.
    """
    cdef Py_ssize_t n, count = values.shape[0]
    cdef int k, doubt
    cdef bint good
    cdef Measurement measurement
    cdef Sample unfiltered
    if values.shape[1] != relay.nameplate.windings or values.shape[2] != 6:
        raise ValueError("values must have the shape (samples, windings, 6)")
    if (held is not None and held.shape[0] != count) or traces > MAX_TRACES:
        raise ValueError("held or traces does not fit")
    decisions = np.zeros(count, DECISION)
    rows = np.empty((count if traces >= 0 else 0, MEASURED + max(traces, 0)))
    cdef unsigned char[::1] decision_bytes = decisions.view(np.uint8)
    cdef double[:, ::1] row = rows
    cdef bint any_held = held is not None
    memset(&measurement, 0, sizeof(measurement))
    memset(&unfiltered, 0, sizeof(unfiltered))
    with nogil:
        for n in range(count):
            memcpy(&measurement, &values[n, 0, 0], values.shape[1] * 6 * sizeof(float))
            doubt = held[n] if any_held else 0
            if doubt & AFTER_BREAK:
                relay.interrupt()
            relay.step(&measurement, <Trust>(doubt & ~AFTER_BREAK))
            memcpy(&decision_bytes[n * sizeof(Decision)], &relay.decision, sizeof(Decision))
            if traces < 0:
                continue
            good = compensate(&relay.compensation, &relay.nameplate, &measurement, False, &unfiltered)
            for k in range(3):
                row[n, k] = unfiltered.differential[k] if good else NAN
                row[n, 3 + k] = relay.sample.differential_pu[k]
                row[n, 6 + k] = relay.sample.restraint_pu[k]
            for k in range(traces):
                row[n, MEASURED + k] = relay.trace()[k]
    return decisions, rows
