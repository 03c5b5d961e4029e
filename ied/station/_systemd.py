"""What systemd is told, as sd_notify(3) describes it. Without systemd, nothing."""

import os
import socket
import time
from contextlib import suppress

_FEED_S = 0.25


class Systemd:
    def __init__(self) -> None:
        name = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{name[1:]}" if name.startswith("@") else name
        self._due_s = 0.0

    def tell(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
                link.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def feed_watchdog(self) -> None:
        if time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + _FEED_S
            self.tell("WATCHDOG=1")
