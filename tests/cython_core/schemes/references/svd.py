"""NumPy reference of `svd`."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tests.cython_core.schemes.references.supervision import N, ago, scan, windows


def points(current):
    return windows(current, 45)[..., ::4]


def second_singular_value(points):
    return np.linalg.svd(sliding_window_view(points, 10, -1), compute_uv=False)[..., 1]


def normalised_variance(currents):
    """Eq. 12 over the last cycle of all the columns together."""
    cycles = windows(currents, N)
    return cycles.var(2).sum(1) / ((abs(cycles).max(2) ** 2).sum(1) + 1e-18)


def judge(record):
    own, differential = record.protection.svd, record.differential
    strongest = abs(record.phasor).argmax(1)[:, None, :, None]
    one = np.take_along_axis(points(record.current), strongest, 1)[:, 0]
    other = points(differential) - one
    polarity = np.where((one * other).sum(2) > 0, 1, -1)
    dsv = abs(second_singular_value(one) + polarity * second_singular_value(other)) * record.alert[:, None]
    variance = np.maximum(*map(normalised_variance, (differential, differential - ago(differential, 4))))
    quarters = windows(differential, N // 4).var(2).sum(1)
    flattest = windows(quarters, 61).min(1) / (windows(differential, N).var(2).sum(1) + 1e-18)

    detected = scan(lambda held, now: (held | now[0]) & now[1], np.c_[dsv.max(1) > own.dsv_pu, record.alert])
    fault = (variance > 0.5 - (0.5 - own.variance) * record.tolerance) & (flattest >= own.quarter_variance)
    indices = {"variance": variance * record.alert, "quarter_variance": flattest * record.alert}
    indices |= {f"dsv_pu_{name}": dsv[:, p] for p, name in enumerate("abc")}
    return indices, record.confirmed(fault) & (detected > 0)
