"""NumPy reference of `phase-distance`."""

import numpy as np

from tests.cython_core.schemes.references.supervision import N, ago, pick, run_length, scan, windows

STEP = 2 * np.pi / N


def decay_per_sample(current, followed):
    """Eq. 12, repaired. `followed` marks the samples that belong to the event."""
    direct = current - 2 * np.cos(5 * STEP) * ago(current, 5) + ago(current, 10)
    product, energy = (
        scan(lambda total, now: (total * (1 - 1 / N) + now[0]) * now[1], np.c_[terms, followed].tolist())
        for terms in (direct * ago(direct, 5), ago(direct, 5) ** 2)
    )
    ratio = (product + 0.01 * np.exp(-5 / (2.5 * N))) / (energy + 0.01)
    return np.clip(ratio, np.exp(-5 / (0.4 * N)), 1) ** (1 / 5)


def estimate(samples, decay, covariance, estimator):
    """Eqs. 13 to 19. Row n of `samples` is the window that ends at sample n; the result is its phasor."""
    rows, count = samples.shape
    unknowns, p = np.zeros((rows, 3)), np.tile(covariance * np.eye(3), (rows, 1, 1))
    for k in range(count):
        angle = STEP * (np.arange(rows) - count + 1 + k)
        gamma = np.c_[np.cos(angle), np.sin(angle), decay**k]
        spread = np.einsum("nij,nj->ni", p, gamma)
        gain = spread / (1 + (gamma * spread).sum(1, keepdims=True))
        error = samples[:, k] - (gamma * unknowns).sum(1)
        unknowns += gain * error[:, None]
        added = 0.001 if estimator == "kalman" else 0.1 * (abs(error) > 0.1 * abs(samples).max(1))
        p += np.multiply.outer(added, np.eye(3)) - gain[:, :, None] * spread[:, None]
    return unknowns[:, 0] - 1j * unknowns[:, 1]


def between_sides(record, decays):
    own = record.protection.phase_distance
    change = record.current - ago(record.current, N)
    phase = (windows(change.sum(1), 10) ** 2).sum(2).argmax(1)
    sides = pick(windows(change.swapaxes(1, 2), 10), phase)
    one = pick(sides, (sides**2).sum(2).argmax(1))
    other = sides.sum(1) - one
    a, b = (estimate(side, pick(decays, phase), 10, own.estimator) for side in (one, other))
    distance = abs(np.sin(np.angle(a * b.conj()) / 2))
    weaker = np.sqrt(np.minimum((one**2).mean(1), (other**2).mean(1)))
    largest, loads = abs(change).max((1, 2)), np.maximum((record.restraint - record.operating).min(1), 0)

    index, calm_for, young_for, load = np.ones(len(change)), 0, 0, 0
    for n in range(len(index)):
        calm = n >= N and largest[n] < 0.1 + 0.15 * load
        young_for = N // 2 if not calm and calm_for >= N and load > 0.05 else max(young_for - 1, 0)
        calm_for = (calm_for + 1) * calm
        if not young_for:
            load = loads[n]
        elif weaker[n] >= own.infeed_pu + 0.15 * load:
            index[n] = distance[n]
            young_for *= 1 - 2 * distance[n] ** 2 >= -0.9
    return index


def judge(record):
    own, currents = record.protection.phase_distance, record.differential.T
    decays = np.column_stack([decay_per_sample(current, record.alert_for >= 16) for current in currents])
    phasors = np.column_stack(
        [estimate(windows(currents[p], 32), decays[:, p], 1000, own.estimator) for p in range(3)]
    )
    recent = windows(phasors, 56)
    residue = recent.var(2).sum(1) / ((abs(recent) ** 2).mean(2).sum(1) + 1e-300)
    over_time, sides = np.where(record.alert_for >= 56, np.sqrt(residue), 1), between_sides(record, decays)

    in_phase = run_length((sides < own.threshold) & ~record.through) >= 5
    indices = {"between_sides": sides, "over_time": over_time}
    indices |= {
        f"angle_deg_{p}": np.angle(z, True) * record.alert for p, z in zip("abc", phasors.T, strict=True)
    }
    return indices, in_phase | record.confirmed(over_time < own.threshold * record.tolerance)
