"""Framebuffers: flat ones, cubes and arrays, with their levels."""

from OpenGL import GL

from . import Table
from .images import Texture

TARGETS = {
    (False, False): GL.GL_TEXTURE_2D,
    (False, True): GL.GL_TEXTURE_2D_ARRAY,
    (True, False): GL.GL_TEXTURE_CUBE_MAP,
    (True, True): GL.GL_TEXTURE_CUBE_MAP_ARRAY,
}
"""By whether it is a cube, and whether it has `layers`."""


class Framebuffer:
    def __init__(self, name: str, keys: Table, frame_size: list[int]) -> None:
        self.size: list[int] = keys.get("size", frame_size)
        self.handle = GL.glGenFramebuffers(1)
        colors = keys.get("color", [])
        if isinstance(colors, str):
            formats = {name: colors}
        else:
            formats = {f"{name}.{color['name']}": color["format"] for color in colors}
        self.points = [GL.GL_COLOR_ATTACHMENT0 + index for index in range(len(formats))]
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.handle)
        GL.glDrawBuffers(self.points or [GL.GL_NONE])
        if "depth" in keys:
            formats[f"{name}.depth"] = keys["depth"]
            self.points.append(GL.GL_DEPTH_ATTACHMENT)

        is_cube = keys.get("cube", False)
        target = TARGETS[is_cube, "layers" in keys]
        extent = [*self.size, keys.get("layers", 1) * (6 if is_cube else 1)]
        levels = keys.get("levels", max(self.size).bit_length())
        self.textures = {
            own_name: Texture.allocate(target, format, keys, extent, levels)
            for own_name, format in formats.items()
        }
        """Its attachments, by the names that passes read them by."""
        for level in range(levels):
            self.bind(None, level)
            clear([0, 0, 0, 0])

    def bind(self, layer: int | None, level: int) -> list[int]:
        """Makes one layer of a level the target, or all of them, and gives its size."""
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.handle)
        for point, texture in zip(self.points, self.textures.values(), strict=True):
            attachment = GL.GL_FRAMEBUFFER, point, texture.handle, level
            if layer is None:
                GL.glFramebufferTexture(*attachment)
            else:
                GL.glFramebufferTextureLayer(*attachment, layer)
        return [max(side >> level, 1) for side in self.size]


def clear(color: list[float]) -> None:
    """Clears the target that is bound."""
    GL.glDisable(GL.GL_SCISSOR_TEST)
    GL.glClearColor(*color)
    GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
