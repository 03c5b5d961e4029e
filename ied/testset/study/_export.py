"""Writes a simulated case as a record with its settings beside it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ied._evaluate import Waveforms
from ied.records._comtrade_writer import channel_names, record_of, write_comtrade
from ied.settings._settings import Settings
from ied.testset.study._labels import Truth

_STREAMS = ("T1HV_MU01", "T1LV_MU01", "T1TV_MU01")


def _toml(header: str, values: Mapping[str, Any]) -> Iterator[str]:
    plain = [f"{key} = {json.dumps(value)}\n" for key, value in values.items() if not isinstance(value, dict)]
    if plain:
        yield f"[{header}]\n{''.join(plain)}"
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _toml(f"{header}.{key}", value)


def _settings_text(settings: Settings, waveforms: Waveforms) -> str:
    tables = list(_toml("transformer", settings.transformer.model_dump(exclude_defaults=True)))
    for w, winding in enumerate(settings.winding):
        values = {"rated_kv": winding.rated_kv, "stream": _STREAMS[w], "currents": channel_names(w, "I")}
        if not np.isnan(waveforms.values[:, w, 3:]).all():
            values["voltages"] = channel_names(w, "V")
        tables += _toml("[winding]", values)
    tables += _toml("protection", settings.protection.model_dump(exclude_defaults=True))
    return "\n".join(tables)


def export(folder: Path, truth: Truth, settings: Settings, waveforms: Waveforms) -> None:
    (folder / f"{truth.record}.toml").write_text(_settings_text(settings, waveforms), "utf-8")
    record = record_of(waveforms, settings.transformer.frequency_hz)
    named = replace(record, station="simulated plant", device=truth.record, trigger_s=truth.inception_s)
    write_comtrade(folder / f"{truth.record}.cfg", named)
