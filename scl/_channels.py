"""The channels of a Sampled Values stream, as its data set lays them out."""

from dataclasses import dataclass, replace

from scl._blocks import DataSet, Reference
from scl._ied import Ied

_SAMPLE_OBJECTS = {"TCTR": ("AmpSv", "Amp"), "TVTR": ("VolSv", "Vol")}


@dataclass(frozen=True)
class Channel:
    """A value and its quality."""

    target: Reference

    def is_at(self, target: Reference) -> bool:
        """An FCDA or an ExtRef may leave the data object out."""
        own = self.target
        same_object = own.do_name == target.do_name or not (own.do_name and target.do_name)
        return (own.ld_inst, own.node) == (target.ld_inst, target.node) and same_object

    def completed(self, ied: Ied) -> Reference:
        """The target, with the data object that an FCDA of a whole node stands for."""
        node = ied.node(self.target)
        names = () if self.target.do_name else _SAMPLE_OBJECTS.get(self.target.ln_class, ())
        found = (replace(self.target, do_name=name) for name in names if node and node.find(name))
        return next(found, self.target)

    def is_float(self, ied: Ied) -> bool:
        node, name = ied.node(self.target), self.completed(ied).do_name
        has = {leaf for leaf in "if" if node and node.attribute(f"{name}.instMag.{leaf}")}
        return self.target.da_name == "instMag.f" or has == {"f"}

    def setting(self, ied: Ied, path: str) -> float | None:
        """A number such as `sVC.scaleFactor` in the channel's data object, if the file gives it."""
        node = ied.node(self.target)
        attribute = node.attribute(f"{self.completed(ied).do_name}.{path}") if node else None
        value = attribute.value() if attribute else None
        return None if isinstance(value, str) else value


def channels(data_set: DataSet) -> list[Channel]:
    return [Channel(member.target) for member in data_set.members if member.target.da_name != "q"]
