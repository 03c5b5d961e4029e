CLOCK_FAILURE: int
NOT_SYNCHRONISED: int
ACCURACY: int

def time_quality() -> int: ...
