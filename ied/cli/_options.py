"""What the commands that use the network have in common."""

import signal
import threading
from typing import Annotated

import typer

Interfaces = Annotated[
    list[str],
    typer.Option(
        "--interface", "-i", metavar="IF", help="The network interface; give two for redundant LANs."
    ),
]


def stop_request() -> threading.Event:
    """Set by SIGTERM or SIGINT, after which the command ends in order."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # Setting the event takes a lock that the interrupted code may hold.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
