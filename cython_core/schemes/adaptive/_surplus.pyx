"""A heavy fault that saturates its CTs while a through fault still flows.

Undistorted currents on the other windings tell what passes through. A saturated CT never reports a
higher peak than it carries, so a line whose peak is well above that feeds a fault inside.
"""

from libc.math cimport fabs

from cython_core._types cimport CYCLE
from cython_core.schemes.adaptive._history cimport History, Moment, ago, counted
from cython_core.schemes.adaptive._sinusoid cimport line_misfit_pu
from cython_core.schemes.adaptive._vector cimport dot

cdef enum:
    # Two and a half cycles in all, which no CT spends in passing into or out of saturation.
    BLOCKS = 4

# Of a winding's highest peak: the rms misfit of 4 % of third harmonic.
cdef double DISTORTED = 0.15
# Of the peak: the mean difference between the half waves that 8 % of second harmonic makes.
cdef double LOPSIDED = 0.1
# A tap of 15 % that has not been learned, CT errors, and the overshoot of a CT as it leaves saturation.
cdef double MARGIN = 1.4
cdef double LEAST_PU = 0.5


cdef bint judge_surplus(Surplus *state, const Findings *found) noexcept nogil:
    if found.history.block_ends:
        state.blocks = counted(state.blocks, plausible(found) and has_surplus(found))
    return state.blocks >= BLOCKS


cdef inline bint plausible(const Findings *found) noexcept nogil:
    # Slow input can miss the spikes by which a deeply saturated CT shows.
    if not found.through.flowing or found.history.input_step > 1:
        return False
    # A core takes in current too: on one side, or a little on both, or much if the neutral can shift.
    return found.spectrum.second < found.second_limit and found.shape.heavy and not found.voltages.needed


cdef inline bint has_surplus(const Findings *found) noexcept nogil:
    cdef const History *history = &found.history
    cdef int w, p, lines, witness, suspect = -1, distorted = 0
    for w in range(history.windings):
        lines = distorted_lines(history, w, found.baseline.noise_pu)
        if lines and distorted:
            return False
        if lines:
            suspect, distorted = w, lines
    # An earth fault outside drives a current through an earthed neutral that no other winding shows.
    if not distorted or (history.earthed[suspect] and distorted == 0b111):
        return False
    for witness in range(3):
        if not distorted >> witness & 1:
            break
    for p in range(3):
        if distorted >> p & 1 and outgrows(history, suspect, p, witness):
            return True
    return False


cdef inline int distorted_lines(const History *history, int w, double noise_pu) noexcept nogil:
    """The phases of a winding whose own current was no sinusoid in the last cycle."""
    cdef double peak_pu = 0
    cdef int p, back, lines = 0
    for back in range(CYCLE):
        for p in range(3):
            peak_pu = max(peak_pu, fabs(ago(history, back).line[w][p]))
    for p in range(3):
        lines |= (line_misfit_pu(history, w, p) > DISTORTED * peak_pu + 5 * noise_pu) << p
    return lines


cdef inline bint outgrows(const History *history, int w, int p, int witness) noexcept nogil:
    """Both half waves must be alike. Otherwise an offset flows, and that can hold another winding's CT
    saturated throughout, which shrinks its current without distorting it."""
    cdef const Moment *then
    cdef double passed, peak_pu = 0, passed_pu = 0, uneven_pu = 0
    cdef int back, half = <int>(0.5 * history.period + 0.5)
    for back in range(CYCLE):
        then = ago(history, back)
        passed = passed_through(history, then, w, p)
        if history.earthed[w]:
            passed += then.line[w][witness] - passed_through(history, then, w, witness)
        passed_pu = max(passed_pu, fabs(passed))
        peak_pu = max(peak_pu, fabs(then.line[w][p]))
        uneven_pu += fabs(then.line[w][p] + ago(history, back + half).line[w][p]) * (1.0 / CYCLE)
    return peak_pu > MARGIN * passed_pu + LEAST_PU and uneven_pu < LOPSIDED * peak_pu


cdef inline double passed_through(const History *history, const Moment *then, int w, int p) noexcept nogil:
    """This line's current as the other windings tell it, which is without zero sequence."""
    cdef double zero = (then.line[w][0] + then.line[w][1] + then.line[w][2]) * (1.0 / 3)
    return then.line[w][p] - zero - 1.5 * dot(then.net, history.axis[w][p])
