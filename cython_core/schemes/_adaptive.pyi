from cython_core._scheme import Scheme

class Adaptive(Scheme): ...

SCHEME = Adaptive
