"""Nodal analysis in time, by the second-order backward difference, which does not ring after switching.

The nodal matrix is factorised again only when a switch, a segment of a saturation curve or an arc changes it.
"""

from libc.math cimport exp, fabs, fmax
from libc.string cimport memset

import numpy as np

cdef enum:
    MAX_NODES = 64
    MAX_BRANCHES = 192
    MAX_TERMS = 4
    CORNERS = 4  # of the saturation curve, on each side
    MAX_PASSES = 16

cdef double CORNER_SPACING_PU = 0.04
# Remanence holds until the flux has moved this far, as it does on a hysteresis loop.
cdef double COERCION_PU = 0.3
cdef double STRUCK_ARC_PU = 10
cdef double COLD_ARC_PU = 1e-3

cdef enum Contact:
    WAITING
    CLOSED
    OPENED

cdef struct Branch:
    int terms, meter, segment
    int node[MAX_TERMS]
    double turns[MAX_TERMS]
    double r, x, elastance, emf_real, emf_imag, closes, opens
    double knee, air_x, remanence
    double arc_time, arc_power, arc_voltage, arc_conductance
    Contact contact
    # On the present segment, flux = inductance * (current - intercept).
    double inductance, intercept
    # Within a step, current = conductance * voltage + injection.
    double conductance, injection
    double current, last_current
    double flux[2]
    double charge_voltage[2]

cdef struct Entry:
    int row, column
    double value


cdef inline double corner(const Branch *branch, int k) noexcept nogil:
    """The corners round the knee evenly, so that the last segment's line passes through it."""
    return branch.knee + CORNER_SPACING_PU * (k - (CORNERS - 1) / 2.0)


cdef void enter_segment(Branch *branch, int segment) noexcept nogil:
    cdef double slope = 1 / branch.x, share = 1 / (CORNERS * branch.air_x)
    cdef int k
    branch.segment = segment
    branch.intercept = -branch.remanence / branch.x
    for k in range(segment if segment > 0 else -segment):
        slope += share
        branch.intercept -= share * corner(branch, k) * (1 if segment > 0 else -1)
    branch.inductance = 1 / slope


cdef inline int segment_of(const Branch *branch, double flux) noexcept nogil:
    cdef int k = 0
    while k < CORNERS and fabs(flux) > corner(branch, k):
        k += 1
    return k if flux > 0 else -k


cdef void load(Branch *branch, object given) except *:
    branch.terms = len(given.ends)
    if branch.terms > MAX_TERMS:
        raise ValueError("a branch has too many ends")
    for k, (node, turns) in enumerate(given.ends.items()):
        branch.node[k], branch.turns[k] = node, turns
    branch.meter = given.meter
    branch.r, branch.x, branch.elastance = given.r, given.x, given.elastance
    branch.emf_real, branch.emf_imag = given.emf.real, given.emf.imag
    branch.closes, branch.opens = given.closes, given.opens
    branch.inductance = given.x
    if given.iron:
        branch.knee, branch.air_x, branch.remanence = given.iron
        enter_segment(branch, 0)
    if given.arc:
        branch.arc_time, branch.arc_power, branch.arc_voltage = given.arc
        branch.arc_conductance = STRUCK_ARC_PU


cdef class Solver:
    """Steps a `Circuit`. `past[branch]` is its last two currents, then two voltages of its capacitor."""

    cdef int nodes, count, entries
    cdef double step, rate
    cdef bint stale
    cdef Branch branch[MAX_BRANCHES]
    cdef double leak[MAX_NODES]
    cdef double voltage[MAX_NODES]
    cdef double pivot[MAX_NODES]
    cdef double matrix[MAX_NODES][MAX_NODES]
    cdef Entry lower[MAX_NODES * MAX_NODES]

    def __init__(self, list leaks, list branches, const double[:, ::1] past, double step):
        cdef Branch *branch
        cdef int b, k
        if len(leaks) > MAX_NODES or len(branches) > MAX_BRANCHES:
            raise ValueError("the circuit is too large")
        self.nodes, self.count, self.step, self.rate = len(leaks), len(branches), step, 1.5 / step
        self.stale = True
        for k in range(self.nodes):
            self.leak[k] = leaks[k]
        for b in range(self.count):
            branch = &self.branch[b]
            load(branch, branches[b])
            branch.last_current = past[b, 0]
            for k in range(2):
                branch.flux[k] = branch.remanence + branch.x * past[b, k]
                branch.charge_voltage[k] = past[b, 2 + k]

    def run(self, const double complex[::1] drive, int meters, const int[::1] probes):
        """A row for each value of `drive`: the metered currents, then the probed nodes' voltages."""
        rows = np.zeros((drive.shape[0], meters + probes.shape[0]))
        cdef double[:, ::1] row = rows
        cdef Py_ssize_t n, k
        with nogil:
            for n in range(drive.shape[0]):
                self.close_contacts(n * self.step)
                for k in range(MAX_PASSES):
                    if self.stale:
                        self.factorise()
                    self.solve(drive[n].real, drive[n].imag)
                    if k == MAX_PASSES - 1 or self.is_settled(n * self.step):
                        break
                self.advance(&row[n, 0])
                for k in range(probes.shape[0]):
                    row[n, meters + k] = self.voltage[probes[k]]
        return rows

    cdef void close_contacts(self, double now) noexcept nogil:
        cdef int b
        for b in range(self.count):
            # The rule takes a change at one step to have happened half a step before it.
            if self.branch[b].contact == WAITING and now - self.step / 2 >= self.branch[b].closes:
                self.branch[b].contact = CLOSED
                self.stale = True

    cdef void stamp(self) noexcept nogil:
        cdef Branch *branch
        cdef int b, j, k
        cdef double impedance
        for j in range(self.nodes):
            memset(self.matrix[j], 0, self.nodes * sizeof(double))
            self.matrix[j][j] = self.leak[j]
        for b in range(self.count):
            branch = &self.branch[b]
            if branch.contact != CLOSED:
                continue
            impedance = branch.r + self.rate * branch.inductance + branch.elastance / self.rate
            branch.conductance = 1 / (impedance + (1 / branch.arc_conductance if branch.arc_time else 0))
            for j in range(branch.terms):
                for k in range(branch.terms):
                    self.matrix[branch.node[j]][branch.node[k]] += (
                        branch.conductance * branch.turns[j] * branch.turns[k]
                    )

    cdef void factorise(self) noexcept nogil:
        """L D Lᵀ without pivoting, as the matrix is positive definite. Only L's non-zero entries are kept."""
        cdef int i, j, k, first
        cdef double value
        self.stamp()
        self.entries = 0
        for j in range(self.nodes):
            self.pivot[j] = 1 / self.matrix[j][j]
            first = self.entries
            for i in range(j + 1, self.nodes):
                value = self.matrix[i][j]
                if value == 0:
                    continue
                self.lower[self.entries] = Entry(i, j, value * self.pivot[j])
                self.entries += 1
                for k in range(first, self.entries):
                    self.matrix[i][self.lower[k].row] -= value * self.lower[k].value
        self.stale = False

    cdef void solve(self, double drive_real, double drive_imag) noexcept nogil:
        cdef Branch *branch
        cdef double *voltage = self.voltage
        cdef int b, k
        memset(voltage, 0, self.nodes * sizeof(double))
        for b in range(self.count):
            branch = &self.branch[b]
            if branch.contact != CLOSED:
                continue
            branch.injection = branch.conductance * (
                branch.emf_real * drive_real
                - branch.emf_imag * drive_imag
                + self.rate * (branch.inductance * branch.intercept + extrapolated(branch.flux))
                - extrapolated(branch.charge_voltage)
            )
            for k in range(branch.terms):
                voltage[branch.node[k]] -= branch.turns[k] * branch.injection
        for k in range(self.entries):
            voltage[self.lower[k].row] -= self.lower[k].value * voltage[self.lower[k].column]
        for k in range(self.nodes):
            voltage[k] *= self.pivot[k]
        for k in range(self.entries - 1, -1, -1):
            voltage[self.lower[k].column] -= self.lower[k].value * voltage[self.lower[k].row]
        for b in range(self.count):
            branch = &self.branch[b]
            if branch.contact == CLOSED:
                branch.current = branch.injection + branch.conductance * across(branch, voltage)

    cdef bint is_settled(self, double now) noexcept nogil:
        """Opens contacts at a current zero and moves iron towards its segment. True if nothing changed."""
        cdef Branch *branch
        cdef int b, segment
        for b in range(self.count):
            branch = &self.branch[b]
            if branch.contact != CLOSED:
                continue
            if now >= branch.opens and branch.current * branch.last_current <= 0:
                branch.contact = OPENED
                self.stale = True
            elif branch.knee:
                segment = segment_of(branch, branch.inductance * (branch.current - branch.intercept))
                if segment != branch.segment:
                    enter_segment(branch, branch.segment + (1 if segment > branch.segment else -1))
                    self.stale = True
        return not self.stale

    cdef void advance(self, double *meter) noexcept nogil:
        cdef Branch *branch
        cdef int b
        for b in range(self.count):
            branch = &self.branch[b]
            if branch.contact != CLOSED:
                continue
            branch.last_current = branch.current
            shift(branch.flux, branch.inductance * (branch.current - branch.intercept))
            if branch.elastance:
                shift(
                    branch.charge_voltage,
                    extrapolated(branch.charge_voltage) + branch.elastance * branch.current / self.rate,
                )
            if branch.meter >= 0:
                meter[branch.meter] += branch.current
            if branch.remanence and fabs(branch.flux[0] - branch.remanence) > COERCION_PU:
                branch.remanence = 0
                enter_segment(branch, branch.segment)
            if branch.arc_time:
                burn(branch, self.step)
                self.stale = True


cdef inline double extrapolated(const double *past) noexcept nogil:
    """The rule: a quantity's derivative is `rate` times its distance from this value."""
    return 4.0 / 3 * past[0] - 1.0 / 3 * past[1]


cdef inline void shift(double *past, double value) noexcept nogil:
    past[1] = past[0]
    past[0] = value


cdef inline double across(const Branch *branch, const double *voltage) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(branch.terms):
        total += branch.turns[k] * voltage[branch.node[k]]
    return total


cdef inline void burn(Branch *branch, double step) noexcept nogil:
    """Mayr's equation: the conductance relaxes towards current² / cooling power."""
    cdef double current = fabs(branch.current)
    cdef double steady = current * current / (branch.arc_power + branch.arc_voltage * current)
    branch.arc_conductance = fmax(
        steady + (branch.arc_conductance - steady) * exp(-step / branch.arc_time), COLD_ARC_PU
    )
