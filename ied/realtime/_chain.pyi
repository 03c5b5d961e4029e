from cython_core._relay import Relay
from sv._subscriber import Subscriber

class Chain:
    @property
    def subscriber(self) -> Subscriber: ...
    def __init__(self, subscriber: Subscriber, relay: Relay) -> None: ...
