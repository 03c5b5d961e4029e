"""Lines on standard error, written so that a reader who has stopped cannot stop the relay's supervisor."""

import os
import select
import sys
import time
from datetime import UTC, datetime


def timestamp(time_ns: int) -> str:
    seconds, fraction_ns = divmod(time_ns, 10**9)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{fraction_ns // 1000:06d}Z"


class Log:
    def __init__(self) -> None:
        self._dropped = 0

    def write(self, text: str, time_ns: int | None = None) -> None:
        if self._dropped:
            text += f" ({self._dropped} earlier lines could not be written)"
        line = f"{timestamp(time.time_ns() if time_ns is None else time_ns)} {text}\n"
        try:
            if select.select([], [sys.stderr], [], 0)[1]:
                os.write(sys.stderr.fileno(), line.encode(errors="replace"))
                self._dropped = 0
                return
        except OSError:
            pass  # a closed pipe or a full disk
        self._dropped += 1
