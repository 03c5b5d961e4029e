"""Which streams the settings ask for, and what is taken from each."""

from cython_core._align import Aligner
from ied._errors import IedError
from ied.settings._plant import Stream
from ied.settings._settings import Settings
from linklayer._address import Wanted
from sv._stream import Input, Subscription
from sv._subscriber import Subscriber


def _wanted(stream: Stream, winding: int) -> Wanted:
    if stream.stream is None:
        raise IedError(f'winding {winding + 1} names no stream; add its svID, as stream = "T1HV_MU01"')
    return Wanted(
        name=stream.stream,
        mac=stream.mac,
        app_id=stream.app_id,
        vlan_id=stream.vlan_id,
        conf_rev=stream.conf_rev,
    )


def streams(settings: Settings) -> list[Subscription]:
    """The distinct streams, in the order of first use."""
    inputs: dict[Wanted, list[Input]] = {}
    for w, winding in enumerate(settings.winding):
        for source, positions, first_place, scale in (
            (winding, winding.stream_currents, 6 * w, winding.amperes_per_count),
            (winding.voltage_source or winding, winding.stream_voltages, 6 * w + 3, winding.volts_per_count),
        ):
            for phase, position in enumerate(positions):
                taken = Input(channel=position - 1, place=first_place + phase, scale=scale)
                inputs.setdefault(_wanted(source, w), []).append(taken)
    return [Subscription(wanted=wanted, inputs=tuple(taken)) for wanted, taken in inputs.items()]


def build_subscriber(settings: Settings, *, redundant: bool = False) -> Subscriber:
    bus, subscriptions = settings.process_bus, streams(settings)
    aligner = Aligner(
        [[taken.place for taken in subscription.inputs] for subscription in subscriptions],
        bus.sample_rate,
        settings.transformer.frequency_hz,
        bus.max_skew_ms * 1e-3,
        bus.allow_unsynchronised,
        redundant,
    )
    return Subscriber(subscriptions, aligner)
