"""Just enough of PNG to show an array and to label a file, with no imaging library."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

SIGNATURE = b"\x89PNG\r\n\x1a\n"
#: The signature and the IHDR chunk.
HEADER_BYTES = 33
RGBA = 6


def encode(pixels: NDArray[np.uint8]) -> bytes:
    """`pixels` is shaped (height, width, 4)."""
    height, width, _ = pixels.shape
    header = struct.pack(">IIBBBBB", width, height, 8, RGBA, 0, 0, 0)
    # Each row begins with its filter's number, and 0 is none.
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))
    chunks = {b"IHDR": header, b"IDAT": zlib.compress(rows.tobytes()), b"IEND": b""}
    return SIGNATURE + b"".join(_chunk(kind, data) for kind, data in chunks.items())


def with_text(file: bytes, keyword: bytes, text: bytes) -> bytes:
    chunk = _chunk(b"tEXt", keyword + b"\0" + text)
    return file[:HEADER_BYTES] + chunk + file[HEADER_BYTES:]


def _chunk(kind: bytes, data: bytes) -> bytes:
    length, checksum = len(data), zlib.crc32(kind + data)
    return length.to_bytes(4, "big") + kind + data + checksum.to_bytes(4, "big")
