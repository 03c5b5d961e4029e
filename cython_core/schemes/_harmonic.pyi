from cython_core._scheme import Scheme

class Harmonic(Scheme): ...

SCHEME = Harmonic
