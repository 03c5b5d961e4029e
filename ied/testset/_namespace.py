"""Run as a program: makes a network namespace with a veth pair, and hands back packet sockets in it.

The sockets keep the namespace alive, so the processes that use them stay on the ordinary loopback.
"""

import ctypes
import fcntl
import os
import socket
import struct
import sys
import time

RELAY_END, PLANT_END = "relay0", "plant0"

_CLONE_NEWUSER, _CLONE_NEWNET = 0x10000000, 0x40000000
_RTM_NEWLINK, _REQUEST_ACK_CREATE = 16, 0x405
_IFLA_IFNAME, _IFLA_LINKINFO, _INFO_KIND, _INFO_DATA, _VETH_PEER = 3, 18, 1, 2, 1
_SIOCGIFFLAGS, _SIOCSIFFLAGS, _IFF_UP, _IFF_RUNNING = 0x8913, 0x8914, 0x01, 0x40


def _unshare() -> None:
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.unshare(_CLONE_NEWNET) and libc.unshare(_CLONE_NEWUSER | _CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _attribute(kind: int, content: bytes) -> bytes:
    return struct.pack("HH", len(content) + 4, kind) + content + bytes(-len(content) % 4)


def _named_link(name: str) -> bytes:
    return bytes(16) + _attribute(_IFLA_IFNAME, name.encode() + b"\0")


def _add_pair(netlink: socket.socket) -> None:
    peer = _attribute(_INFO_DATA, _attribute(_VETH_PEER, _named_link(PLANT_END)))
    body = _named_link(RELAY_END) + _attribute(_IFLA_LINKINFO, _attribute(_INFO_KIND, b"veth") + peer)
    netlink.send(struct.pack("IHHII", 16 + len(body), _RTM_NEWLINK, _REQUEST_ACK_CREATE, 1, 0) + body)
    if error := -struct.unpack_from("i", netlink.recv(4096), 16)[0]:
        raise OSError(error, os.strerror(error))


def _flags(sock: socket.socket, request: int, name: str, flags: int = 0) -> int:
    reply = fcntl.ioctl(sock, request, struct.pack("16sH22x", name.encode(), flags))
    return int(struct.unpack_from("H", reply, 16)[0])


def _bring_up(sock: socket.socket) -> None:
    for name in (RELAY_END, PLANT_END):
        _flags(sock, _SIOCSIFFLAGS, name, _flags(sock, _SIOCGIFFLAGS, name) | _IFF_UP)
    # Frames are dropped until the kernel has noticed the carrier.
    for _ in range(400):
        if all(_flags(sock, _SIOCGIFFLAGS, name) & _IFF_RUNNING for name in (RELAY_END, PLANT_END)):
            return
        time.sleep(0.005)
    raise TimeoutError("the veth pair has no carrier")


def _main(channel_fd: int, count: int) -> None:
    try:
        _unshare()
        with socket.socket(socket.AF_NETLINK, socket.SOCK_RAW) as netlink:
            _add_pair(netlink)
        sockets = [socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) for _ in range(count)]
        _bring_up(sockets[0])
    except OSError as error:
        sys.exit(error.strerror or str(error))
    socket.send_fds(socket.socket(fileno=channel_fd), [b"."], [sock.fileno() for sock in sockets])


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
