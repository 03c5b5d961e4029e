"""Lines on standard error, written so that a reader who has stopped cannot stop the relay's supervisor."""

import os
import select
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import TextIO


def timestamp(time_ns: int) -> str:
    seconds, fraction_ns = divmod(time_ns, 10**9)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{fraction_ns // 1000:06d}Z"


def offer(stream: TextIO | None, line: str) -> bool:
    """Whether the stream took the line. A full or closed pipe, a full disk and a lost terminal do not."""
    with suppress(OSError):
        if stream and select.select([], [stream], [], 0)[1]:
            os.write(stream.fileno(), f"{line}\n".encode(errors="replace"))
            return True
    return False


class Log:
    def __init__(self) -> None:
        self._dropped = 0

    def write(self, text: str, time_ns: int | None = None) -> None:
        if self._dropped:
            text += f" ({self._dropped} earlier lines could not be written)"
        line = f"{timestamp(time.time_ns() if time_ns is None else time_ns)} {text}"
        self._dropped = 0 if offer(sys.stderr, line) else self._dropped + 1
