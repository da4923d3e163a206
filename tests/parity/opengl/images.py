"""Textures and framebuffers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from OpenGL import GL
from PIL import Image

from . import Table

WRAPS = {"clamp": "clamp_to_edge", "repeat": "repeat", "mirror": "mirrored_repeat"}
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

    @classmethod
    def create(cls, target: int, format: str, declaration: Table) -> "Texture":
        texture = cls(GL.glGenTextures(1), target, format, declaration)
        GL.glBindTexture(target, texture.handle)
        return texture

    @property
    def internal_format(self) -> int:
        return constant(FORMATS.get(self.format, self.format))

    def bind(self, unit: int, use: Table, is_shadow: bool) -> None:
        """Binds it for sampling. The keys of `use` win over those of its declaration."""
        keys = self.declaration | use
        filter = keys.get(
            "filter", "nearest" if self.format.endswith("i") else "linear"
        )
        GL.glActiveTexture(GL.GL_TEXTURE0 + unit)
        GL.glBindTexture(self.target, self.handle)
        if "mipmap" in filter:
            GL.glGenerateMipmap(self.target)
        wrap = WRAPS[keys.get("wrap", "clamp")]
        sampler = GL.glGenSamplers(1)
        for name, value in {
            "min_filter": filter,
            "mag_filter": filter.split("_")[0],
            "wrap_s": wrap,
            "wrap_t": wrap,
            "wrap_r": wrap,
            "compare_mode": "compare_ref_to_texture" if is_shadow else "none",
        }.items():
            GL.glSamplerParameteri(
                sampler, constant(f"texture_{name}"), constant(value)
            )
        GL.glBindSampler(unit, sampler)


def read_image(file: Path) -> Any:
    """Texels, top row first."""
    return np.asarray(Image.open(file).convert("RGBA"))


def load_texture(keys: Table, folder: Path) -> Texture:
    """Uploads the bottom row first, as programs do, except for the faces of a cube map."""
    format = keys.get("format", "srgba8" if keys.get("srgb") else "rgba8")
    layout = GL.GL_RGBA, GL.GL_UNSIGNED_BYTE
    if "faces" in keys:
        texture = Texture.create(GL.GL_TEXTURE_CUBE_MAP, format, keys)
        planes = [read_image(folder / file) for file in keys["faces"]]
        for target, plane in enumerate(planes, int(GL.GL_TEXTURE_CUBE_MAP_POSITIVE_X)):
            side = len(plane)
            GL.glTexImage2D(
                target, 0, texture.internal_format, side, side, 0, *layout, plane
            )
    elif "layers" in keys:
        texture = Texture.create(GL.GL_TEXTURE_2D_ARRAY, format, keys)
        stack = np.stack([read_image(folder / file)[::-1] for file in keys["layers"]])
        extent = stack.shape[2], stack.shape[1], len(stack)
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
        texture = Texture.create(GL.GL_TEXTURE_2D, format, keys)
        if "file" in keys:
            rows = read_image(folder / keys["file"])
        else:
            # The scenes write out only textures of one integer channel.
            rows = np.array(keys["data"], np.int32).reshape(keys["size"][::-1])
            layout = GL.GL_RED_INTEGER, GL.GL_INT
        rows = rows if keys.get("flip") else rows[::-1]
        size = rows.shape[1], len(rows)
        GL.glTexImage2D(
            texture.target,
            0,
            texture.internal_format,
            *size,
            0,
            *layout,
            rows.tobytes(),
        )
    return texture


class Framebuffer:
    def __init__(self, name: str, keys: Table, frame_size: list[int]) -> None:
        self.size: list[int] = keys.get("size", frame_size)
        self.handle = GL.glGenFramebuffers(1)
        self.textures: dict[str, Texture] = {}
        """Its attachments, by the names that passes read them by."""
        colors = keys.get("color", [])
        if isinstance(colors, str):
            formats = {name: colors}
        else:
            formats = {f"{name}.{color['name']}": color["format"] for color in colors}
        points = [GL.GL_COLOR_ATTACHMENT0 + index for index in range(len(formats))]
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.handle)
        GL.glDrawBuffers(points or [GL.GL_NONE])
        if "depth" in keys:
            formats[f"{name}.depth"] = keys["depth"]
            points.append(GL.GL_DEPTH_ATTACHMENT)
        for point, (own_name, format) in zip(points, formats.items(), strict=True):
            texture = Texture.create(GL.GL_TEXTURE_2D, format, keys)
            levels = max(self.size).bit_length()
            GL.glTexStorage2D(
                texture.target, levels, texture.internal_format, *self.size
            )
            GL.glFramebufferTexture(GL.GL_FRAMEBUFFER, point, texture.handle, 0)
            self.textures[own_name] = texture
        self.clear([0, 0, 0, 0])

    def clear(self, color: list[float]) -> None:
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.handle)
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glClearColor(*color)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
