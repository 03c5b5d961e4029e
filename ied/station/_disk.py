"""Files that are whole or absent, even after a power cut."""

import os
from pathlib import Path


def write_synced(path: Path, content: bytes) -> None:
    try:
        with path.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        if path.is_file():
            path.unlink()
        raise


def sync(path: Path) -> None:
    """For a folder, this keeps its renamings."""
    fd = os.open(path, os.O_RDONLY)
    try:
        os.fsync(fd)
    finally:
        os.close(fd)
