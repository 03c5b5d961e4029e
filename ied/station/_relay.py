"""A whole relay, as `ied run` runs it: protection in this process, and the station in a child."""

from collections.abc import Callable, Sequence

from ied.realtime._interfaces import lans
from ied.realtime._log import Log
from ied.realtime._protection import Protection
from ied.realtime._scheduling import Scheduling
from ied.station._layout import Blueprint
from ied.station._options import Options
from ied.station._state import Store, configured
from ied.station._supervisor import Brief, Supervisor
from ied.station.web._listen import listening, url_of


def run_relay(
    blueprint: Blueprint,
    interfaces: Sequence[str],
    options: Options,
    scheduling: Scheduling,
    stopping: Callable[[], bool],
) -> None:
    log, store = Log(), Store(options.state, blueprint)
    # Nothing is sent until it is entered, and a wrong interface then leaves no state directory behind.
    protection = Protection(
        blueprint.settings,
        blueprint.publications,
        interfaces,
        orders=configured(blueprint).orders(blueprint),
        scheduling=scheduling,
        log=log,
    )
    with store.claimed(), listening(options) as web:
        options.mms.check_free("--mms")
        state, notes = store.settle()
        protection.exchange.send(state.orders(blueprint))
        notes = [f"starting with MMS on {options.mms} and the state in {options.state}", *notes]
        if web:
            notes.append(f"the front panel is at {url_of(web)}")
        for note in notes:
            log.write(note)
        brief = Brief(
            blueprint=blueprint,
            options=options,
            memory_fd=protection.exchange.fd,
            web_fd=web.fileno() if web else None,
            lans=lans(interfaces),
            notes=notes,
        )
        # Protection starts first, and stops first so that the station sees its last events.
        with Supervisor(brief, log) as supervisor, protection:
            announced = False
            while not stopping():
                supervisor.tend()
                protection.tend()
                if supervisor.has_served and not announced:
                    print("ready", flush=True)
                    announced = True
