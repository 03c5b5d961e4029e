"""NumPy reference of `quartering`."""

import numpy as np

from tests.cython_core.schemes.references.supervision import N, windows


def unidirectional_index(samples):
    return abs(samples.sum()) / abs(samples).sum()


def waveform_filter(cycle):
    """The places of the samples that eqs. 3 to 6 keep."""
    keep = abs(cycle) > 0.15 * abs(cycle).max()
    for first, end in np.flatnonzero(np.diff(np.r_[False, keep, False])).reshape(-1, 2):
        if end - first >= N // 10 and end - first < N:
            rise = abs(cycle[first - 1] - cycle[first + 3]) if first > 0 else -1
            fall = abs(cycle[end] - cycle[end - 4]) if end < N else -1
            keep[slice(first, first + 4) if rise >= fall else slice(end - 4, end)] = False
    return np.flatnonzero(keep)


def similarity_index(samples, places, misprint=False):
    """Eqs. 7 to 11 for samples at these places in the cycle."""
    angle = 2 * np.pi * places / N
    basis = np.c_[np.ones(len(places)), np.sin(angle), np.cos(angle)]
    quarter = len(places) // 4
    inner = np.isin(np.arange(len(places)), np.arange(quarter, 3 * quarter))
    q, u = basis[~inner], basis[inner]
    if misprint:
        u[0, 2] = np.cos(2 * np.pi / N)
    fits = np.linalg.lstsq(q, samples[~inner])[0], np.linalg.lstsq(u, samples[inner])[0]
    return sum(np.linalg.norm(samples - basis @ fit) for fit in fits) / (2 * np.linalg.norm(samples))


def judge(record):
    own, cycles = record.protection.quartering, windows(record.differential, N)
    unidirectional, similarity = np.ones((2, len(cycles)))
    for n in np.flatnonzero(record.alert):
        each = np.ones(3)
        for p, cycle in enumerate(cycles[n]):
            if len(places := waveform_filter(cycle)) >= N // 4:
                each[p] = similarity_index(cycle[places], places)
                if p == record.strongest[n]:
                    unidirectional[n] = unidirectional_index(cycle[places])
        similarity[n] = max(each[record.strongest[n]], np.average(each, weights=record.operating[n] ** 2))
    fault = (unidirectional <= own.unidirectional_limit) & (
        similarity <= own.similarity_limit * record.tolerance
    )
    return {"unidirectional": unidirectional, "similarity": similarity}, record.confirmed(fault)
