"""The last cycle and a half, which every part of the scheme compares the present with, and its noise."""

from libc.math cimport M_PI, cos, sin, sqrt

from cython_core.schemes._vector cimport dot, from_phases, largest_of, plus, scaled, vector

# That of the poorest merging units, 25 dB below rated current, in three windings.
cdef double MOST_NOISE_PU = 0.06
MISMATCH = 0.25
LOADED_PU = 0.04
LIGHT_PU = 0.5
GROWTH = 1.2
PULSE_S = 0.004
PULSE_PU = 2.3
for _k in range(WAYS):
    WAY[_k] = vector(cos(2 * M_PI * _k / WAYS), sin(2 * M_PI * _k / WAYS))


cdef void prepare_history(History *history, const Nameplate *nameplate) noexcept nogil:
    cdef int w, ct, p
    history.windings, history.ct_sets = nameplate.windings, nameplate.ct_sets
    history.feeds = history.ct_sets + history.windings * (history.ct_sets > history.windings)
    for ct in range(nameplate.ct_sets):
        history.winding_of[ct] = nameplate.ct_winding[ct]
        history.clock[ct] = nameplate.clock[nameplate.ct_winding[ct]]
        for p in range(3):
            history.axis[ct][p] = scaled(2.0 / 3, WAY[(history.clock[ct] + 4 * p) % WAYS])
    for w in range(nameplate.windings):
        history.has_delta |= nameplate.delta[w]
        # Without a delta, an odd clock number means a zigzag.
        history.shifting |= (nameplate.earthed[w] and nameplate.clock[w] % 2 == 0) << w
    history.shifting *= not history.has_delta
    history.neutral_floats = 0 < history.shifting < (1 << nameplate.windings) - 1


cdef void record(History *history, const Sample *sample) noexcept nogil:
    cdef int w, ct, p, back
    cdef Moment *now
    history.place = sample.age & (KEPT - 1)
    history.block_ends = sample.age % BLOCK == BLOCK - 1
    now = ago(history, 0)
    for w in range(history.windings):
        now.current[w], now.voltage[w] = from_phases(sample.current[w]), from_phases(sample.voltage[w])
        now.feed[history.ct_sets + w] = now.current[w]
    for ct in range(history.ct_sets):
        now.feed[ct] = from_phases(sample.ct_current[ct])
        for p in range(3):
            now.line[ct][p] = sample.ct_line[ct][p]
        now.residual[ct] = now.line[ct][0] + now.line[ct][1] + now.line[ct][2]
    now.differential = from_phases(sample.differential)
    now.mean = scaled(0.25, now.differential)
    for back in range(1, 4):
        now.mean = plus(now.mean, 0.25, ago(history, back).differential)
    now.differential_pu = largest_of(sample.differential_pu)
    now.restraint_pu = largest_of(sample.restraint_pu)
    learn_noise(history, sample)


cdef inline void learn_noise(History *history, const Sample *sample) noexcept nogil:
    """A second difference has six times the variance of white noise, in each of two axes. Nearer points
    than these would be smoothed by interpolation. The estimate rises slowly, since a fault is rough too."""
    cdef int step = <int>min(max(sample.input_step + 1.5, 2.0), CYCLE / 8.0)
    cdef double seen
    cdef Vector bend = plus(ago(history, 0).differential, -2, ago(history, step).differential)
    bend = plus(bend, 1, ago(history, 2 * step).differential)
    history.roughness += dot(bend, bend)
    if history.block_ends:
        seen = min(sqrt(history.roughness / (12 * BLOCK)), MOST_NOISE_PU)
        history.roughness = 0
        if sample.age < CYCLE:
            history.noise_pu = seen
        else:
            history.noise_pu += 0.25 * min(seen - history.noise_pu, 0.25 * history.noise_pu + 0.001)
