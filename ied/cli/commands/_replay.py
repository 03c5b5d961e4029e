"""`ied replay`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from cython_core._registry import BY_NAME
from ied._errors import IedError
from ied._text import printable
from ied.records._replay import Replay, decision, replay, settings_beside, without_voltages
from ied.report._words import headline, why
from ied.settings._file import load_settings
from ied.settings._protection import SCHEME_NAMES
from ied.settings._settings import Settings

_SCHEMES = [name for name in SCHEME_NAMES if name in BY_NAME]


def _scheme(name: str | None) -> str | None:
    plain = name and name.strip().lower().replace("_", "-")
    if plain not in (None, "all", *_SCHEMES):
        raise IedError(f"--scheme: there is no scheme {name!r}; use {', '.join(_SCHEMES)} or all")
    return plain


def _adjusted(settings: Settings, scheme: str | None, currents_only: bool) -> Settings:
    if scheme not in (None, "all"):
        settings = settings.with_protection(scheme=scheme)
    return without_voltages(settings) if currents_only else settings


def _complain(message: str) -> None:
    sys.stdout.flush()
    print("ied:", printable(message), file=sys.stderr)


def _as_json(record: str, result: Replay) -> str:
    line = {"record": record, **decision(result.outcomes[0]), "warnings": result.warnings}
    if len(result.outcomes) > 1:
        line["schemes"] = [decision(outcome) for outcome in result.outcomes]
    return json.dumps(line)


def _as_text(record: str, result: Replay) -> str:
    if len(result.outcomes) == 1:
        outcome = result.outcomes[0]
        return f"{printable(record)}: {headline(outcome)} ({outcome.scheme})\n  {why(outcome)}"
    rows = (f"  {each.scheme:15}{headline(each)}. {why(each)}" for each in result.outcomes)
    return "\n".join([f"{printable(record)}:", *rows])


def command(
    records: Annotated[
        list[str],
        typer.Argument(metavar="RECORD...", help="COMTRADE records (.cfg, .cff) or captures (pcap, pcapng)."),
    ],
    settings_file: Annotated[
        Path | None,
        typer.Option("--settings", metavar="FILE", help="Default: the .toml beside each record."),
    ] = None,
    scheme: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{', '.join(_SCHEMES)}, or all. Default: as in the settings."),
    ] = None,
    currents_only: Annotated[bool, typer.Option("--currents-only", help="Ignore the voltages.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON a record.")] = False,
) -> None:
    """Run records or captures through the relay, and say what it would have done.

    The exit status is 0 whether or not it trips, and 1 if any record could not be judged.
    """
    scheme = _scheme(scheme)
    common = load_settings(settings_file) if settings_file else None
    failed = False
    for record in records:
        try:
            settings = _adjusted(common or settings_beside(Path(record)), scheme, currents_only)
            result = replay(Path(record), settings, _SCHEMES if scheme == "all" else ())
        except (IedError, OSError) as error:
            failed = True
            message = (
                f"{error.filename or record}: {error.strerror}" if isinstance(error, OSError) else str(error)
            )
            if as_json:
                print(json.dumps({"record": record, "error": message}))
            _complain(message)
            continue
        for warning in result.warnings:
            _complain(f"warning: {record}: {warning}")
        print(_as_json(record, result) if as_json else _as_text(record, result))
    raise typer.Exit(int(failed))
