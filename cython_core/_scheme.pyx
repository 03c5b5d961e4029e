"""The interface that every protection scheme implements."""

from collections import namedtuple

from libc.string cimport memset

Index = namedtuple("Index", "name traces threshold trips_above")
Index.__doc__ = """One plot: an index's `traces`, and its `threshold`, which names a setting or another trace
or is a number. `trips_above` tells on which side of the threshold a fault lies."""


def per_phase(name):
    """The names of one value's three traces."""
    return (f"{name}_a", f"{name}_b", f"{name}_c")


cdef class Scheme:
    """Judges one sample at a time. Neither `reset` nor `step` may allocate or call Python.

    A subclass is exported from its module in `cython_core.schemes` as `SCHEME`, and describes itself:

    NAME      what users call it
    SETTINGS  the names of its own settings, in the order of `Tuning.own`
    ELEMENTS  name -> a clause that says why this element trips
    REASONS   name -> a clause that says why the scheme holds back
    TRACES    the names of the values that `step` leaves in `trace`
    INDICES   how to plot them
    """

    def __init__(self, nameplate):
        self.nameplate = nameplate

    cdef void reset(self) noexcept nogil:
        """Forgets the past. It precedes the first step, and the first after a gap in the data."""
        memset(self.trace, 0, sizeof(self.trace))

    cdef void step(self, const Sample *sample, const Tuning *tuning, Verdict *verdict) noexcept nogil:
        pass
