cdef enum:
    CANDIDATES = 6


cdef struct Pace:
    int rate  # 0 while no usual rate has fitted
    bint wrapped  # at that rate, which outranks any timing
    int last_count
    long long last_ns
    long long origin_ns
    long long block_end_ns
    double least_s[CANDIDATES]
    double before_s[CANDIDATES]
    int streak[CANDIDATES]


cdef void observe(Pace *pace, int count, long long now_ns) noexcept nogil
