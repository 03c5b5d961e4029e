"""Private: the detectors and elements of the `adaptive` scheme, which `_adaptive` wires together."""
