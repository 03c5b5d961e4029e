from cython_core._types cimport MAX_WINDINGS, Nameplate, Sample


cdef struct Measurement:
    # Primary amperes and volts: [winding][Ia, Ib, Ic, Va, Vb, Vc]. NaN marks a missing or invalid value.
    float value[MAX_WINDINGS][6]


cdef struct Compensation:
    double weight[MAX_WINDINGS][3]  # of the same phase, the next one and the one after


cdef void fill_compensation(Compensation *compensation, const Nameplate *nameplate) noexcept nogil
cdef bint has_currents(const Nameplate *nameplate, const Measurement *measurement) noexcept nogil
cdef bint compensate(
    const Compensation *compensation,
    const Nameplate *nameplate,
    const Measurement *measurement,
    bint use_voltages,
    Sample *sample,
) noexcept nogil
