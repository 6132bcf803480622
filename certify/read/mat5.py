"""Checks the structure of a .mat file of version 5 to 7, since some kinds of damage crash scipy's compiled reader.

The layout is that of MathWorks' "MAT-File Format". Elements are taken in the order in which scipy reads them.
"""

import math
import struct
import zlib

from ..errors import InputError

_HEADER = 128  # bytes, of which the last two give the byte order
_MATRIX, _COMPRESSED = 14, 15  # types of element
_PLAIN = frozenset([*range(1, 8), 9, 12, 13, 16, 17, 18])  # the types that hold numbers or text
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17  # classes of array
_NUMERIC = range(6, 16)
_COMPLEX = 0x800  # among an array's flags
_WRONG_LENGTH = "an array is not as long as it says"  # but for its padding to 8 bytes


def require_whole(data: bytes, limit: int) -> None:
    """`limit` is on the bytes that its compressed elements hold."""
    file, room = _Stream(data, "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"), limit
    file.take(_HEADER)
    while (start := file.place) < len(data):
        kind, size = file.words(2)
        if kind == _COMPRESSED:
            inflated = zlib.decompressobj().decompress(data[file.place : file.place + size], room + 1)
            if (room := room - len(inflated)) < 0:
                raise InputError(f"unpacked, it is past the limit of {limit:,} bytes")
            _Stream(inflated, file.order).array(is_outermost=True)
        else:
            file.place = start
            file.array(is_outermost=True)
            end = min(start + 8 + size, len(data))  # Octave overstates the length of short texts
            _require(abs(end - file.place) < 8, _WRONG_LENGTH)  # or the next array would be skipped
        file.place = start + 8 + size


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise InputError(f"the file is damaged: {fault}. Save it again.")


class _Stream:
    def __init__(self, data: bytes, order: str) -> None:
        self.data, self.order, self.place = memoryview(data), order, 0

    def take(self, size: int) -> memoryview:
        self.place += size
        _require(self.place <= len(self.data), "it ends within an array")
        return self.data[self.place - size : self.place]

    def words(self, count: int) -> tuple[int, ...]:
        return struct.unpack(f"{self.order}{count}I", self.take(4 * count))

    def plain(self) -> memoryview:
        """The content of an element. One of up to four bytes has its size and its type in one word."""
        size, kind = divmod(self.words(1)[0], 1 << 16)
        _require(kind in _PLAIN, "an array's entries are of no known type")
        if size:
            return self.take(4)[:size]
        content = self.take(self.words(1)[0])
        self.place += -len(content) % 8
        return content

    def sizes(self) -> tuple[int, ...]:
        content = self.plain()
        sizes = struct.unpack_from(f"{self.order}{len(content) // 4}i", content)
        _require(min(sizes, default=-1) >= 0, "an array has no valid size")
        return sizes

    def array(self, is_outermost: bool = False) -> None:
        """Within another array, an empty one may be a bare tag."""
        kind, size = self.words(2)
        _require(kind == _MATRIX, "an array is missing")
        if not (size or is_outermost):
            return
        end, flags = self.place + size, self.words(4)[2]
        kind, parts = flags % 256, 1 + bool(flags & _COMPLEX)
        if kind == _OPAQUE:
            self.skip(3, 1)
            return
        count = math.prod(self.sizes())
        _require(kind == _SPARSE or count <= len(self.data), "an array has fewer entries than its size says")
        self.skip(1 + (kind == _OBJECT), 0)  # its name, and that of its class
        if kind in (_STRUCT, _OBJECT):
            width, names = self.sizes()[0], self.plain()
            _require(width > 0, "a struct's fields have no names")
            self.skip(0, count * (len(names) // width))
        elif kind == _SPARSE or kind in _NUMERIC:
            self.skip(parts + 2 * (kind == _SPARSE), 0)
            _require(abs(end - self.place) < 8, _WRONG_LENGTH)  # or an imaginary part would be dropped
        else:
            contents = {_CELL: (0, count), _CHAR: (1, 0), _FUNCTION: (0, 1)}
            _require(kind in contents, "an array is of no known class")
            self.skip(*contents[kind])

    def skip(self, plain: int, arrays: int) -> None:
        for _ in range(plain):
            self.plain()
        for _ in range(arrays):
            self.array()
