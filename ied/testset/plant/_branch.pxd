"""A branch as the solver steps it: its state, and the laws of iron, arresters and arcs."""

from libc.math cimport exp, fabs, fmax

cdef enum:
    MAX_TERMS = 4
    CORNERS = 4  # of the saturation curve, on each side

cdef enum Contact:
    WAITING
    CLOSED
    OPENED

cdef struct Branch:
    int terms, meter, drive
    int node[MAX_TERMS]
    double turns[MAX_TERMS]
    # Within a step, current = conductance * voltage + injection.
    double conductance, last_current
    double *injection  # none if the branch is a mere resistance
    # On the present segment, flux = inductance * (current - intercept).
    double inductance, intercept
    double flux[2]
    double elastance
    double charge_voltage[2]
    double r, x, emf_real, emf_imag, closes, opens
    Contact contact
    int segment, slip
    double knee, air_x, remanence
    # Hysteresis is dry friction: a current that follows the flux's distance from `anchor` up to `coercive`.
    double coercive, anchor
    double clamp
    double arc_time, arc_power, arc_voltage, arc_conductance


cdef inline double extrapolated(const double *past) noexcept nogil:
    """The rule: a quantity's derivative is `rate` times its distance from this value."""
    return 4.0 / 3 * past[0] - 1.0 / 3 * past[1]


cdef inline void shift(double *past, double value) noexcept nogil:
    past[1] = past[0]
    past[0] = value


cdef inline double across(const Branch *branch, const double *voltage) noexcept nogil:
    cdef double total = branch.turns[0] * voltage[branch.node[0]] + branch.turns[1] * voltage[branch.node[1]]
    if branch.terms > 2:
        total += branch.turns[2] * voltage[branch.node[2]]
        total += branch.turns[3] * voltage[branch.node[3]]
    return total


cdef inline int beyond(double value, double limit) noexcept nogil:
    return (value > limit) - (value < -limit)


cdef inline double corner(const Branch *branch, int k) noexcept nogil:
    """The corners, 0.04 pu apart, round the knee evenly, so that the last segment points through it."""
    return branch.knee + 0.04 * (k - (CORNERS - 1) / 2.0)


cdef inline double play() noexcept nogil:
    """Half the flux over which the iron passes from one flank of its loop to the other."""
    return 0.05


cdef inline void enter_segment(Branch *branch, int segment) noexcept nogil:
    cdef double slope = 1 / branch.x, share = 1 / (CORNERS * branch.air_x)
    cdef int k
    branch.segment = segment
    branch.intercept = -branch.remanence / branch.x
    for k in range(segment if segment > 0 else -segment):
        slope += share
        branch.intercept -= share * corner(branch, k) * (1 if segment > 0 else -1)
    if branch.slip:
        branch.intercept += branch.slip * branch.coercive
    elif branch.coercive:
        slope += branch.coercive / play()
        branch.intercept -= branch.coercive / play() * branch.anchor
    branch.inductance = 1 / slope


cdef inline bint follow_curve(Branch *branch, double current) noexcept nogil:
    """Moves iron one segment towards where this current puts it. True if it moved."""
    cdef double flux = branch.inductance * (current - branch.intercept)
    cdef int k = 0, slip = beyond(flux - branch.anchor, play()) if branch.coercive else 0
    while k < CORNERS and fabs(flux) > corner(branch, k):
        k += 1
    k = k if flux > 0 else -k
    if k == branch.segment and slip == branch.slip:
        return False
    branch.slip += beyond(slip - branch.slip, 0)
    enter_segment(branch, branch.segment + beyond(k - branch.segment, 0))
    return True


cdef inline bint remember(Branch *branch) noexcept nogil:
    """Moves the iron's memory on by a step. True if that changed its curve."""
    if branch.slip:
        branch.anchor = branch.flux[0] - branch.slip * play()
    # A remanence given at the start holds until the flux has moved this far, as it does on a loop.
    if branch.remanence and fabs(branch.flux[0] - branch.remanence) > 0.3:
        branch.remanence = 0
        enter_segment(branch, branch.segment)
        return True
    return False


cdef inline void burn(Branch *branch, double step) noexcept nogil:
    """Mayr's equation: the conductance relaxes towards current² / cooling power, or to that of cold gas."""
    cdef double current = fabs(branch.last_current)
    cdef double steady = current * current / (branch.arc_power + branch.arc_voltage * current)
    branch.arc_conductance = fmax(
        steady + (branch.arc_conductance - steady) * exp(-step / branch.arc_time), 1e-3
    )
