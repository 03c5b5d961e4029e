from cython_core.schemes._supervised import Supervised

class Svd(Supervised): ...

SCHEME = Svd
