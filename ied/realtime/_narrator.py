"""Puts the changes between events into words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cython_core._registry import BY_NAME
from cython_core._ring import Trouble
from ied._signals import Field, Mode, Position, Signal, phase_letters
from ied.realtime._evidence import account
from ied.realtime._exchange import Event
from linklayer._mismatch import in_words

# signal: (topic, when it rises, when it falls)
_PLAIN = {
    Signal.CT_ALARM: ("ct", "a current transformer's circuit is open", "the CT alarm has cleared"),
    Signal.VT_ALARM: ("vt", "a voltage is lost; using currents alone", "the VT alarm has cleared"),
    Signal.EXTERNAL_FAULT: (
        "external",
        "external fault: restraining",
        "no external fault any more",
    ),
    Signal.SIMULATION: ("simulation", "simulated frames are accepted", "simulated frames are ignored"),
    Signal.BREAKER_OK: ("breaker-link", "the breaker's GOOSE is arriving", "the breaker's GOOSE is lost"),
}


@dataclass(frozen=True)
class Remark:
    topic: str  # a later remark on the same topic supersedes this one
    text: str


class Narrator:
    def __init__(self, sv_ids: Sequence[str], interfaces: Sequence[str]) -> None:
        self._sv_ids = sv_ids
        self._interfaces = interfaces
        self._word = int(Signal.INVALID) | Mode.ON << Field.MODE.shift
        self._troubles: Sequence[Trouble] = [Trouble.NONE] * len(sv_ids)
        self._silent_lans = 0
        self._stalled = self._breaker_refused = False

    def remarks(self, event: Event) -> list[Remark]:
        """What changed since the event before."""
        found = [*self._network(event), *self._protection(event)]
        self._word, self._troubles, self._silent_lans = event.word, event.troubles, event.silent_lans
        self._stalled, self._breaker_refused = event.stalled, bool(event.breaker_refusal["form"])
        return found

    def _network(self, event: Event) -> Iterator[Remark]:
        for k, sv_id in enumerate(self._sv_ids):
            if event.troubles[k] != self._troubles[k]:
                yield Remark(f"stream{k + 1}", account(sv_id, event.troubles[k], event.mismatches[k]))
        if (refusal := in_words(event.breaker_refusal)) and not self._breaker_refused:
            yield Remark("breaker-refusal", f"the breaker's GOOSE is refused ({refusal}); check [breaker]")
        for k, interface in enumerate(self._interfaces):
            if (event.silent_lans ^ self._silent_lans) >> k & 1:
                state = "brings no samples; check its cable" if event.silent_lans >> k & 1 else "is back"
                yield Remark(f"lan{k + 1}", f"interface {interface} {state}")

    def _protection(self, event: Event) -> Iterator[Remark]:
        word, changed = event.word, event.word ^ self._word
        mode = Mode(Field.MODE.of(word))
        if event.stalled and not self._stalled:
            yield Remark("stall", "protection was stalled for over 0.1 s; check the host's load and priority")
        if changed & Field.MODE:
            yield Remark("mode", f"mode {mode.name.lower().replace('_', '/')}")
        if changed & Signal.INVALID and mode != Mode.OFF:
            state = "is blocked for want of good samples" if word & Signal.INVALID else "is in service"
            yield Remark("service", f"protection {state}")
        if changed & (Signal.OPERATE | Signal.TRIP):
            yield Remark("trip", _trip(event, self._word))
        if changed & Signal.INRUSH and not word & Signal.OPERATE:
            why = BY_NAME[event.scheme].REASONS.get(event.reason or "", "inrush")
            yield Remark("block", f"block: {why}" if word & Signal.INRUSH else "the block has ended")
        for signal, (topic, rises, falls) in _PLAIN.items():
            # A block for bad data clears the scheme's own signals, which is no news of their causes.
            if changed & signal and not (word & Signal.INVALID and signal < Signal.INVALID):
                yield Remark(topic, rises if word & signal else falls)
        if changed & Field.BREAKER and not word & Signal.BREAKER_INVALID:
            yield Remark("breaker", f"breaker position: {Position(Field.BREAKER.of(word)).name.lower()}")


def _phases(word: int) -> str:
    letters = phase_letters(word // Signal.OPERATE_A)
    return f"phase{'s' * (len(letters) > 1)} {''.join(letters)}"


def _trip(event: Event, word_before: int) -> str:
    """The first phase trips alone, so the reset names those that joined it."""
    if not event.word & Signal.OPERATE:
        return f"the trip has reset, on {_phases(word_before)}"
    outcome = "TRIP" if event.word & Signal.TRIP else "operate, with the trip blocked by the mode"
    return f"{outcome}: {_phases(event.word)}, element {event.element} of scheme {event.scheme}"
