from cython_core._types cimport CYCLE, MAX_WINDINGS, Nameplate, Sample
from cython_core.schemes.adaptive._vector cimport Vector, minus, plus

cdef enum:
    KEPT = 128
    # The slow detectors sum over half a cycle, and conclude at its end.
    BLOCK = CYCLE // 2
    # Counters of elapsed samples stop here.
    LONG_AGO = 1 << 20


cdef struct Moment:
    float line[MAX_WINDINGS][3]
    float largest_line
    Vector raw  # the differential current
    Vector net  # the same, less what the tap and any open CT account for
    Vector mean  # of the last four `net`
    Vector through
    Vector reference  # what the frequency is measured on
    Vector flux[MAX_WINDINGS]
    float zero_flux[MAX_WINDINGS]


cdef struct History:
    int windings
    int place
    bint block_ends
    # A run this long outlasts three bad input samples, however far resampling has smeared them.
    int glitch_free_run
    int input_step  # samples from one input sample to the next, at least 1
    bint earthed[MAX_WINDINGS]
    double period  # samples in a cycle of the actual frequency
    Vector axis[MAX_WINDINGS][3]  # what 1 pu in each line adds to the differential current
    Moment moments[KEPT]


cdef struct Echo:
    # The instant one period before a moment lies between these two.
    const Moment *newer
    const Moment *older
    float share


cdef void prepare_history(History *history, const Nameplate *nameplate) noexcept nogil
cdef void record(History *history, const Sample *sample) noexcept nogil


cdef inline Moment *ago(const History *history, int samples) noexcept nogil:
    return <Moment *>&history.moments[(history.place - samples) & (KEPT - 1)]


cdef inline Echo echo_of(const History *history, int samples_ago) noexcept nogil:
    cdef Echo echo
    cdef int whole = <int>history.period
    echo.newer = ago(history, samples_ago + whole)
    echo.older = ago(history, samples_ago + whole + 1)
    echo.share = history.period - whole
    return echo


cdef inline Vector between(Echo echo, Vector newer, Vector older) noexcept nogil:
    return plus(newer, echo.share, minus(older, newer))


cdef inline float echoed_line(Echo echo, int w, int p) noexcept nogil:
    return echo.newer.line[w][p] + echo.share * (echo.older.line[w][p] - echo.newer.line[w][p])


cdef inline Vector echoed_net(Echo echo) noexcept nogil:
    return between(echo, echo.newer.net, echo.older.net)


cdef inline int counted(int run, bint holds) noexcept nogil:
    """The length of a run after one more sample."""
    return min(run + 1, LONG_AGO) if holds else 0
