"""Settings of the four published schemes."""

from ied.settings._declare import Table, setting


class PhaseDistance(Table):
    threshold: float = setting(0.36, doc="Index below which it trips.", low=0, high=2, ref="PDIF1.PdiSet")


class Quartering(Table):
    threshold: float = setting(0.25, doc="Index below which it trips.", low=0, high=2, ref="PDIF1.QsiSet")


class Ratios(Table):
    current_ratio: float = setting(0.05, doc="Least current ratio.", low=0, high=1, ref="PDIF1.ARatSet")


class Svd(Table):
    threshold: float = setting(0.5, doc="Index above which it starts.", low=0, high=10, ref="PDIF1.DsvSet")
