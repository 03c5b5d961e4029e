"""An IED's server. Each part is read when first asked for, so a fault in an unused part does no harm."""

from collections.abc import Iterator
from functools import cached_property

from scl._blocks import (
    Address,
    DataSet,
    GooseControl,
    Input,
    Reference,
    ReportControl,
    SettingControl,
    SvControl,
)
from scl._data import Attribute, DataObject, Templates
from scl._fields import Fields

# By GSE or SMV, ldInst and cbName.
Addresses = dict[tuple[str, str, str], Address]


class LogicalNode:
    def __init__(self, fields: Fields, device: "LogicalDevice") -> None:
        self.fields, self.device = fields, device
        self.ln_class = fields.text("lnClass", "LLN0")
        self.name = fields.text("prefix") + self.ln_class + fields.text("inst")
        self.strays: list[Fields] = []  # once `objects` is read: the DOIs, SDIs and DAIs that fit nothing

    @cached_property
    def objects(self) -> tuple[DataObject, ...]:
        return self.device.ied.templates.objects(self.fields, self.strays)

    @cached_property
    def data_sets(self) -> dict[str, DataSet]:
        return {fields.text("name"): DataSet.read(fields) for fields in self.fields.all("DataSet")}

    @cached_property
    def reports(self) -> list[ReportControl]:
        return [ReportControl.read(fields) for fields in self.fields.all("ReportControl")]

    @cached_property
    def inputs(self) -> list[Input]:
        return [Input.read(fields) for fields in self.fields.all("Inputs/ExtRef")]

    @cached_property
    def setting_control(self) -> SettingControl | None:
        for fields in self.fields.all("SettingControl"):
            return SettingControl(fields.number("numOfSGs", 1), fields.number("actSG", 1), fields.line)
        return None

    @cached_property
    def goose_controls(self) -> list[GooseControl]:
        return [
            GooseControl(
                name=fields.text("name"),
                reference=f"{self.device.name}/{self.name}$GO${fields.text('name')}",
                data_set=fields.text("datSet"),
                go_id=fields.text("appID"),
                conf_rev=fields.optional_number("confRev"),
                address=self.device.ied.addresses.get(("GSE", self.device.inst, fields.text("name"))),
                line=fields.line,
            )
            for fields in self.fields.all("GSEControl")
            if fields.text("type") != "GSSE"
        ]

    @cached_property
    def sv_controls(self) -> list[SvControl]:
        return [
            SvControl(
                name=fields.text("name"),
                reference=f"{self.device.name}/{self.name}.{fields.text('name')}",
                data_set=fields.text("datSet"),
                sv_id=fields.text("smvID"),
                conf_rev=fields.optional_number("confRev"),
                sample_rate=fields.number("smpRate"),
                sample_mode=fields.text("smpMod", "SmpPerPeriod"),
                asdus=fields.number("nofASDU", 1),
                address=self.device.ied.addresses.get(("SMV", self.device.inst, fields.text("name"))),
                line=fields.line,
            )
            for fields in self.fields.all("SampledValueControl")
        ]

    def find(self, path: str, fc: str = "") -> DataObject | Attribute | None:
        """What a path such as `Tr.general` names; with `fc`, an attribute only if it has that one."""
        children: tuple[DataObject | Attribute, ...] = self.objects
        found = None
        for name in path.split("."):
            fitting = (c for c in children if not fc or isinstance(c, DataObject) or c.fc == fc)
            found = next((child for child in fitting if child.name == name), None)
            if found is None:
                return None
            children = found.children
        return found

    def attribute(self, path: str) -> Attribute | None:
        found = self.find(path)
        return found if isinstance(found, Attribute) else None


class LogicalDevice:
    def __init__(self, fields: Fields, ied: "Ied") -> None:
        self.fields, self.ied = fields, ied
        self.inst = fields.text("inst")
        self.name = fields.text("ldName", ied.name + self.inst)  # as clients and frames have it

    @cached_property
    def nodes(self) -> dict[str, LogicalNode]:
        """By name, such as `PDIF1`, from LLN0."""
        nodes = (LogicalNode(fields, self) for fields in self.fields.all("LN0") + self.fields.all("LN"))
        return {node.name: node for node in nodes}


class Ied:
    def __init__(self, fields: Fields, templates: Templates, addresses: Addresses) -> None:
        self.fields, self.templates, self.addresses = fields, templates, addresses
        self.name = fields.text("name")

    @cached_property
    def devices(self) -> dict[str, LogicalDevice]:
        """By `inst`."""
        devices = (LogicalDevice(fields, self) for fields in self.fields.all("AccessPoint/Server/LDevice"))
        return {device.inst: device for device in devices}

    def nodes(self) -> Iterator[LogicalNode]:
        for device in self.devices.values():
            yield from device.nodes.values()

    def node(self, target: Reference) -> LogicalNode | None:
        device = self.devices.get(target.ld_inst)
        return device.nodes.get(target.node) if device else None
