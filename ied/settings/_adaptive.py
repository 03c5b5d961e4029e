"""Settings of the `adaptive` scheme."""

from ied.settings._declare import Table, setting


class Adaptive(Table):
    open_ct_restrains: bool = setting(
        True, doc="An open CT restrains the relay as well as raising its alarm.", ref="PDIF1.OpnCtRst"
    )
    # Summed over the phases, inrush has more than this unless its dwell is plain to see.
    second_harmonic_pct: float = setting(
        15.0,
        doc="Second harmonic, over all phases, that holds the restrained elements back.",
        unit="%",
        low=5,
        high=40,
        ref="PHAR1.H2SumStr",
    )
