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
    # An overexcited core under load draws more fifth harmonic than this, or else shows its seventh.
    fifth_harmonic_pct: float = setting(
        15.0,
        doc="Fifth harmonic, over all phases, that holds the restrained elements back.",
        unit="%",
        low=5,
        high=100,
        ref="PHAR1.H5SumStr",
    )
    fast: bool = setting(
        True, doc="Trip within the first cycle if two windings see the fault.", ref="PDIF1.FstEna"
    )
    sensitive: bool = setting(
        True, doc="Trip on unbalanced faults beneath the characteristic.", ref="PDIF3.SnsEna"
    )
    # Above what unlike CTs make of a load, and below the 0.1 pu of a fault of 1 % of the turns.
    sensitive_pickup_pu: float = setting(
        0.06,
        doc="Negative-sequence differential current below which no sensitive stage operates.",
        unit="pu",
        low=0.02,
        high=20,
        ref="PDIF3.LoSet",
    )
