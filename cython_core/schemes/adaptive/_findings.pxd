"""What the detectors know at this sample, for the elements to judge."""

from cython_core.schemes.adaptive._baseline cimport Baseline
from cython_core.schemes.adaptive._flux cimport Flux
from cython_core.schemes.adaptive._harmonics cimport Harmonics, Spectrum
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._shape cimport Shape
from cython_core.schemes.adaptive._through cimport Through
from cython_core.schemes.adaptive._voltage cimport Voltages

cdef enum:
    # The most that a decaying DC offset makes of an amplitude, in the Fourier filter and in `swing_pu`.
    OVERSHOOT_PCT = 125
    SWING_OVERSHOOT_PCT = 112


cdef struct Findings:
    Baseline baseline
    Through through
    Voltages voltages
    Flux flux
    Harmonics harmonics
    Spectrum spectrum
    Shape shape
    double second_limit  # the setting, as a share
    bint open_ct  # one restrains, or would account for this sample
    int wary  # samples to go since a differential current came and went without a trip
    double swing_pu  # the amplitude that the differential current has at least, by its last 60°
    History history
