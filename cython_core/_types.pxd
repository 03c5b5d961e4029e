"""What passes between the relay and a scheme."""

cdef enum:
    # Schemes see this many samples in a cycle of the tracked frequency, whatever the input's rate.
    CYCLE = 80
    MAX_WINDINGS = 3
    MAX_OWN_SETTINGS = 16
    MAX_TRACES = 16
    # Bit 0 of a phase mask is phase A.
    ALL_PHASES = 7


cdef enum Trust:
    # How sure it is that the windings' samples belong to one instant.
    TRUSTED = 0
    DOUBTED = 1  # for a moment: nothing new may operate
    UNPROVEN = 2  # the scheme follows the data, but the function counts as blocked
    AFTER_BREAK = 4  # added to these in a recording: the sample does not follow the one before
    ESTIMATED = 8  # added too: some currents were filled in or clipped, or their pairing is uncertain


cdef struct Nameplate:
    int windings
    double frequency_hz
    # The range in which the frequency is tracked.
    double lowest_hz
    double highest_hz
    double input_rate  # samples a second before resampling
    int clock[MAX_WINDINGS]
    bint delta[MAX_WINDINGS]
    bint earthed[MAX_WINDINGS]
    # Signed factors from primary amperes and volts to per unit.
    double pu_per_ampere[MAX_WINDINGS]
    double pu_per_volt[MAX_WINDINGS]


cdef struct Tuning:
    int scheme  # index into `cython_core._registry.SCHEMES`
    double pickup_pu
    double slope1_pct
    double slope2_pct
    double breakpoint_pu
    double unrestrained_pu
    double min_pulse_ms
    bint use_voltages
    double own[MAX_OWN_SETTINGS]  # the scheme's settings, in the order of its `SETTINGS`


cdef struct Phasor:
    double re
    double im


cdef struct Sample:
    # Instantaneous values, [winding][phase]. A rated sinusoid has an amplitude of 1, and currents
    # are positive into the transformer. Absent windings and voltages are zero.
    double line_current[MAX_WINDINGS][3]
    double line_voltage[MAX_WINDINGS][3]  # phase to earth
    # The same, turned to the first winding's phases and without zero sequence.
    double current[MAX_WINDINGS][3]
    double voltage[MAX_WINDINGS][3]
    double differential[3]
    # The voltages arrived with good quality. They may still be zero, or come from a failed VT.
    bint has_voltage[MAX_WINDINGS]
    # Samples since the last reset, from 0. The relay ignores verdicts until a cycle is complete.
    long long age
    double frequency_hz  # as tracked
    double input_step  # samples from one input sample to the next: below 1 if the input is faster
    # Some of the values were filled in or clipped, so only what averages over a cycle may rely on them.
    bint estimated
    # Fundamentals of `current`, `voltage` and `differential` over the last cycle, and their magnitudes.
    Phasor current_phasor[MAX_WINDINGS][3]
    Phasor voltage_phasor[MAX_WINDINGS][3]
    Phasor differential_phasor[3]
    double differential_pu[3]
    double restraint_pu[3]  # the largest of the windings' currents
    int above_characteristic  # phase mask


cdef struct Verdict:
    # Zeroed before each step.
    int start  # phase mask: the differential current is high enough to operate
    int operate  # phase mask
    int inrush  # phase mask: held back by a saturated core; published as PHAR1.Str
    int element  # with `operate`: index into the scheme's `ELEMENTS`
    bint sensitive  # with `operate`: that element may operate beneath the characteristic
    int reason  # why it holds back: 1 + index into the scheme's `REASONS`, or 0
    bint external_fault
    # The lines whose CT or VT has failed: bit 3 * winding + phase.
    int ct_alarm
    int vt_alarm


cdef inline double characteristic_pu(const Tuning *tuning, double restraint_pu) noexcept nogil:
    """The differential current above which the dual-slope characteristic operates."""
    cdef double beyond = max(restraint_pu - tuning.breakpoint_pu, 0.0)
    return max(
        tuning.pickup_pu, 0.01 * (tuning.slope1_pct * (restraint_pu - beyond) + tuning.slope2_pct * beyond)
    )
