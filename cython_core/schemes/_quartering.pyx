"""Liu and others: a unidirectional index, then two sinusoids fitted to quarters of the filtered cycle."""

from libc.math cimport M_PI, cos, fabs, sin, sqrt
from libc.string cimport memset

from cython_core._types cimport CYCLE, Sample, Tuning, Verdict
from cython_core.schemes._supervised cimport FIRST_ELEMENT, FIRST_REASON, Supervised, last, strongest_phase

from cython_core._scheme import Index

cdef enum:
    UNIDIRECTIONAL_LIMIT, SIMILARITY_LIMIT

cdef enum:
    UI, QSI

cdef enum:
    UNIDIRECTIONAL = FIRST_REASON
    DISSIMILAR = FIRST_REASON + 1

cdef enum:
    LONG_RUN = CYCLE // 10  # eq. 5
    TRANSITION = CYCLE // 20  # eq. 6
    # Fewer samples than this are a pulse, and leave each fit hardly more samples than unknowns.
    LEAST_KEPT = CYCLE // 4

cdef double DEAD_ANGLE = 0.15  # eq. 4

cdef double SINE[CYCLE]
cdef double COSINE[CYCLE]
for place in range(CYCLE):
    SINE[place], COSINE[place] = sin(2 * M_PI * place / CYCLE), cos(2 * M_PI * place / CYCLE)


cdef struct Sums:
    # Of the normal equations: s is the sine, c the cosine and i the current.
    double n, s, c, ss, sc, cc, i, si, ci, ii


cdef class Quartering(Supervised):
    NAME = "quartering"
    SETTINGS = ("unidirectional_limit", "similarity_limit")
    ELEMENTS = Supervised.ELEMENTS | {"similarity": "the filtered differential current was one sinusoid"}
    REASONS = Supervised.REASONS | {
        "unidirectional": "the differential current kept to one polarity, as inrush does",
        "dissimilar": "the quarters of the differential current fitted no one sinusoid, as in inrush",
    }
    TRACES = ("unidirectional", "similarity")
    INDICES = (
        Index("Unidirectional index", ("unidirectional",), "unidirectional_limit", False),
        Index("Quartering similarity index", ("similarity",), "similarity_limit", False),
    )

    cdef void judge(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef int objection = 0
        self.trace[UI] = self.trace[QSI] = 1
        if self.alert_for:
            self._measure(sample)
        if self.trace[UI] > tuning.own[UNIDIRECTIONAL_LIMIT]:
            objection = UNIDIRECTIONAL
        elif self.trace[QSI] > tuning.own[SIMILARITY_LIMIT] * self.tolerance():
            objection = DISSIMILAR
        self.conclude(objection, FIRST_ELEMENT, verdict)

    cdef void _measure(self, const Sample *sample) noexcept nogil:
        """One phase of an inrush can pass for a fault, so the others have a say by their size."""
        cdef int p, count, strongest = strongest_phase(sample)
        cdef int kept[CYCLE]
        cdef const double *cycle
        cdef double index, own = 1, weighted = 0, weights = 0
        for p in range(3):
            cycle = last(&self.differentials[p], self.newest, CYCLE)
            count = filter_waveform(cycle, kept)
            index = similarity_index(cycle, kept, count) if count >= LEAST_KEPT else 1
            weighted += index * sample.differential_pu[p] ** 2
            weights += sample.differential_pu[p] ** 2
            if p == strongest and count >= LEAST_KEPT:
                own = index
                self.trace[UI] = unidirectional_index(cycle, kept, count)
        self.trace[QSI] = max(own, weighted / weights)


cdef int filter_waveform(const double *cycle, int *kept) noexcept nogil:
    """Lists the samples that are neither in a dead angle nor on the steep edge before or after one."""
    cdef int k, first, end = 0, count = 0
    cdef double dead = 0, rise, fall
    for k in range(CYCLE):
        dead = max(dead, DEAD_ANGLE * fabs(cycle[k]))
    while end < CYCLE:
        first = end
        while end < CYCLE and fabs(cycle[end]) > dead:
            end += 1
        rise = fall = -1
        if end - first >= LONG_RUN:
            if first > 0:
                rise = fabs(cycle[first - 1] - cycle[first - 1 + TRANSITION])
            if end < CYCLE:
                fall = fabs(cycle[end] - cycle[end - TRANSITION])
        for k in range(first + TRANSITION * (rise >= fall and rise >= 0), end - TRANSITION * (fall > rise)):
            kept[count] = k
            count += 1
        end += 1
    return count


cdef double unidirectional_index(const double *cycle, const int *kept, int count) noexcept nogil:
    """Eq. 1, over the filtered samples: a CT that has lost the direct component shifts the dead angle."""
    cdef int k
    cdef double total = 0, size = 0
    for k in range(count):
        total += cycle[kept[k]]
        size += fabs(cycle[kept[k]])
    return fabs(total) / size


cdef double similarity_index(const double *cycle, const int *kept, int count) noexcept nogil:
    """Eq. 11, with every sample at its own time."""
    cdef Sums outer, inner
    cdef int quarter = count // 4
    memset(&outer, 0, sizeof(Sums))
    memset(&inner, 0, sizeof(Sums))
    accumulate(&outer, cycle, kept, 0, quarter)
    accumulate(&inner, cycle, kept, quarter, 3 * quarter)
    accumulate(&outer, cycle, kept, 3 * quarter, count)
    return (misfit(&outer, &inner) + misfit(&inner, &outer)) / (2 * sqrt(outer.ii + inner.ii))


cdef inline void accumulate(
    Sums *sums, const double *cycle, const int *kept, int first, int end
) noexcept nogil:
    cdef int k
    cdef double s, c, i
    sums.n += end - first
    for k in range(first, end):
        s, c, i = SINE[kept[k]], COSINE[kept[k]], cycle[kept[k]]
        sums.s += s
        sums.c += c
        sums.ss += s * s
        sums.sc += s * c
        sums.cc += c * c
        sums.i += i
        sums.si += s * i
        sums.ci += c * i
        sums.ii += i * i


cdef double misfit(const Sums *fitted, const Sums *rest) noexcept nogil:
    """Fits a constant and a sinusoid to one part, and returns the norm of its error over both."""
    cdef double ss = fitted.ss - fitted.s * fitted.s / fitted.n
    cdef double sc = fitted.sc - fitted.s * fitted.c / fitted.n
    cdef double cc = fitted.cc - fitted.c * fitted.c / fitted.n
    cdef double si = fitted.si - fitted.s * fitted.i / fitted.n
    cdef double ci = fitted.ci - fitted.c * fitted.i / fitted.n
    cdef double a = (si * cc - ci * sc) / (ss * cc - sc * sc)
    cdef double b = (ci * ss - si * sc) / (ss * cc - sc * sc)
    cdef double level = (fitted.i - a * fitted.s - b * fitted.c) / fitted.n
    return sqrt(max(squared_error(fitted, level, a, b) + squared_error(rest, level, a, b), 0.0))


cdef inline double squared_error(const Sums *sums, double level, double a, double b) noexcept nogil:
    return (
        sums.ii
        + level * (level * sums.n + 2 * (a * sums.s + b * sums.c - sums.i))
        + a * (a * sums.ss + 2 * (b * sums.sc - sums.si))
        + b * (b * sums.cc - 2 * sums.ci)
    )


SCHEME = Quartering
