"""The messages of a rosbag2 database that SQLite will not open, page by page.

SQLite reaches rows through a tree whose upper pages may be among those lost. The leaves need no
tree (https://sqlite.org/fileformat2.html), and the types in a row show which table it is from.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from shape_estimation.io.bag.storage.stored import Bytes, Stored

MAGIC = b"SQLite format 3\0"
HEADER_BYTES = 100
_TABLE_LEAF = 13
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)  # by serial type; text and blobs follow
_DAMAGE = (IndexError, ValueError, struct.error)


def page_size(header: Bytes) -> int:
    """The bytes in each page of a database that starts so."""
    size = int.from_bytes(header[16:18], "big")
    return 1 << 16 if size == 1 else max(size, 512)


def salvage(file: Bytes) -> Iterator[Stored]:
    """Every message that is whole, in the order of the pages."""
    topics = {}
    for number, row in _rows(file):
        match row:
            case [None, str(topic), str(msgtype), "cdr", *_]:
                topics[number] = (topic, msgtype)
    seen = set()  # a page that was freed may hold old copies of rows
    for number, row in _rows(file):
        match row:
            case [None, int(owner), int(time), bytes(data)] if owner in topics:
                if number not in seen:
                    seen.add(number)
                    yield Stored(*topics[owner], time, data)


def _rows(file: Bytes) -> Iterator[tuple[int, list[Any]]]:
    """The id and the values of each row that can be read, from any table but the schema."""
    size = page_size(file)
    for start in range(size, len(file) - size + 1, size):
        page = file[start : start + size]
        if page[0] == _TABLE_LEAF:
            with suppress(*_DAMAGE):
                for at in struct.unpack_from(f">{int.from_bytes(page[3:5], 'big')}H", page, 8):
                    length, at = _varint(page, at)
                    number, at = _varint(page, at)
                    if payload := _payload(file, page, at, length):
                        yield number, _values(payload)


def _payload(file: Bytes, page: bytes, at: int, length: int) -> bytes:
    """A row's bytes, with what overflows to other pages; none if some of those are lost."""
    size = len(page)
    most, least = size - 35, (size - 12) * 32 // 255 - 23
    if length <= most:
        return page[at : at + length]
    local = least + (length - least) % (size - 4)
    end = at + (local if local <= most else least)
    payload, following = bytearray(page[at:end]), page[end : end + 4]
    while len(payload) < length:
        start = (int.from_bytes(following, "big") - 1) * size
        if length > len(file) or not 0 < start <= len(file) - size:
            return b""
        following = file[start : start + 4]
        payload += file[start + 4 : start + size]
    return bytes(payload[:length])


def _values(payload: bytes) -> list[Any]:
    start, at = _varint(payload, 0)
    values: list[Any] = []
    types_end = start
    while at < types_end:
        kind, at = _varint(payload, at)
        length = _INTEGER_BYTES[kind] if kind < 12 else (kind - 12) // 2
        data, start = payload[start : start + length], start + length
        if kind >= 12:
            values.append(data.decode(errors="replace") if kind % 2 else data)
        elif kind in (8, 9):  # the constants 0 and 1
            values.append(kind - 8)
        else:
            values.append(int.from_bytes(data, "big", signed=True) if kind else None)
    return values


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number, and where it ends."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    return value << 8 | data[at + 8], at + 9
