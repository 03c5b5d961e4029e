"""A current transformer's secondary current."""

from libc.math cimport copysign, fabs, sqrt


def transform(
    const double[:] primary,
    double[:] secondary,
    double step,
    double knee,
    double sharpness,
    double remanence,
    double droop,
    double burden_x,
):
    """Fills `secondary`, and returns the first step at which the flux is past the knee, or None.

    Times are in radians. The flux is in units of what rated current drives through the burden's resistance.
    The core takes (flux - remanence) / droop, and past the knee sharpness * excess² / knee more.
    """
    cdef Py_ssize_t n, first = -1
    if secondary.shape[0] != primary.shape[0] or primary.shape[0] < 2:
        raise ValueError("primary and secondary must have one length, of two steps or more")
    cdef double rest = remanence * knee, current = primary[0], flux, excess
    # Two steps of a steady sinusoid give its integral, so that the core starts without an offset.
    cdef double integral = rest - (primary[1] - primary[0]) / step - step * primary[0] / 2
    cdef double earlier = integral - step * primary[0], history
    cdef double gain = step / 1.5 + burden_x
    cdef double linear = 1 + gain / droop, square = gain * sharpness / knee
    secondary[0] = current
    with nogil:
        for n in range(1, primary.shape[0]):
            history = (4 * integral - earlier) / 3
            flux = (history + gain * (primary[n] + rest / droop)) / linear
            excess = fabs(flux) - knee
            if excess > 0:
                excess = 2 * excess / (1 + sqrt(1 + 4 * square * excess / linear))
                flux = copysign(knee + excess, flux)
                if first < 0:
                    first = n
            current = (flux - history) / gain
            earlier, integral = integral, flux - burden_x * current
            secondary[n] = current
    return None if first < 0 else first
