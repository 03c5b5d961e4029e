from cython_core._types cimport MAX_WINDINGS, Sample


cdef struct Reading:
    # One stream's currents against the sum of all other windings', in per unit and radians.
    double own_pu
    double rest_pu
    double lag  # by how much they come too late to balance
    double misfit  # the share of them that no ratio and no lag would balance
    double voltage_pu  # 0 if it carries none
    double others_voltage_pu  # the highest that another stream carries
    double voltage_turn  # against the first stream's, without a sign; NaN unless both are live


cdef struct Gauge:
    int streams  # those that carry currents
    int stream_of[MAX_WINDINGS]  # each winding's currents
    int voltage_in[MAX_WINDINGS]  # for each stream, a winding whose voltages it carries, or -1
    int block
    int filled
    int blocks  # since the last break
    bint measured  # the readings stand on a whole cycle
    double load_pu  # the largest stream's current
    Reading readings[MAX_WINDINGS]


cdef bint read_gauge(Gauge *gauge, const Sample *last) noexcept nogil


cdef inline void restart_gauge(Gauge *gauge) noexcept nogil:
    gauge.filled = gauge.blocks = gauge.measured = 0
