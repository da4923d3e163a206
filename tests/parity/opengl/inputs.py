"""Gives a texture or a buffer to a uniform, in the form that its type asks for."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from OpenGL import GL

from . import Table
from .buffers import Buffer, Item, read_buffer
from .images import Texture, constant

SHAPES = {
    "2d": GL.GL_TEXTURE_2D,
    "2d_array": GL.GL_TEXTURE_2D_ARRAY,
    "2d_rect": GL.GL_TEXTURE_RECTANGLE,
    "3d": GL.GL_TEXTURE_3D,
    "cube": GL.GL_TEXTURE_CUBE_MAP,
    "cube_map_array": GL.GL_TEXTURE_CUBE_MAP_ARRAY,
    "buffer": GL.GL_TEXTURE_BUFFER,
}


def targets_by_type(pattern: str) -> dict[int, int]:
    names = {
        f"{number}{pattern.format(shape)}": target
        for number in ["", "int_", "unsigned_int_"]
        for shape, target in SHAPES.items()
    }
    return {
        constant(name): target
        for name, target in names.items()
        if hasattr(GL, f"GL_{name.upper()}")
    }


IMAGES = targets_by_type("image_{}")
SHADOW_SAMPLERS = targets_by_type("sampler_{}_shadow")
TARGETS = targets_by_type("sampler_{}") | SHADOW_SAMPLERS | IMAGES


@dataclass
class Inputs:
    """All that one pass can read."""

    textures: dict[str, Texture]
    buffers: dict[str, Buffer]
    at_end: ExitStack
    """Takes what the pass stores to a copy back to the original."""

    def first_item(self, name: str, item: Item) -> Any:
        """The first numbers of a buffer, or the upper left pixel of a texture."""
        if name in self.buffers:
            numbers = read_buffer(self.buffers[name].handle).view(item.number)
        else:
            numbers = self.textures[name].read()[0, 0]
        return numbers[: item.components]

    def bind(self, use: Table, unit: int, kind: int) -> None:
        """`kind` is the type of a sampler or an image."""
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        if TARGETS[kind] == GL.GL_TEXTURE_BUFFER:
            texture = self.as_buffer_texture(use["image"], kind)
        else:
            texture = self.reshaped(use["image"], TARGETS[kind], kind in IMAGES)
        if kind in IMAGES:
            format = texture.internal_format
            GL.glBindImageTexture(
                unit, texture.handle, 0, True, 0, GL.GL_READ_WRITE, format
            )
        elif texture.target != GL.GL_TEXTURE_BUFFER:
            texture.bind(unit, use, is_shadow=kind in SHADOW_SAMPLERS)

    def reshaped(self, name: str, target: int, is_stored: bool) -> Texture:
        """A texture of OpenGL has one shape for life, so another shape takes a copy."""
        original = self.textures[name]
        if original.target == target:
            return original
        copy = original.copy_as(target, levels=1)
        if is_stored:
            self.at_end.callback(original.take_level, copy, 0)
        return copy

    def as_buffer_texture(self, name: str, kind: int) -> Texture:
        buffer = self.buffers[name]
        if not buffer.item:
            # The scenes leave only `rgba32f` images to lay a buffer out.
            assert kind == GL.GL_IMAGE_BUFFER
            buffer.item = Item(np.float32, 4)
        texture = Texture.create(GL.GL_TEXTURE_BUFFER, buffer.item.format, {}, [])
        size = buffer.count * buffer.item.size
        GL.glTexBufferRange(
            texture.target, texture.internal_format, buffer.handle, 0, size
        )
        return texture
