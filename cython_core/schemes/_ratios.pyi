from cython_core.schemes._supervised import Supervised

class Ratios(Supervised): ...

SCHEME = Ratios
