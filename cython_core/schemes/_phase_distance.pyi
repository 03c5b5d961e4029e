from cython_core.schemes._supervised import Supervised

class PhaseDistance(Supervised): ...

SCHEME = PhaseDistance
