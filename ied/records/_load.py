"""Any recorded file as the relay's input."""

from collections.abc import Callable
from pathlib import Path

from ied._errors import IedError
from ied._evaluate import Waveforms
from ied.records._channels import to_waveforms, wanted_names
from ied.records._comtrade import read_comtrade
from ied.settings._settings import Settings


def load_waveforms(
    path: Path, settings: Settings, warn: Callable[[str], object] = lambda _: None
) -> Waveforms:
    """Reads a COMTRADE record. `warn` hears of whatever is doubtful in it, without the file's name."""
    record = read_comtrade(path, wanted_names(settings))
    try:
        waveforms, doubts = to_waveforms(record, settings)
    except IedError as error:
        raise IedError(f"{path}: {error}") from None
    for warning in record.warnings + doubts:
        warn(warning)
    return waveforms
