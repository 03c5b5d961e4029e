"""Settings of the `adaptive` scheme."""

from ied.settings._declare import Table, setting


class Adaptive(Table):
    open_ct_restrains: bool = setting(
        True, doc="An open CT restrains the relay as well as raising its alarm.", ref="PDIF1.OpnCtRst"
    )
