"""How the sides' voltages differ. Inrush parts them in pulses, and a fault parts them all the time."""

from libc.math cimport sqrt

from cython_core._fourier cimport exchange, slide, squared
from cython_core.schemes._supervised cimport strongest_phase

# A dead VT reads noise, far below this.
cdef double LIVE_PU = 0.3
# A tap and a balanced load turn one side's voltage vector into the other's by a complex factor. Of the
# drop that one phase's fault causes, that fit leaves this share of the paper's ratio within BRIEF samples.
cdef double UNFITTED_SHARE = 0.51


cdef void follow_voltages(
    Voltages *voltages, const Kernel *kernel, const Sample *sample, int windings, bint alert
) noexcept nogil:
    cdef int w, p, h, place = sample.age % CYCLE
    cdef double change, ratio = 0
    cdef Phasor vector
    for w in range(windings):
        for p in range(3):
            change = exchange(voltages.window[w][p], place, sample.voltage[w][p])
            for h in range(HARMONICS):
                slide(&voltages.harmonics[w][p][h], kernel, h + 2, place, change)
        vector = Phasor(sample.voltage[w][0], (sample.voltage[w][1] - sample.voltage[w][2]) / sqrt(3))
        voltages.vectors[w][sample.age % BRIEF] = vector
        # A voltage that collapses while differential current flows is a fault's doing, and stays believed.
        if not sample.has_voltage[w]:
            voltages.live_for[w] = 0
        elif squared(vector) > LIVE_PU * LIVE_PU:
            voltages.live_for[w] = CYCLE
        elif voltages.live_for[w] and not alert:
            voltages.live_for[w] -= 1
        for p in range(w):
            if voltages.live_for[w] and voltages.live_for[p]:
                ratio = max(ratio, brief_ratio(voltages.vectors[p], voltages.vectors[w]))
    voltages.brief_ratios[place] = ratio


cdef double brief_ratio(const Phasor *one, const Phasor *other) noexcept nogil:
    cdef int k
    cdef double first = 0, second = 1e-9
    cdef Phasor cross = Phasor(0, 0)
    for k in range(BRIEF):
        first += squared(one[k])
        second += squared(other[k])
        cross.re += one[k].re * other[k].re + one[k].im * other[k].im
        cross.im += one[k].im * other[k].re - one[k].re * other[k].im
    return sqrt(max(first - squared(cross) / second, 0.0) / BRIEF) / UNFITTED_SHARE


cdef bint comparable(const Voltages *voltages, const Sample *sample, int windings) noexcept nogil:
    """Inrush shows as a drop in the winding that supplies it, so only an idle winding may lack a voltage."""
    cdef int w, p, live = 0
    cdef double idle_pu = sample.differential_pu[strongest_phase(sample)] / 4
    for w in range(windings):
        live += voltages.live_for[w] > 0
        for p in range(3):
            if not voltages.live_for[w] and squared(sample.current_phasor[w][p]) > idle_pu * idle_pu:
                return False
    return live >= 2


cdef double lasting_ratio(const Voltages *voltages) noexcept nogil:
    """The voltage ratio's least value in the last cycle."""
    cdef int k
    cdef double least = voltages.brief_ratios[0]
    for k in range(CYCLE):
        least = min(least, voltages.brief_ratios[k])
    return least


cdef double pulsation_pu(const Voltages *voltages, int windings) noexcept nogil:
    """The harmonics of the difference between two sides' voltages, over all phases."""
    cdef int w, v, p, h
    cdef double total, largest = 0
    cdef Phasor one, other
    for w in range(windings):
        for v in range(w):
            if voltages.live_for[w] and voltages.live_for[v]:
                total = 0
                for p in range(3):
                    for h in range(HARMONICS):
                        one, other = voltages.harmonics[w][p][h], voltages.harmonics[v][p][h]
                        total += squared(Phasor(one.re - other.re, one.im - other.im))
                largest = max(largest, total)
    return sqrt(largest)
