"""The messages of an MCAP file without its index, record by record (https://mcap.dev/spec)."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress

from shape_estimation.io.bag.storage.compression import unpacked
from shape_estimation.io.bag.storage.stored import Bytes, Stored

MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15
_RECORD = struct.Struct("<BQ")  # opcode and length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # channel and time of logging
_CHUNK_HEAD = struct.Struct("<24xI")  # checksum


def salvage(file: Bytes) -> Iterator[Stored]:
    """Every message that is whole, in the order of the file."""
    schemas: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    for opcode, body in _records(file, len(MAGIC)):
        with suppress(struct.error):
            if opcode == _SCHEMA:
                schemas[struct.unpack_from("<H", body)[0]] = _string(body, 2)[0]
            elif opcode == _CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                channels[channel] = (_string(body, 4)[0], schemas.get(schema, ""))
            elif opcode == _MESSAGE:
                channel, received = _MESSAGE_HEAD.unpack_from(body)
                if channel in channels:
                    yield Stored(*channels[channel], received, body[_MESSAGE_HEAD.size :])


def _records(data: Bytes, at: int, in_chunk: bool = False) -> Iterator[tuple[int, bytes]]:
    """Each whole record's opcode and body, with those of a chunk in its place."""
    while at + _RECORD.size <= len(data):
        opcode, length = _RECORD.unpack_from(data, at)
        if opcode in (0, _DATA_END):  # a power cut may leave zeros
            return
        at += _RECORD.size + length
        body, whole = data[at - length : min(at, len(data))], at <= len(data)
        if opcode == _CHUNK and not in_chunk:
            yield from _records(_chunk(body, whole), 0, in_chunk=True)
        elif whole:
            yield opcode, body


def _chunk(body: bytes, whole: bool) -> bytes:
    """The records in a chunk; none if its checksum shows that they have changed."""
    try:
        (checksum,) = _CHUNK_HEAD.unpack_from(body)
        compression, end = _string(body, _CHUNK_HEAD.size)
    except struct.error:
        return b""
    records = unpacked(body[end + 8 :], compression)  # after their length
    return b"" if whole and checksum and zlib.crc32(records) != checksum else records


def _string(body: bytes, at: int) -> tuple[str, int]:
    """The text, and where it ends."""
    end = at + 4 + struct.unpack_from("<I", body, at)[0]
    return body[at + 4 : end].decode(errors="replace"), end
