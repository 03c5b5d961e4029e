"""NumPy reference of `ratios`."""

from itertools import combinations

import numpy as np

from tests.cython_core.schemes.references.supervision import N, fourier, pick, scan, windows


def ratio(one, other):
    """Eqs. 4 and 5."""
    return abs(abs(one) - abs(other)) / (abs(one) + abs(other) + 1e-300)


def compare_currents(record):
    phasors = pick(record.phasor.swapaxes(1, 2), record.strongest)
    winding = abs(phasors).argmax(1)
    one = pick(phasors, winding)
    other = phasors.sum(1) - one
    side = pick(pick(windows(record.current, N), winding), record.strongest)
    differential = pick(windows(record.differential, N), record.strongest)
    flowing = abs(differential) > abs(differential).max(1, keepdims=True) / 5
    fed = flowing & (side * (differential - side) > 0)
    reversal = (abs(one + other) > abs(one - other)) & (np.minimum(abs(one), abs(other)) > 0.02)
    return ratio(one, other), flowing.mean(1), fed.mean(1) * (reversal & (flowing.mean(1) < 0.95))


def believed(record, vectors, w):
    def step(left, now):
        present, high, alert = now
        return present * (N if high else max(left - (not alert), 0))

    return scan(step, np.c_[record.has_voltage[:, w], abs(vectors[:, w]) > 0.3, record.alert].tolist()) > 0


def compare_voltages(record):
    vectors = record.voltage @ (2 / 3 * np.exp(2j * np.pi / 3 * np.arange(3)))
    live = np.column_stack([believed(record, vectors, w) for w in range(vectors.shape[1])])
    brief, pulses = np.zeros((2, len(live)))
    for v, w in combinations(range(live.shape[1]), 2):
        one, other, both = windows(vectors[:, v], 12), windows(vectors[:, w], 12), live[:, v] & live[:, w]
        factor = (one * other.conj()).sum(1) / ((abs(other) ** 2).sum(1) + 1e-9)
        unfitted = np.sqrt((abs(one - factor[:, None] * other) ** 2).mean(1))
        brief = np.maximum(brief, both * unfitted / 0.51)
        harmonics = [fourier(record.voltage[:, v] - record.voltage[:, w], order) for order in range(2, 6)]
        pulses = np.maximum(pulses, both * np.linalg.norm(np.hstack(harmonics), axis=1))
    idle = abs(record.phasor).max(2) <= record.operating.max(1, keepdims=True) / 4
    comparable = record.alert & (live | idle).all(1) & (live.sum(1) >= 2)
    pulsation = pulses / (np.linalg.norm(record.operating, axis=1) + 1e-300)
    return comparable, windows(brief, N).min(1) * comparable, pulsation * comparable


def judge(record):
    own = record.protection.ratios
    epsilon, unbalanced, direction = (index * record.alert for index in compare_currents(record))
    comparable, lasting, pulsation = compare_voltages(record)
    two_sided = epsilon < own.one_sided_ratio
    judged = comparable & ~(record.through & two_sided) & (epsilon >= own.current_ratio)
    limit = own.voltage_ratio * np.where(two_sided, 3, np.maximum(record.operating.max(1) / 1.5, 1))
    parted = (lasting > limit) & (lasting < 0.16)
    fault = (parted & (unbalanced >= 0.5)) | ((pulsation <= own.pulsation) & (unbalanced >= 0.7))
    reversal = two_sided & (direction > np.where((record.alert_for < N) & ~record.through, 0.5, 0.7))
    indices = {"current_ratio": epsilon, "unbalanced": unbalanced, "direction": direction}
    indices |= {"voltage_ratio": lasting, "pulsation": pulsation}
    return indices, record.confirmed(judged & fault) | reversal
