"""Buffers, and the items that they hold."""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from OpenGL import GL

from . import Table

ROOM_IN_WORDS = 1 << 14
"""Of a buffer with no `data`, whose size is not known until a shader lays it out."""


@dataclass(frozen=True)
class Item:
    """A scalar or a vector of 32-bit numbers."""

    number: type[np.float32 | np.int32 | np.uint32]
    components: int

    @property
    def size(self) -> int:
        return 4 * self.components

    @property
    def format(self) -> str:
        suffix = {np.float32: "f", np.int32: "i", np.uint32: "ui"}[self.number]
        return f"{'rgba'[: self.components]}32{suffix}"


NUMBERS: dict[str, type[np.float32 | np.int32 | np.uint32]] = {
    "FLOAT": np.float32,
    "INT": np.int32,
    "UNSIGNED_INT": np.uint32,
}
ITEMS = {
    int(getattr(GL, f"GL_{name}{shape}")): Item(number, components)
    for name, number in NUMBERS.items()
    for components, shape in enumerate(["", "_VEC2", "_VEC3", "_VEC4"], 1)
}
"""By the type that OpenGL reports for a variable."""


def make_buffer(content: Any) -> int:
    """A buffer with the bytes of an array, left bound as `GL_ARRAY_BUFFER`."""
    buffer = int(GL.glGenBuffers(1))
    GL.glBindBuffer(GL.GL_ARRAY_BUFFER, buffer)
    GL.glBufferData(GL.GL_ARRAY_BUFFER, content, GL.GL_STATIC_DRAW)
    return buffer


def read_buffer(handle: int) -> NDArray[np.uint8]:
    GL.glBindBuffer(GL.GL_ARRAY_BUFFER, handle)
    size = ctypes.c_int()
    GL.glGetBufferParameteriv(GL.GL_ARRAY_BUFFER, GL.GL_BUFFER_SIZE, size)
    content = GL.glGetBufferSubData(GL.GL_ARRAY_BUFFER, 0, size.value)
    return np.frombuffer(content, np.uint8).copy()


class Buffer:
    """One of a scene's `buffers`."""

    def __init__(self, keys: Table) -> None:
        self.item: Item | None = None
        """Set by the first shader that stores or captures to it."""
        self.length: int | None = keys.get("length")
        self.captured: int | None = None
        """How many vertices transform feedback last wrote to it."""
        content = np.zeros(ROOM_IN_WORDS, np.float32)
        if "data" in keys:
            # The scenes give `data` that needs no padding, and integers only as `uint`.
            data = np.array(keys["data"])
            self.item = Item(
                np.float32 if data.dtype == float else np.uint32, data[0].size
            )
            self.length, content = len(data), data.astype(self.item.number)
        self.handle = make_buffer(content)

    @property
    def count(self) -> int:
        """The vertices or instances that a draw takes from it."""
        count = self.length if self.captured is None else self.captured
        assert count is not None
        return count
