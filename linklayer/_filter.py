"""A classic BPF program that lets the kernel drop other devices' streams.

Names are compared, because an svID is all that users must give. A frame that cannot be followed as far
as its name is let through, so that the decoder counts it as malformed.
"""

import struct
from collections.abc import Sequence

from linklayer._address import GOOSE_ETHERTYPE, MAX_TAGS, SV_ETHERTYPE, TAG_BYTES

_Instruction = tuple[int, int, int, int]  # code, skip if true, skip if false, constant

_LOAD = {1: 0x50, 2: 0x48, 4: 0x40}  # A = the bytes at X + k
_SET_A, _SET_X, _FRAME_LENGTH, _ADD, _ADD_X, _SUBTRACT, _A_TO_X = 0x00, 0x01, 0x80, 0x04, 0x0C, 0x14, 0x07
_JUMP, _IF_EQUAL, _IF_AT_LEAST, _IF_AT_LEAST_X, _RETURN = 0x05, 0x15, 0x35, 0x3D, 0x06
_KEEP, _RECALL = 0x02, 0x60  # A, in the scratch memory
_ACCEPT: _Instruction = (_RETURN, 0, 0, 0xFFFF)
_DROP: _Instruction = (_RETURN, 0, 0, 0)
_ADVANCE: list[_Instruction] = [(_ADD_X, 0, 0, 0), (_A_TO_X, 0, 0, 0)]  # X += A


def _need(size: int) -> list[_Instruction]:
    """Accepts a frame that ends before X + size, where a load would drop it."""
    return [
        (_FRAME_LENGTH, 0, 0, 0),
        (_IF_AT_LEAST, 0, 2, size),
        (_SUBTRACT, 0, 0, size),
        (_IF_AT_LEAST_X, 1, 0, 0),
        _ACCEPT,
    ]


def _expect(tag: int) -> list[_Instruction]:
    """Checks the tag at X, and leaves the first length byte in A."""
    return [*_need(2), (_LOAD[1], 0, 0, 0), (_IF_EQUAL, 1, 0, tag), _ACCEPT, (_LOAD[1], 0, 0, 1)]


def _enter(tag: int) -> list[_Instruction]:
    long_form = [(_IF_AT_LEAST, 1, 0, 0x80), (_SET_A, 0, 0, 0x80), (_SUBTRACT, 0, 0, 0x80 - 2)]
    return [*_expect(tag), *long_form, *_ADVANCE]


def _skip(tag: int) -> list[_Instruction]:
    return [*_expect(tag), (_ADD, 0, 0, 2), *_ADVANCE]


def _accept_name(name: bytes) -> list[_Instruction]:
    """Accepts if the element at X is this name, and otherwise goes on."""
    wanted = bytes([0x80, len(name)]) + name
    program = [_ACCEPT]
    while wanted:
        size = 4 if len(wanted) >= 4 else 1
        wanted, part = wanted[:-size], int.from_bytes(wanted[-size:])
        program = [(_LOAD[size], 0, 0, len(wanted)), (_IF_EQUAL, 0, len(program), part), *program]
    return [(_LOAD[1], 0, 0, 1), (_IF_EQUAL, 0, len(program) + 5, len(name)), *_need(len(name) + 2), *program]


def _protocol(ethertype: int, path: list[_Instruction], names: Sequence[str] | None) -> list[_Instruction]:
    """Runs with the EtherType in A, and X at the PDU."""
    if names is None:
        body = [_ACCEPT]
    elif not names:
        body = [_DROP]
    else:
        long_length = [(_IF_AT_LEAST, 0, 1, 0x80), _ACCEPT]
        matches = [step for name in names for step in _accept_name(name.encode())]
        body = [*path, *_expect(0x80), *long_length, *matches, _DROP]
    return [(_IF_EQUAL, 1, 0, ethertype), (_JUMP, 0, 0, len(body)), *body]


def _past_tags() -> list[_Instruction]:
    """Leaves the EtherType in A, and X at the PDU. On the way, X counts the bytes of the tags."""
    program: list[_Instruction] = []
    for _ in range(MAX_TAGS):
        step = [*_ADVANCE, (_LOAD[2], 0, 0, 12), *program]
        tests = [(_JUMP, 0, 0, len(step))]
        for ethertype, size in TAG_BYTES.items():
            tests = [(_IF_EQUAL, 0, 2, ethertype), (_SET_A, 0, 0, size), (_JUMP, 0, 0, len(tests)), *tests]
        program = [*tests, *step]
    to_pdu = [(_SET_A, 0, 0, 22), *_ADVANCE, (_RECALL, 0, 0, 0)]
    return [(_SET_X, 0, 0, 0), (_LOAD[2], 0, 0, 12), *program, (_KEEP, 0, 0, 0), *to_pdu]


def frame_filter(sv_ids: Sequence[str] | None, control_blocks: Sequence[str] | None) -> bytes:
    """Passes these SV streams and GOOSE control blocks; None stands for all."""
    program = [
        *_past_tags(),
        *_protocol(SV_ETHERTYPE, [*_enter(0x60), *_skip(0x80), *_enter(0xA2), *_enter(0x30)], sv_ids),
        *_protocol(GOOSE_ETHERTYPE, _enter(0x61), control_blocks),
        _DROP,
    ]
    return b"".join(struct.pack("HBBI", *instruction) for instruction in program)
