from pathlib import Path
from typing import Annotated

import typer

from ied.cli._options import Interfaces, stop_request
from ied.model._description import load_description
from ied.realtime._exchange import Orders
from ied.realtime._log import Log
from ied.realtime._protection import Protection
from ied.realtime._scheduling import Scheduling


def command(
    config: Annotated[Path, typer.Argument(help="A settings file or an SCL file.")],
    interface: Interfaces,
    ied: Annotated[str | None, typer.Option(metavar="NAME", help="Which IED of an SCL file.")] = None,
    priority: Annotated[
        int, typer.Option(min=0, max=99, help="SCHED_FIFO priority of the protection loop; 0 for none.")
    ] = Scheduling.priority,
    cpu: Annotated[int | None, typer.Option(help="The processor to pin it to. Default: the last.")] = None,
) -> None:
    """Run the relay: Sampled Values in, GOOSE out."""
    stop, description = stop_request(), load_description(config, ied)
    settings = description.settings
    with Protection(
        settings,
        description.publications,
        interface,
        orders=Orders(protection=settings.groups[description.active_group - 1]),
        scheduling=Scheduling(priority=priority, cpu=cpu),
        log=Log(),
    ) as protection:
        print("ready", flush=True)
        while not stop.wait(0.1):
            protection.tend()
