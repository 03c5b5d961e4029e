"""What holds the one-cycle stages back, and for how long they must have been free."""

from libc.math cimport M_PI, fabs

from cython_core._types cimport CYCLE
from cython_core.schemes._spectrum cimport proof_needed
from cython_core.schemes._vector cimport Vector, dot, largest_phase, length, norm, vector
from cython_core.schemes.adaptive._dwell cimport time_dwells, watch_fillers
from cython_core.schemes.adaptive._history cimport GROWTH, LIGHT_PU, LONG_AGO, MISMATCH, ago, counted
from cython_core.schemes.adaptive._sequence cimport negative_pu
from cython_core.schemes.adaptive._through cimport RECOVERING

# The peak of an unbalanced overexcited core's current, and the fundamental of a balanced one's, are less.
cdef double HEAVY_PEAK_PU = 3
cdef double OVEREXCITATION_PU = 3.5
# A harmonic with less than this share may be noise, or what a test set's amplifier adds.
cdef double TRACE = 0.02
# A core at 150 % of its flux still draws this much of the fifth and seventh harmonics together.
cdef double DEEP = 0.05
# What the filter ahead of slow input leaves of that. A current that is still growing may show as much.
cdef double SLOW_DEEP = 0.035
# More third harmonic than most arcs make: a shifted neutral saturates two limbs in both half waves.
cdef double THIRD = 0.25
# Of their peak: less than such limbs draw from earth, if the neutral is shifted from outside.
cdef double EARTHED = 0.3
# The error of a saturated CT has more distortion than this. Of three alike, the third harmonics cancel.
cdef double CT_DISTORTION = 0.1
cdef double THREE_CTS_DISTORTION = 0.04
# Of the differential current's harmonics: the least that the CT which errs shows, if another errs too.
cdef double TORN = 0.25
# Offsets, of the fundamental. Half a sinusoid has 0.64, and wider pulses more. A fault beside them dilutes
# that, and a saturated CT leaves half of it.
cdef double PULSES_ONLY = 0.55
cdef double ONE_SIDED = 0.5
cdef double LEANING = 0.3
# The fundamental of one-sided pulses is at most this many times their mean, and their second harmonic.
cdef double PER_MEAN = 2
cdef double PER_SECOND = 4
# Of the amplitude: how far a fully offset fault has crossed zero after a cycle, up to an X/R of 50.
cdef double REVERSAL = 0.12
# Times the distortion: how much further a saturated CT takes a pulse across zero.
cdef double CROSSING = 3
# Pulses with less second harmonic than this all but touch.
cdef double WIDE_SECOND = 0.27
# Of that harmonic: what their offset exceeds one-sidedness by. Narrow pulses that a fault dilutes have less.
cdef double UNDILUTED = 0.7
# Of its limit: the second harmonic that is left of the widest pulses behind saturated CTs.
cdef double FAINT = 0.45
# Inrush with a larger fundamental is too sharp for saturated CTs to blur its dwell.
cdef double BLURRED_PU = 3
# Of its largest fundamental: a fault keeps more, and pulses that have saturated their CTs may not.
cdef double SHRUNK = 0.6
# Cycles for which saturated CTs can blur inrush, and in which the heaviest narrows until it has a dwell.
cdef double BLURRED_CYCLES = 3.5
cdef double SETTLING_CYCLES = 7
# As inrush decays its pulses narrow, and the second harmonic's share rises by more than this in two cycles.
# Over a fault, which does not decay, it falls.
cdef double NARROWING = 1.005
# Of the fundamental: more than the corners of pulses leave near the tenth harmonic, where a cable rings.
cdef double RINGING = 0.06
# Of the fundamental: more than the unlike half waves that inrush gives a load through its voltage.
cdef double PASSING = 0.02
# The same, where a CT may have lost most of them.
cdef double PULSES = 0.05
# A current that keeps to one side, as inrush does, must be this far above the high set.
cdef double HIGH_SET_ONE_SIDED = 1.6
# What is left after a sample: an offset fades by a third in a cycle, and inrush by 8 %.
cdef double OFFSET_FADING = 0.995
cdef double INRUSH_FADING = 0.999


cdef void judge_restraint(Restraint *restraint, const Evidence *evidence) noexcept nogil:
    """`restraint.spectrum` has been read."""
    cdef const History *history = evidence.history
    cdef double size_pu = ago(history, 0).differential_pu
    cdef int ct
    if not restraint.judged_for:
        restraint.load_pu = ago(history, CYCLE).restraint_pu
    restraint.judged_for = counted(restraint.judged_for, True)
    restraint.balanced = negative_pu(evidence.sample, evidence.sample.differential_phasor) < 0.25 * size_pu
    restraint.peak_pu = max(largest_phase(ago(history, 0).mean), OFFSET_FADING * restraint.peak_pu)
    restraint.earth_pu *= OFFSET_FADING
    for ct in range(history.ct_sets):
        if history.shifting >> history.winding_of[ct] & 1:
            restraint.earth_pu = max(restraint.earth_pu, fabs(ago(history, 0).residual[ct]))
    restraint.old_pu = max(ago(history, CYCLE).differential_pu, INRUSH_FADING * restraint.old_pu)
    restraint.grown = size_pu > GROWTH * restraint.old_pu
    time_dwells(&restraint.dwell, history, evidence.sample)
    restraint.overfluxed_for = counted(restraint.overfluxed_for, is_overfluxed(restraint, evidence))
    restraint.hold = hold_of(restraint, evidence)
    restraint.held_for = min(restraint.held_for + (restraint.hold != NOTHING), LONG_AGO)
    if restraint.hold == INRUSH:
        watch_fillers(&restraint.dwell, history)
    follow_width(restraint, size_pu)
    restraint.spectrum.pure_for *= evidence.excess_pu > 0
    restraint.free_for = counted(restraint.free_for, evidence.excess_pu > 0 and not restraint.hold)
    restraint.released = restraint.free_for and restraint.free_for >= proof_of(restraint, evidence)
    restraint.gapless_for = counted(restraint.gapless_for, may_hide_a_fault(restraint, evidence))
    restraint.gapless = restraint.dwell.driven > SETTLING_CYCLES * CYCLE
    restraint.gapless &= restraint.gapless_for > CYCLE and not restraint.narrowing
    restraint.unrestrained = size_pu > evidence.tuning.unrestrained_pu and is_real(restraint, evidence)


cdef inline void follow_width(Restraint *restraint, double size_pu) noexcept nogil:
    cdef double second = restraint.spectrum.share[2]
    cdef double *sums = &restraint.second_sums[0]
    # A CT soon takes the offset away, so the width that it showed is remembered.
    if restraint.judged_for > 2 * CYCLE and restraint.spectrum.share[0] > ONE_SIDED + UNDILUTED * second:
        restraint.wide |= second > (DEEP if size_pu < LIGHT_PU else TRACE)
    restraint.wide &= not restraint.grown and second < WIDE_SECOND
    sums[0] += second
    if restraint.judged_for % CYCLE == 0:
        restraint.narrowing = sums[0] > NARROWING * sums[2]
        sums[0], sums[1], sums[2] = 0, sums[0], sums[1]


cdef Hold hold_of(const Restraint *restraint, const Evidence *evidence) noexcept nogil:
    cdef const Through *through = evidence.through
    cdef const double *share = &restraint.spectrum.share[0]
    cdef double size_pu = ago(evidence.history, 0).differential_pu
    cdef double limit = THREE_CTS_DISTORTION if restraint.balanced else CT_DISTORTION
    # A fault inside saturates the CTs that feed it, and leaves the others' currents whole.
    cdef bint torn = through.torn_pu > TORN * restraint.spectrum.distortion * restraint.spectrum.size_pu
    if evidence.open_ct:
        return OPEN_CT
    if through.spiky or (through.stressed > RECOVERING and torn and restraint.spectrum.distortion > limit):
        return EXTERNAL_FAULT
    # Pulses saturate a CT with less current than a through fault has.
    if size_pu < HEAVY_PEAK_PU and through.pulses_pu > PULSES * restraint.spectrum.size_pu:
        if restraint.spectrum.distortion > CT_DISTORTION and not share[2] > evidence.second:
            return EXTERNAL_FAULT
    # An offset holds a CT saturated throughout. After the fault it may lose the whole load, undistorted.
    if through.stressed and (share[0] > ONE_SIDED or evidence.only_load):
        return EXTERNAL_FAULT
    # While the offset still passes, it may lose as much again of the fundamental.
    if through.flowing and 0 < evidence.excess_pu < through.pulses_pu:
        return EXTERNAL_FAULT
    if share[2] > evidence.second:
        return INRUSH
    if overexcited(restraint, evidence):
        return OVEREXCITATION
    # A mismatch dilutes the harmonics of one-sided pulses, but not the fundamental that they can make.
    # A CT that an offset holds at its knee errs as one-sidedly, with next to no harmonics.
    cdef double pulsed = PER_MEAN * share[0]
    if not through.flowing:
        pulsed = min(pulsed, PER_SECOND * share[2])
    if 0 < evidence.excess_pu < restraint.spectrum.size_pu * pulsed:
        return EXTERNAL_FAULT if through.stressed else INRUSH
    return INRUSH if wide_pulses(restraint, evidence) else NOTHING


cdef inline bint overexcited(const Restraint *restraint, const Evidence *evidence) noexcept nogil:
    cdef const double *share = &restraint.spectrum.share[0]
    cdef bint heavy = restraint.peak_pu > HEAVY_PEAK_PU
    # A heavy current that saturates its CT in both half waves has the other odd harmonics too.
    if share[5] > evidence.fifth and not (heavy and norm(share[3], share[7]) > 0.25 * share[5]):
        return True
    if share[3] > THIRD and not heavy and restraint.earth_pu > EARTHED * restraint.peak_pu:
        return True
    return restraint.overfluxed_for > 0


cdef inline bint is_overfluxed(const Restraint *restraint, const Evidence *evidence) noexcept nogil:
    """The fifth harmonic falls as three limbs' saturation deepens, and the seventh remains. Slow input loses
    that one, so there a finding that outlasts a filling window stands while the current is balanced."""
    cdef const double *share = &restraint.spectrum.share[0]
    cdef bint slow = evidence.sample.input_step > 2.5
    if not restraint.balanced or ago(evidence.history, 0).differential_pu > OVEREXCITATION_PU:
        return False
    if slow and restraint.overfluxed_for > CYCLE // 2:
        return True
    cdef double least = SLOW_DEEP if slow and not restraint.grown else DEEP
    return (slow or share[7] > TRACE) and norm(share[5], share[7]) > least


cdef inline bint wide_pulses(const Restraint *restraint, const Evidence *evidence) noexcept nogil:
    """Inrush with little second harmonic keeps to one side, or has the other marks of pulses."""
    cdef const double *share = &restraint.spectrum.share[0]
    cdef bint heavy = restraint.peak_pu > HEAVY_PEAK_PU
    if share[0] > ONE_SIDED and reach(evidence) < REVERSAL + CROSSING * restraint.spectrum.distortion:
        return True
    cdef double faint = TRACE if restraint.wide else FAINT * evidence.second
    # A CT that saturates in both half waves makes a dwell too.
    if share[2] < faint or (heavy and share[3] > 1.5 * share[2]):
        return False
    cdef bint dwells = restraint.dwell.driven < min(CYCLE, restraint.judged_for - CYCLE // 4)
    cdef bint blurred = ago(evidence.history, 0).differential_pu < BLURRED_PU
    return (dwells or blurred or restraint.wide) and (share[0] > LEANING or norm(share[3], share[4]) > TRACE)


cdef inline double reach(const Evidence *evidence) noexcept nogil:
    """How far it crosses zero, of its amplitude. Inrush that conducts throughout only touches zero."""
    cdef const History *history = evidence.history
    cdef Vector side = vector(evidence.filters.harmonics[0][0].re, evidence.filters.harmonics[0][1].re)
    cdef double value, highest = 0, lowest = 0, size = length(side) + 1e-9
    cdef int back
    for back in range(CYCLE):
        value = dot(ago(history, back).mean, side) / size
        highest, lowest = max(highest, value), min(lowest, value)
    return 2 * (-lowest - history.noise_pu) / (highest - lowest + 1e-9)


cdef inline double proof_of(const Restraint *restraint, const Evidence *evidence) noexcept nogil:
    """The samples for which nothing must have held. The more a wave is like something else, the longer."""
    cdef const Spectrum *spectrum = &restraint.spectrum
    cdef double cycles = 0, size_pu = ago(evidence.history, 0).differential_pu
    cdef bint stressed = evidence.through.stressed > 0
    cdef bint lost
    cdef int least = proof_needed(spectrum, evidence.sample, evidence.tuning, evidence.second, evidence.fifth)
    # What has not grown is more likely to have changed its shape than its cause, or to be ending.
    if not restraint.grown:
        # Pulses or an offset can leave a CT saturated, so that it loses its load.
        lost = ago(evidence.history, 0).restraint_pu < GROWTH * restraint.load_pu
        lost = size_pu < SHRUNK * restraint.old_pu or (lost and restraint.held_for > 3 * CYCLE // 2)
        cycles = BLURRED_CYCLES * (1 if stressed or lost else spectrum.share[2] / evidence.second) ** 2
        # A wave with less distortion than any saturated CT leaves is no blurred pulse.
        cycles = max(cycles * min(spectrum.distortion / THREE_CTS_DISTORTION, 1.0), 1.0)
    elif size_pu < LIGHT_PU * (1 + stressed) or (stressed and spectrum.distortion > THREE_CTS_DISTORTION):
        cycles = 1
    # A CT that is left at its knee loses the next fault's offset wave from the first instant.
    elif evidence.through.remanent and spectrum.share[0] > ONE_SIDED:
        cycles = 1
    return max(CYCLE * cycles, least)


cdef inline bint may_hide_a_fault(const Restraint *restraint, const Evidence *evidence) noexcept nogil:
    """Inrush that would show its dwell plainly, if no fault filled it."""
    cdef const double *share = &restraint.spectrum.share[0]
    cdef double higher = norm(norm(share[3], share[4]), norm(share[5], norm(share[6], share[7])))
    if restraint.hold != INRUSH or evidence.through.flowing or (restraint.balanced and share[7] > TRACE):
        return False
    # What saturated CTs leave of inrush has any shape, and so has the load that they lose with it.
    cdef double least_pu = max(LIGHT_PU, SHRUNK * restraint.old_pu, restraint.dwell.load_pu / MISMATCH)
    if ago(evidence.history, 0).differential_pu < least_pu:
        return False
    # A saturated CT leaves an error of any shape in what passes through.
    if max(evidence.through.pulses_pu, restraint.dwell.along_pu) > PASSING * restraint.spectrum.size_pu:
        return False
    # Pulses that touch have no dwell, and a cable's ringing fills it.
    if share[0] > PULSES_ONLY or restraint.dwell.ringing > (RINGING * restraint.spectrum.size_pu) ** 2:
        return False
    # A test set's sum of two sinusoids has no dwell either, but none of a pulse's higher harmonics.
    return higher > 0.2 * share[2]


cdef inline bint is_real(const Restraint *restraint, const Evidence *evidence) noexcept nogil:
    """For a fundamental above the high set. A saturated CT can pass any setting, and so can a bad sample."""
    cdef double setting_pu = evidence.tuning.unrestrained_pu
    cdef double size_pu = ago(evidence.history, 0).differential_pu
    cdef int back, large = 0
    # What a decaying offset may add.
    size_pu -= largest_phase(evidence.filters.change) / M_PI
    if evidence.through.flowing or not evidence.beyond_cts or restraint.judged_for < CYCLE // 2:
        return restraint.released
    if size_pu < setting_pu * (HIGH_SET_ONE_SIDED if restraint.spectrum.share[0] > LEANING else 1):
        return restraint.released
    # A sinusoid at the setting is above this share of it for three quarters of the time.
    for back in range(CYCLE):
        large += largest_phase(ago(evidence.history, back).differential) > 0.4 * setting_pu
    return large > max(CYCLE // 4, 5 * evidence.sample.input_step)
