"""What is new in each current and voltage, and how much each had moved before the differential current did.

A steady wave repeats its last cycle. In a through fault, which has no such past, it mirrors its last half.
"""

from libc.math cimport M_PI, fabs, sqrt

from cython_core._types cimport CYCLE
from cython_core.schemes._vector cimport dot, largest_phase, length, minus, plus
from cython_core.schemes.adaptive._history cimport Moment, ago, counted, residual_pu

cdef enum:
    # The front end has found the frequency by then.
    TRACKED = 5 * CYCLE
    # A fault outside is cleared within this time, and the core may saturate as it is.
    UNSETTLED = 25 * CYCLE

# Clear of noise, and far below what the fast stage trips on.
cdef double ONSET_PU = 0.07
# Of the load and of rated current: more than a load changes unprompted, or noise does.
cdef double EVENT = 0.1
# More than a fault's ringing raises a voltage.
cdef double RISE_PU = 0.2
# The reactance of a weak source and the transformer. With more, a surge's second loop passes for a fault.
cdef double MOST_PULL = 0.5


cdef void follow_swings(
    Swings *swings, const History *history, const Sample *sample, bint through, bint stressed
) noexcept nogil:
    cdef int w, lag = CYCLE // 2 if through else CYCLE
    cdef double sign = 1 if through else -1, radians = 2 * M_PI / CYCLE
    cdef long long age = sample.age
    cdef const Moment *now = ago(history, 0)
    cdef const Moment *before = ago(history, lag)
    cdef Vector news = plus(now.differential, sign, before.differential)
    swings.blind_for -= swings.blind_for > 0
    if through != swings.by_halves:
        # A CT that the fault has left saturated errs from the first instant of the next one.
        swings.by_halves = through
        swings.blind_for = UNSETTLED if stressed and not through else lag + 2 * SPAN
    if sample.estimated or age < CYCLE:
        swings.blind_for = max(swings.blind_for, lag + 2 * SPAN)
    follow_feeds(swings, history, lag, sign)
    time_run(swings, news, age)
    if swings.run and outside(swings, history):
        swings.run = STALE
    swings.unsettled_for -= swings.unsettled_for > 0
    if through or (age > TRACKED and not swings.run and swings.passed_pu > EVENT * (now.restraint_pu + 1)):
        swings.unsettled_for = UNSETTLED
    # Two merging units' filters and clocks may show one instant two samples apart.
    cdef int delay = 2 + (swings.run if swings.run < STALE else 0)
    follow(&swings.differential, age, news, delay, False)
    # A poor CT can saturate on a through current before that counts as a fault.
    cdef double through_pu = max(swings.passed_pu, earthed_pu(history))
    through_pu -= 2 * largest_phase(swings.differential.swing)
    if not through and through_pu > EVENT * (now.restraint_pu + 2):
        # Until any run that it sets off has gone stale.
        swings.blind_for = max(swings.blind_for, 2 * STALE)
    for w in range(history.windings):
        news = plus(now.current[w], sign, before.current[w])
        news = plus(news_of(&swings.currents[w], age - 1), radians, news)
        follow(&swings.currents[w], age, news, delay, through)
        news = plus(now.voltage[w], sign, before.voltage[w])
        news = plus(news_of(&swings.voltages[w], age - 1), radians, news)
        follow(&swings.voltages[w], age, news, delay, through)


cdef inline void follow_feeds(Swings *swings, const History *history, int lag, double sign) noexcept nogil:
    cdef Vector swing
    cdef double power = 0
    cdef int k
    swings.passed_pu = 0
    for k in range(history.feeds):
        swing = minus(
            plus(ago(history, 0).feed[k], sign, ago(history, lag).feed[k]),
            plus(ago(history, SPAN).feed[k], sign, ago(history, lag + SPAN).feed[k]),
        )
        # The last of them are the windings.
        swings.fed[max(k + history.windings - history.feeds, 0)] = swing
        power, swings.passed_pu = max(power, dot(swing, swing)), max(swings.passed_pu, largest_phase(swing))
    swings.widest_pu = sqrt(power)


cdef inline double earthed_pu(const History *history) noexcept nogil:
    """The largest swing of zero sequence, which passes through an earthed star and its delta."""
    cdef double most = 0
    cdef int ct
    for ct in range(history.ct_sets):
        most = max(most, fabs(residual_pu(history, ct, 0) - residual_pu(history, ct, SPAN)))
    return most / 3


cdef inline bint outside(const Swings *swings, const History *history) noexcept nogil:
    """A voltage has risen, as in a surge or when a fault is cleared, or has moved by more than the
    differential current can have moved it. Any VT can tell that."""
    cdef double before_pu, most_pu = MOST_PULL * (length(swings.differential.swing) + ONSET_PU)
    cdef int w
    for w in range(history.windings):
        before_pu = max(length(ago(history, CYCLE).voltage[w]), length(ago(history, CYCLE // 2).voltage[w]))
        if length(ago(history, 0).voltage[w]) > before_pu + RISE_PU:
            return True
        if length(swings.voltages[w].swing) > most_pu + swings.voltages[w].tremor_pu:
            return True
    return False


cdef inline void time_run(Swings *swings, Vector news, long long age) noexcept nogil:
    cdef double least_pu = max(ONSET_PU, swings.differential.tremor_pu)
    cdef bint swinging = largest_phase(minus(news, news_of(&swings.differential, age - SPAN))) > least_pu
    # A fault's current may begin with a small loop, and pass through zero.
    swings.lull = 0 if swinging else swings.lull + (swings.run > 0)
    swings.run = counted(swings.run, swinging or 0 < swings.lull <= min(4, swings.run // 2))
    swings.straight = swings.straight if dot(news, news_of(&swings.differential, age - 1)) > 0 else 0
    swings.straight = counted(swings.straight, swinging)
    swings.peak_pu = max(swings.peak_pu, largest_phase(news)) if swings.run else 0


cdef inline Vector swing_of(const Signal *signal, long long age, bint climbing) noexcept nogil:
    """An offset makes an integral of half-wave sums climb steadily, so then the swing before is taken off."""
    cdef Vector middle = news_of(signal, age - SPAN), swing = minus(news_of(signal, age), middle)
    return minus(swing, minus(middle, news_of(signal, age - 2 * SPAN))) if climbing else swing


cdef inline void follow(Signal *signal, long long age, Vector news, int delay, bint climbing) noexcept nogil:
    cdef Vector earlier = swing_of(signal, age - delay, climbing)
    cdef double power = dot(earlier, earlier), most = 0
    cdef int k
    signal.news[age & (RING - 1)] = news
    signal.swing = swing_of(signal, age, climbing)
    if age % TREMOR_BLOCK == 0:
        for k in range(TREMOR_BLOCKS - 1, 0, -1):
            signal.blocks[k] = signal.blocks[k - 1]
            most = max(most, signal.blocks[k] if k < TREMOR_BLOCKS >> climbing else 0)
        signal.blocks[0], signal.tremor_pu = 0, sqrt(most)
    if power > signal.blocks[0]:
        signal.blocks[0], signal.tremor_pu = power, max(signal.tremor_pu, sqrt(power))
