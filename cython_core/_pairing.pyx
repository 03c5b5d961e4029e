"""Checks that equal counters still mean equal instants.

A merging unit whose counter jumps, or runs at another rate, may still claim to be synchronised. Load
current would then look like a fault. What gives it away is that its counter no longer leads the other
streams' counters by the usual number of samples. No clock is needed to see that. Where uneven
delays blur the lead, the currents themselves show the slip.
"""

from libc.limits cimport INT_MAX, INT_MIN
from libc.math cimport fabs, hypot
from libc.string cimport memset

from cython_core._fourier cimport magnitude
from cython_core._types cimport CYCLE, DOUBTED, TRUSTED, UNPROVEN, Phasor

# In units of 4.5°. A slip of two leaves 16 % of the load as differential current, inside any slope.
cdef double SAME_MEAN = 1.5
cdef double SAME_INSTANT = 2.5
# Taps and CT errors leave up to this share of the load as differential current, and so does a slip of
# three samples. A tenth of rated current stands clear of noise and magnetising current.
cdef double BALANCED = 0.2
cdef double LEAST_LOAD_PU = 0.1
# A fault fed equally from both sides looks like a turn of 180°, with a share of 2. This is 128°.
cdef double WIDEST_TURN = 1.8
# A slip leaves the same share in every phase; a fault between turns leaves half as much in some.
cdef double ALIKE = 0.7

cdef enum:
    # Half cycles. A lead that moved with no break in the counters and then holds still is a change in
    # the network's delay; a wrong rate never holds still.
    NEW_DELAY_BLOCKS = 4
    # Two blocks, less the resampler's lag, fill the Fourier filter well enough.
    MEASURED_AGE = CYCLE - 4

cdef enum Flow:
    UNMEASURED, PASSING, TURNED, OTHER


cdef void begin_pairing(Pairing *pairing, int streams, double samples_per_cycle) noexcept nogil:
    memset(pairing, 0, sizeof(Pairing))
    pairing.standing = LEARNING if streams > 1 else SETTLED
    pairing.count = streams - 1
    pairing.block = max(<int>(samples_per_cycle / 2), 1)
    pairing.sample_weight = max(samples_per_cycle / CYCLE, 1.0)
    pairing.steady_blocks = -1


cdef void doubt_pairing(Pairing *pairing) noexcept nogil:
    """A counter had a break. Lost samples leave the lead as it was; a jump does not."""
    if pairing.standing == SETTLED and pairing.count:
        pairing.standing = SUSPECT
    pairing.filled = 0
    pairing.steady_blocks = -1
    pairing.astray = False


cdef Trust observe_leads(Pairing *pairing, const int *leads, const Sample *last) noexcept nogil:
    """`last` is what the relay made of the instant before."""
    cdef int k
    cdef Lead *lead
    cdef bint usual = True
    for k in range(pairing.count):
        lead = &pairing.leads[k]
        if pairing.filled == 0:
            lead.total, lead.lowest, lead.highest, lead.rise, lead.fall = 0, INT_MAX, INT_MIN, 0, 0
        lead.total += leads[k]
        lead.lowest, lead.highest = min(lead.lowest, leads[k]), max(lead.highest, leads[k])
        lead.rise, lead.fall = max(lead.rise, leads[k] - lead.lowest), max(lead.fall, lead.highest - leads[k])
        usual &= fabs(leads[k] - lead.usual) < SAME_INSTANT * pairing.sample_weight + lead.jitter
    pairing.filled += 1
    if pairing.filled == pairing.block:
        pairing.filled = 0
        usual |= judge_block(pairing, flow_of(last))
    if pairing.standing != SETTLED:
        return UNPROVEN
    return TRUSTED if usual else DOUBTED


cdef Flow flow_of(const Sample *sample) noexcept nogil:
    """Load that passes through proves the pairing. Load that leaves turned by an angle refutes it."""
    cdef int p, w
    cdef double share, least = 2, most = 0
    if sample.age < MEASURED_AGE:
        return UNMEASURED
    for p in range(3):
        if not sample.restraint_pu[p] > LEAST_LOAD_PU:
            return OTHER
        share = sample.differential_pu[p] / sample.restraint_pu[p]
        least, most = min(least, share), max(most, share)
    if most < BALANCED:
        return PASSING
    if most < WIDEST_TURN and least > ALIKE * most:
        for w in range(MAX_WINDINGS):
            if as_large_as_the_rest(sample, w):
                return TURNED
    return OTHER


cdef bint as_large_as_the_rest(const Sample *sample, int winding) noexcept nogil:
    cdef int p
    cdef Phasor own, total
    cdef double rest_pu
    for p in range(3):
        own, total = sample.current_phasor[winding][p], sample.differential_phasor[p]
        rest_pu = hypot(total.re - own.re, total.im - own.im)
        # A fault adds to one side's current. A turn leaves most of the difference at right angles to it.
        if fabs(magnitude(own) - rest_pu) > min(BALANCED * sample.restraint_pu[p], 0.5 * magnitude(total)):
            return False
    return True


cdef bint judge_block(Pairing *pairing, Flow flow) noexcept nogil:
    """Returns whether the block's mean lead became the usual one."""
    cdef int k
    cdef Lead *lead
    cdef double mean, swing, tolerance = SAME_MEAN * pairing.sample_weight
    cdef bint steady = pairing.steady_blocks >= 0, near = pairing.standing != LEARNING, adopt
    for k in range(pairing.count):
        lead = &pairing.leads[k]
        mean = <double>lead.total / pairing.block
        # Senders that bunch their frames swing the lead both ways. A wrong rate moves it one way only.
        swing = min(lead.rise, lead.fall)
        lead.jitter = max(swing, 0.9 * lead.jitter)
        steady &= fabs(mean - lead.previous_mean) < tolerance + 0.5 * lead.jitter
        near &= fabs(mean - lead.usual) < tolerance + 0.5 * swing
        lead.previous_mean = mean
    pairing.steady_blocks = min(pairing.steady_blocks + 1, NEW_DELAY_BLOCKS) if steady else 0

    if pairing.standing == LEARNING:
        adopt = steady
    elif pairing.standing == SUSPECT:
        pairing.astray = flow == TURNED or (flow != UNMEASURED and not near)
        adopt = not near and steady and flow == PASSING
        near &= flow != UNMEASURED and flow != TURNED
    else:
        adopt = not near and pairing.steady_blocks == NEW_DELAY_BLOCKS
    if near or adopt:
        pairing.standing = SETTLED
        for k in range(pairing.count):
            lead = &pairing.leads[k]
            lead.usual += (1.0 if adopt else 0.1) * (lead.previous_mean - lead.usual)
    return adopt
