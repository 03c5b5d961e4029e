"""What the detectors know at this sample, for the elements to judge."""

from cython_core.schemes.adaptive._baseline cimport Baseline
from cython_core.schemes.adaptive._flux cimport Flux
from cython_core.schemes.adaptive._harmonics cimport Spectrum
from cython_core.schemes.adaptive._history cimport History
from cython_core.schemes.adaptive._through cimport Through
from cython_core.schemes.adaptive._voltage cimport Voltages

cdef enum:
    # What a decaying DC offset can add to a measure of amplitude, by Fourier filter or by swing.
    OVERSHOOT_PCT = 125


cdef struct Findings:
    Baseline baseline
    Through through
    Voltages voltages
    Flux flux
    Spectrum spectrum
    bint open_ct  # one restrains, or would account for this sample
    double swing_pu  # the amplitude that the differential current has at least, by its last 60°
    History history
