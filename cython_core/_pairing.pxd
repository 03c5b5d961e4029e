from cython_core._types cimport MAX_WINDINGS, Sample, Trust

cdef enum Standing:
    LEARNING, SETTLED, SUSPECT


cdef struct Lead:
    # How many samples one stream's counter is ahead of the first stream's.
    double usual
    double jitter
    double previous_mean
    long long total
    int lowest
    int highest
    int rise
    int fall


cdef struct Pairing:
    Standing standing
    int count
    int block
    double sample_weight  # samples in 4.5° of rated frequency
    int filled
    int steady_blocks  # or -1 before the first block
    bint astray  # the last block spoke against the pairing
    Lead leads[MAX_WINDINGS - 1]


cdef void begin_pairing(Pairing *pairing, int streams, double samples_per_cycle) noexcept nogil
cdef void doubt_pairing(Pairing *pairing) noexcept nogil
cdef Trust observe_leads(Pairing *pairing, const int *leads, const Sample *last) noexcept nogil
