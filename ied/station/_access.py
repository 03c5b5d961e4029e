"""Who may change anything, and the log of who tried."""

import ctypes
import hmac
import os
import secrets
import socket
import stat
import time
from contextlib import suppress
from ipaddress import IPv4Address
from pathlib import Path

from ied.realtime._narrator import Remark
from ied.station._journal import Journal
from ied.station._libiec61850 import ACSE_AUTH_PASSWORD, AuthenticationParameter, Handle, callback, lib
from ied.station._options import Options
from ied.station._server import Server

# A connection's security token: what it showed when it associated.
_NO_PASSWORD, _PASSWORD, _WRONG_PASSWORD, _OWN_PASSWORD = range(1, 5)
# The library has five places, and a port scan or a crashed client must not keep one. Counted in calls of
# `tend`, so that a pause of the station is not laid to the client.
_TICKS_TO_ASSOCIATE = 30


def origin(connection: Handle) -> str:
    """The client's address and port."""
    return str((lib.ClientConnection_getPeerAddress(connection) or b"0.0.0.0:0").decode())


def is_own(connection: Handle) -> bool:
    return bool(lib.ClientConnection_getSecurityToken(connection) == _OWN_PASSWORD)


def _hang_up(peer: str) -> None:
    """The library sees the client leave. Its own `ClientConnection_abort` crashes a threadless server."""
    host, _, port = peer.partition(":")
    for fd in [int(entry.name) for entry in Path("/proc/self/fd").iterdir()]:
        with suppress(OSError):
            if stat.S_ISSOCK(os.fstat(fd).st_mode):
                with socket.socket(fileno=os.dup(fd)) as copy:
                    if copy.getpeername() == (host, int(port)):
                        copy.shutdown(socket.SHUT_RDWR)


class Access:
    def __init__(self, server: Server, options: Options, journal: Journal) -> None:
        self._options, self._journal = options, journal
        self.own_password = secrets.token_hex(16).encode()  # lets the station be its own client
        self._waited: dict[Handle, int] = {}
        lib.IedServer_setAuthenticator(server.handle, callback("?:pppp", self._authenticate, False), None)
        lib.IedServer_setConnectionIndicationHandler(server.handle, callback("v:pp?p", self._indicate), None)

    def _authenticate(self, _: None, parameter: Handle, token: Handle, _application: Handle) -> bool:
        shown, verdict = AuthenticationParameter.from_address(parameter), _NO_PASSWORD
        if shown.mechanism == ACSE_AUTH_PASSWORD:
            given = (
                ctypes.string_at(shown.password.octets, shown.password.length)
                if shown.password.octets
                else b""
            )
            if hmac.compare_digest(given, self.own_password):
                verdict = _OWN_PASSWORD
            elif self._options.password is not None:
                verdict = _PASSWORD if hmac.compare_digest(given, self._options.password) else _WRONG_PASSWORD
        ctypes.c_void_p.from_address(token).value = verdict
        return verdict != _WRONG_PASSWORD

    def _indicate(self, _server: Handle, connection: Handle, connected: bool, _: None) -> None:
        if connected:
            self._waited[connection] = 0
        else:
            self._waited.pop(connection, None)
        # Only here are both the verdict and the address known.
        if not connected and lib.ClientConnection_getSecurityToken(connection) == _WRONG_PASSWORD:
            self._turn_away(connection, "association", "the password is wrong")

    def tend(self) -> None:
        """Call it ten times a second. Closes connections on which nobody associates."""
        for connection in list(self._waited):
            self._waited[connection] += 1
            if lib.ClientConnection_getSecurityToken(connection):
                del self._waited[connection]
            elif self._waited[connection] > _TICKS_TO_ASSOCIATE:
                del self._waited[connection]
                self._turn_away(connection, "connection", "it did not associate")
                _hang_up(origin(connection))

    def _obstacle(self, connection: Handle) -> str | None:
        address = IPv4Address(origin(connection).partition(":")[0])
        if not any(address in network for network in self._options.allowed):
            return "--allow does not name its address"
        if self._options.password and lib.ClientConnection_getSecurityToken(connection) != _PASSWORD:
            return "it gave no password"
        return None

    def permits(self, connection: Handle, what: str) -> bool:
        """Logs a refusal."""
        if obstacle := self._obstacle(connection):
            self._turn_away(connection, what, obstacle)
        return obstacle is None

    def _turn_away(self, connection: Handle, what: str, why: str) -> None:
        """Without the port, a stranger's attempts repeat, and so cannot flood the log."""
        address = origin(connection).partition(":")[0]
        self.note(f"refusal@{address}", f"{address}: refused {what}: {why}")

    def note(self, topic: str, text: str) -> None:
        """For what any client can cause."""
        self._journal.throttle(Remark(topic, text), time.time_ns(), aloud=True)

    def done(self, connection: Handle, what: str) -> None:
        self._journal.announce("client", f"{origin(connection)}: {what}")

    def refused(self, connection: Handle, what: str, why: object) -> None:
        self.done(connection, f"refused {what}: {why}")
