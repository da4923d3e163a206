"""Textures."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from OpenGL import GL
from PIL import Image

from . import Table

WRAPS = {
    "clamp": "clamp_to_edge",
    "repeat": "repeat",
    "mirror": "mirrored_repeat",
    "border": "clamp_to_border",
}
FORMATS = {"srgba8": "srgb8_alpha8", "depth32f": "depth_component32f"}


def constant(word: str) -> int:
    """The OpenGL constant that a scene spells in lower case, without `GL_`."""
    return int(getattr(GL, f"GL_{word.upper()}"))


@dataclass
class Texture:
    handle: int
    target: int
    format: str
    declaration: Table
    extent: list[int]
    """Width, height, and the number of layers, faces or slices."""

    @classmethod
    def create(
        cls, target: int, format: str, declaration: Table, extent: list[int]
    ) -> "Texture":
        texture = cls(GL.glGenTextures(1), target, format, declaration, extent)
        GL.glBindTexture(target, texture.handle)
        return texture

    @classmethod
    def allocate(
        cls,
        target: int,
        format: str,
        declaration: Table,
        extent: list[int],
        levels: int,
    ) -> "Texture":
        texture = cls.create(target, format, declaration, extent)
        if target in (
            GL.GL_TEXTURE_2D,
            GL.GL_TEXTURE_RECTANGLE,
            GL.GL_TEXTURE_CUBE_MAP,
        ):
            GL.glTexStorage2D(target, levels, texture.internal_format, *extent[:2])
        else:
            GL.glTexStorage3D(target, levels, texture.internal_format, *extent)
        return texture

    @property
    def internal_format(self) -> int:
        return constant(FORMATS.get(self.format, self.format))

    def copy_as(self, target: int, levels: int) -> "Texture":
        copy = self.allocate(target, self.format, self.declaration, self.extent, levels)
        for level in range(levels):
            copy.take_level(self, level)
        return copy

    def take_level(self, source: "Texture", level: int) -> None:
        width, height = (max(side >> level, 1) for side in self.extent[:2])
        start, end = ((it.handle, it.target, level, 0, 0, 0) for it in (source, self))
        GL.glCopyImageSubData(*start, *end, width, height, self.extent[2])

    def read(self) -> Any:
        """The texels of a flat texture as RGBA floats, top row first."""
        texels: Any = np.zeros((self.extent[1], self.extent[0], 4), np.float32)
        GL.glGetTextureImage(
            self.handle, 0, GL.GL_RGBA, GL.GL_FLOAT, texels.nbytes, texels
        )
        return texels[::-1]

    def bind(self, unit: int, use: Table, is_shadow: bool) -> None:
        """Binds it for sampling. The keys of `use` win over those of its declaration."""
        keys = self.declaration | use
        has_own_levels = "levels" in keys
        usual = "trilinear" if has_own_levels else "linear"
        filter = keys.get("filter", "nearest" if self.format.endswith("i") else usual)
        filter = "linear_mipmap_linear" if filter == "trilinear" else filter
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(self.target, self.handle)
        if "mipmap" in filter and not has_own_levels:
            GL.glGenerateMipmap(self.target)
        wrap = keys.get("wrap", "clamp")
        wrap_u, wrap_v = wrap if isinstance(wrap, list) else [wrap, wrap]
        sampler = GL.glGenSamplers(1)
        for name, value in {
            "min_filter": filter,
            "mag_filter": filter.split("_")[0],
            "wrap_s": WRAPS[wrap_u],
            "wrap_t": WRAPS[wrap_v],
            "wrap_r": WRAPS[wrap_u],
            "compare_mode": "compare_ref_to_texture" if is_shadow else "none",
        }.items():
            GL.glSamplerParameteri(
                sampler, constant(f"texture_{name}"), constant(value)
            )
        border = keys.get("border", [0, 0, 0, 0])
        GL.glSamplerParameterfv(sampler, GL.GL_TEXTURE_BORDER_COLOR, border)
        GL.glBindSampler(unit, sampler)


def read_image(file: Path) -> Any:
    """Texels, top row first."""
    return np.asarray(Image.open(file).convert("RGBA"))


def load_texture(keys: Table, folder: Path) -> Texture:
    """Uploads the bottom row first, as programs do, except for the faces of a cube map."""
    format = keys.get("format", "srgba8" if keys.get("srgb") else "rgba8")
    layout = GL.GL_RGBA, GL.GL_UNSIGNED_BYTE
    if "faces" in keys:
        planes = [read_image(folder / file) for file in keys["faces"]]
        side = len(planes[0])
        texture = Texture.create(GL.GL_TEXTURE_CUBE_MAP, format, keys, [side, side, 6])
        for target, plane in enumerate(planes, int(GL.GL_TEXTURE_CUBE_MAP_POSITIVE_X)):
            GL.glTexImage2D(
                target, 0, texture.internal_format, side, side, 0, *layout, plane
            )
    elif "layers" in keys:
        stack = np.stack([read_image(folder / file)[::-1] for file in keys["layers"]])
        extent = stack.shape[2], stack.shape[1], len(stack)
        texture = Texture.create(GL.GL_TEXTURE_2D_ARRAY, format, keys, [*extent])
        GL.glTexImage3D(
            texture.target,
            0,
            texture.internal_format,
            *extent,
            0,
            *layout,
            stack.tobytes(),
        )
    else:
        if "file" in keys:
            rows = read_image(folder / keys["file"])
        else:
            # The scenes write out only textures of one integer channel.
            rows = np.array(keys["data"], np.int32).reshape(keys["size"][::-1])
            layout = GL.GL_RED_INTEGER, GL.GL_INT
        rows = rows if keys.get("flip") else rows[::-1]
        size = rows.shape[1], len(rows)
        texture = Texture.create(GL.GL_TEXTURE_2D, format, keys, [*size, 1])
        GL.glTexImage2D(
            texture.target,
            0,
            texture.internal_format,
            *size,
            0,
            *layout,
            rows.tobytes(),
        )
    # Only a complete texture can be copied, and the default filter asks for mipmaps.
    GL.glTexParameteri(texture.target, GL.GL_TEXTURE_MIN_FILTER, GL.GL_NEAREST)
    return texture
