"""The baselines' native parts: the least that a program can do with a frame."""

from libc.errno cimport EINTR, errno
from libc.stdint cimport uintptr_t

import os


cdef extern from "<sys/socket.h>" nogil:
    ssize_t recv(int, void *, size_t, int)
    ssize_t send(int, const void *, size_t, int)

cdef long long counted = 0


def echo(int fd, bytes reply not None):
    """Blocks on the socket, and answers every frame with `reply`, for ever."""
    cdef char frame[2048]
    cdef const char *answer = reply
    cdef size_t size = len(reply)
    with nogil:
        while True:
            if recv(fd, frame, sizeof(frame), 0) < 0:
                if errno != EINTR:
                    break
            elif send(fd, answer, size, 0) < 0:
                break
    raise OSError(errno, os.strerror(errno))


cdef void count_sample(void *_subscriber, void *_parameter, void *_asdu) noexcept nogil:
    global counted
    counted += 1


def listener():
    """The address of an SVUpdateListener for libiec61850, which only counts."""
    return <uintptr_t>count_sample


def count():
    return counted
