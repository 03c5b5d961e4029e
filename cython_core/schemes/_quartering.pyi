from cython_core.schemes._supervised import Supervised

class Quartering(Supervised): ...

SCHEME = Quartering
