"""Bhalja and others: the sides' second singular values detect, and the differential's variance decides."""

from libc.math cimport M_PI, acos, cos, fabs, sqrt

from cython_core._types cimport CYCLE, Sample, Tuning, Verdict
from cython_core.schemes._supervised cimport FIRST_ELEMENT, FIRST_REASON, Supervised, last, strongest_winding

from cython_core._scheme import Index, per_phase

cdef enum:
    DSV_PU, VARIANCE, QUARTER_VARIANCE

cdef enum:
    VID = 3
    LEAST_QUARTER = 4

cdef enum:
    SIDES_ALIKE = FIRST_REASON
    LOW_VARIANCE = FIRST_REASON + 1
    FLAT_QUARTER = FIRST_REASON + 2

cdef enum:
    # Three rows of half a cycle at every fourth sample: a rated sinusoid's second singular value is then
    # 0.98 at any angle, so that the paper's threshold reads in per unit, as its margin of 40 % implies.
    STRIDE = 4
    COLUMNS = CYCLE // 2 // STRIDE
    POINTS = COLUMNS + 2
    SPAN = (POINTS - 1) * STRIDE + 1
    QUARTER = CYCLE // 4


cdef struct Spread:
    # Each summed over the phases.
    double variance
    double squared_peak


cdef class Svd(Supervised):
    NAME = "svd"
    SETTINGS = ("dsv_pu", "variance", "quarter_variance")
    ELEMENTS = Supervised.ELEMENTS | {"variance": "the sides differed by a current that varied as a sinusoid"}
    REASONS = Supervised.REASONS | {
        "sides-alike": "the sides' second singular values were alike",
        "low-variance": "the differential current varied less than a sinusoid, as inrush does",
        "flat-quarter": "the differential current hardly varied for a quarter of a cycle, as in inrush",
    }
    TRACES = (*per_phase("dsv_pu"), "variance", "quarter_variance")
    INDICES = (
        Index("Difference of singular values (pu)", per_phase("dsv_pu"), "dsv_pu", True),
        Index("Variance of the normalised differential current", ("variance",), "variance", True),
        Index("Share of it in the flattest quarter cycle", ("quarter_variance",), "quarter_variance", True),
    )

    cdef bint detected

    cdef void reset(self) noexcept nogil:
        Supervised.reset(self)
        self.detected = False

    cdef void judge(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        cdef int p, objection = 0
        if self.alert_for:
            self._measure(sample)
        else:
            self.detected = False
            for p in range(LEAST_QUARTER + 1):
                self.trace[p] = 0
        # A detection holds: a fault in quadrature with the load shows only while it begins.
        self.detected |= max(self.trace[0], self.trace[1], self.trace[2]) > tuning.own[DSV_PU]
        if self.trace[VID] <= 0.5 - (0.5 - tuning.own[VARIANCE]) * self.tolerance():
            objection = LOW_VARIANCE
        elif self.trace[LEAST_QUARTER] < tuning.own[QUARTER_VARIANCE]:
            objection = FLAT_QUARTER
        self.conclude(objection, FIRST_ELEMENT, verdict)
        if not self.detected:
            verdict.operate, verdict.inrush, verdict.reason = 0, 0, SIDES_ALIKE

    cdef void _measure(self, const Sample *sample) noexcept nogil:
        """A direct component lowers a fault's variance to an inrush's, but not that of its change."""
        cdef int p, k
        cdef const double *recent
        cdef double change[CYCLE]
        cdef double quarters[CYCLE - QUARTER + 1]
        cdef Spread of_current = Spread(0, 1e-18), of_change = Spread(0, 1e-18)
        for k in range(CYCLE - QUARTER + 1):
            quarters[k] = 0
        for p in range(3):
            self.trace[p] = singular_difference(
                last(&self.currents[strongest_winding(sample, p)][p], self.newest, SPAN),
                last(&self.differentials[p], self.newest, SPAN),
            )
            recent = last(&self.differentials[p], self.newest, CYCLE + STRIDE)
            for k in range(CYCLE):
                change[k] = recent[k + STRIDE] - recent[k]
            add_spread(&of_current, recent + STRIDE)
            add_spread(&of_change, change)
            add_quarter_variances(quarters, recent + STRIDE)
        self.trace[VID] = max(
            of_current.variance / of_current.squared_peak, of_change.variance / of_change.squared_peak
        )
        for k in range(CYCLE - QUARTER + 1):
            quarters[0] = min(quarters[0], quarters[k])
        self.trace[LEAST_QUARTER] = quarters[0] / max(of_current.variance, 1e-18)


cdef double singular_difference(const double *side, const double *differential) noexcept nogil:
    """Eq. 11, with the polarity that singular values lack: when both sides feed, their values add."""
    cdef double one[POINTS]
    cdef double other[POINTS]
    cdef double product = 0
    cdef int k
    for k in range(POINTS):
        one[k] = side[k * STRIDE]
        other[k] = differential[k * STRIDE] - one[k]
        product += one[k] * other[k]
    return fabs(second_singular_value(one) + (1 if product > 0 else -1) * second_singular_value(other))


cdef double second_singular_value(const double *points) noexcept nogil:
    """The root of the middle eigenvalue of H Hᵀ (eq. 10), by the trigonometric solution of the cubic."""
    cdef double a = row_product(points, 0, 0), b = row_product(points, 1, 1), c = row_product(points, 2, 2)
    cdef double ab = row_product(points, 0, 1), bc = row_product(points, 1, 2), ac = row_product(points, 0, 2)
    cdef double mean = (a + b + c) / 3
    a, b, c = a - mean, b - mean, c - mean
    cdef double radius = sqrt((a * a + b * b + c * c + 2 * (ab * ab + bc * bc + ac * ac)) / 6)
    if radius < 1e-30:
        return sqrt(mean)
    cdef double determinant = a * (b * c - bc * bc) - ab * (ab * c - bc * ac) + ac * (ab * bc - b * ac)
    cdef double angle = acos(min(max(determinant / (2 * radius * radius * radius), -1.0), 1.0))
    return sqrt(max(mean + 2 * radius * cos((angle - 2 * M_PI) / 3), 0.0))


cdef inline double row_product(const double *points, int one, int other) noexcept nogil:
    cdef int k
    cdef double total = 0
    for k in range(COLUMNS):
        total += points[one + k] * points[other + k]
    return total


cdef void add_spread(Spread *spread, const double *cycle) noexcept nogil:
    """Eqs. 12 and 13. Dividing by the peak is what gives a sinusoid the paper's 0.5."""
    cdef int k
    cdef double total = 0, squares = 0, peak = 0
    for k in range(CYCLE):
        total += cycle[k]
        squares += cycle[k] * cycle[k]
        peak = max(peak, fabs(cycle[k]))
    spread.variance += (squares - total * total / CYCLE) / CYCLE
    spread.squared_peak += peak * peak


cdef void add_quarter_variances(double *quarters, const double *cycle) noexcept nogil:
    cdef int k
    cdef double total = 0, squares = 0
    for k in range(CYCLE):
        total += cycle[k]
        squares += cycle[k] * cycle[k]
        if k >= QUARTER:
            total -= cycle[k - QUARTER]
            squares -= cycle[k - QUARTER] * cycle[k - QUARTER]
        if k >= QUARTER - 1:
            quarters[k - QUARTER + 1] += (squares - total * total / QUARTER) / QUARTER


SCHEME = Svd
