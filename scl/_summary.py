"""What a file holds, as plain data for JSON."""

from collections import defaultdict
from typing import Any

from scl._blocks import Address
from scl._channels import channels
from scl._document import Document
from scl._ied import LogicalNode
from scl._xml import SclError

Entry = dict[str, Any]


def summarise(document: Document) -> Entry:
    """`edition`, `ieds`, `sv`, `goose` and `warnings`. A faulty value is None, with a warning."""
    sv: list[Entry] = []
    goose: list[Entry] = []
    warnings: list[str] = []
    for ied in document.ieds:
        for node in filter(None, (device.nodes.get("LLN0") for device in ied.devices.values())):
            for entries, describe in ((sv, _streams), (goose, _goose)):
                try:
                    entries += describe(node, warnings)
                except SclError as error:
                    warnings.append(str(error))
    warnings += _duplicates(sv, "sv_id", "svID")
    for entries in (sv, goose):
        warnings += _duplicates(entries, "app_id", "APPID") + _duplicates(entries, "mac", "MAC address")
    names = [ied.name for ied in document.ieds]
    return {"edition": document.edition, "ieds": names, "sv": sv, "goose": goose, "warnings": warnings}


def _streams(node: LogicalNode, warnings: list[str]) -> list[Entry]:
    return [
        {
            "sv_id": control.sv_id,
            "ied": node.device.ied.name,
            "control_block": control.reference,
            **_address(control.address, warnings),
            "conf_rev": control.conf_rev,
            "smp_rate": control.sample_rate,
            "smp_mod": control.sample_mode,
            "asdus": control.asdus,
            "channels": [str(channel.target) for channel in channels(data_set)] if data_set else [],
        }
        for control in node.sv_controls
        for data_set in [node.data_sets.get(control.data_set)]
    ]


def _goose(node: LogicalNode, warnings: list[str]) -> list[Entry]:
    return [
        {
            "go_id": control.go_id,
            "ied": node.device.ied.name,
            "control_block": control.reference,
            **_address(control.address, warnings),
            "conf_rev": control.conf_rev,
            "members": [str(member.target) for member in data_set.members] if data_set else [],
        }
        for control in node.goose_controls
        for data_set in [node.data_sets.get(control.data_set)]
    ]


def _address(address: Address | None, warnings: list[str]) -> Entry:
    entry: Entry = dict.fromkeys(("app_id", "mac", "vlan_id"))
    for key in entry if address else ():
        try:
            entry[key] = getattr(address, key)
        except SclError as error:
            warnings.append(str(error))
    return entry


def _duplicates(entries: list[Entry], key: str, label: str) -> list[str]:
    users = defaultdict(list)
    for entry in entries:
        if entry[key] is not None:
            users[f"{entry[key]:04X}" if key == "app_id" else entry[key]].append(entry["control_block"])
    return [
        f"{label} {value} is shared by {', '.join(names[:4])}" + (" and others" if names[4:] else "")
        for value, names in users.items()
        if names[1:]
    ]
