"""Reads a settings file."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from ied._errors import IedError
from ied._text import decode
from ied.settings._settings import Settings


def load_settings(path: Path) -> Settings:
    try:
        return Settings.model_validate(tomllib.loads(decode(path.read_bytes())))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise IedError(f"{path}: {error}") from None
    except ValidationError as error:
        first = error.errors()[0]
        raise IedError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
