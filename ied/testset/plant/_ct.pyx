"""A current transformer's secondary current."""

from libc.math cimport copysign, fabs, fmax, fmin, hypot, sqrt

# A CT counts as saturated once it loses this share of its current, or of rated current if that is more.
cdef double SATURATED_ERROR = 0.1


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
    """Fills `secondary`, and returns the first step at which the CT is saturated, or None.

    Times are in radians. The flux is in units of what rated current drives through the burden's resistance.
    The core takes (flux - remanence) / droop, and past the knee sharpness * (excess / knee)² more.
    """
    cdef Py_ssize_t n, first = -1
    if secondary.shape[0] != primary.shape[0] or primary.shape[0] < 2:
        raise ValueError("primary and secondary must have one length, of two steps or more")
    cdef double current = primary[0], flux, excess
    # Two steps of a steady sinusoid give its integral, so that the core starts without an offset.
    cdef double swing = (primary[0] - primary[1]) / step - step * primary[0] / 2
    # The load has long worn away any remanence that it would push past the knee.
    cdef double room = fmax(knee - hypot(swing, current) * hypot(1, burden_x), 0)
    cdef double rest = copysign(fmin(fabs(remanence) * knee, room), remanence)
    cdef double integral = rest + swing
    cdef double earlier = integral - step * primary[0], history
    cdef double gain = step / 1.5 + burden_x
    cdef double linear = 1 + gain / droop, bend = sharpness / (knee * knee)
    secondary[0] = current
    with nogil:
        for n in range(1, primary.shape[0]):
            history = (4 * integral - earlier) / 3
            flux = (history + gain * (primary[n] + rest / droop)) / linear
            excess = fabs(flux) - knee
            if excess > 0:
                excess = 2 * excess / (1 + sqrt(1 + 4 * gain * bend * excess / linear))
                flux = copysign(knee + excess, flux)
                if first < 0 and bend * excess * excess > SATURATED_ERROR * fmax(fabs(primary[n]), 1):
                    first = n
            current = (flux - history) / gain
            earlier, integral = integral, flux - burden_x * current
            secondary[n] = current
    return None if first < 0 else first
