"""Settings of the `harmonic` scheme."""

from ied.settings._declare import Table, setting


class Harmonic(Table):
    # Inrush that conducts for less than about 250° a cycle has more second harmonic than this.
    second_harmonic_pct: float = setting(
        15.0, doc="Second harmonic that blocks a phase.", unit="%", low=5, high=100, ref="PHAR1.PhStr"
    )
    # An overexcited core draws more fifth harmonic than this until it is at risk itself.
    fifth_harmonic_pct: float = setting(
        35.0, doc="Fifth harmonic that blocks a phase.", unit="%", low=5, high=100, ref="PHAR1.H5Str"
    )
    # In real inrush, one phase's second harmonic can dip to 10 % while the others' stays high.
    cross_blocking: bool = setting(
        True, doc="Second harmonic in one started phase blocks all three.", ref="PHAR1.CrsBlk"
    )
