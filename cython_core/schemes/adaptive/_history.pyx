"""The last cycle and a half, which every part of the scheme compares the present with."""

from libc.math cimport M_PI, ceil, cos, fabsf, sin

from cython_core.schemes.adaptive._vector cimport from_phases, scaled, vector

cdef enum:
    LONGEST_GLITCH = 3


cdef void prepare_history(History *history, const Nameplate *nameplate) noexcept nogil:
    cdef int w, p
    cdef double angle, step = max(CYCLE * nameplate.frequency_hz / nameplate.input_rate, 1.0)
    history.windings = nameplate.windings
    history.period = CYCLE
    history.input_step = <int>min(step + 0.5, CYCLE / 8.0)
    history.glitch_free_run = <int>min(ceil((LONGEST_GLITCH + 1) * step) + 1, <double>BLOCK)
    for w in range(nameplate.windings):
        history.earthed[w] = nameplate.earthed[w]
        for p in range(3):
            angle = M_PI / 6 * (nameplate.clock[w] + 4 * p)
            history.axis[w][p] = vector(2.0 / 3 * cos(angle), 2.0 / 3 * sin(angle))


cdef void record(History *history, const Sample *sample) noexcept nogil:
    """Opens a new moment with the measured currents. The detectors fill in the rest."""
    cdef int w, p
    cdef Moment *now
    cdef float largest = 0
    history.place = sample.age & (KEPT - 1)
    history.block_ends = sample.age % BLOCK == BLOCK - 1
    now = ago(history, 0)
    for w in range(history.windings):
        for p in range(3):
            now.line[w][p] = sample.line_current[w][p]
            largest = max(largest, fabsf(now.line[w][p]))
    now.largest_line = largest
    now.raw = from_phases(sample.differential)
    now.through = minus(from_phases(sample.current[0]), scaled(0.5, now.raw))
