"""Draws a render state with OpenGL's own calls, as moderngl has no stencil."""

import ctypes
from functools import cache
from typing import Any

import moderngl
import numpy as np
from mesa import GL, Buffers, context
from numpy.typing import NDArray
from scene_files import Table
from states import FRAGMENT, SIDE, VERTEX, State

FORMATS = {
    "srgba8": "srgb8_alpha8",
    "rgb10a2": "rgb10_a2",
    "depth16": "depth_component16",
    "depth24": "depth_component24",
    "depth32f": "depth_component32f",
}
FIRST, SECOND = "output.first", "output.second&after=draws"
DEPTH, STENCIL = "output.depth", "output.second"


def word(name: str) -> Any:
    return getattr(GL, f"GL_{FORMATS.get(name, name).upper()}")


@cache
def rectangles() -> moderngl.VertexArray:
    return context().vertex_array(context().program(VERTEX, FRAGMENT), [])


def render(state: State) -> Buffers:
    shape = rectangles()
    framebuffer, images = GL.glGenFramebuffers(1), GL.glGenRenderbuffers(3)
    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, framebuffer)
    points = [GL.GL_COLOR_ATTACHMENT0, GL.GL_COLOR_ATTACHMENT1]
    GL.glDrawBuffers(2, points)
    points.append(
        word("depth_stencil_attachment" if state.has_stencil else "depth_attachment")
    )
    for image, point, name in zip(images, points, [*state.colors, state.depth]):
        GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, image)
        GL.glRenderbufferStorage(GL.GL_RENDERBUFFER, word(name), SIDE, SIDE)
        GL.glFramebufferRenderbuffer(
            GL.GL_FRAMEBUFFER, point, GL.GL_RENDERBUFFER, image
        )
    GL.glViewport(0, 0, SIDE, SIDE)
    GL.glDisable(GL.GL_SCISSOR_TEST)
    GL.glDisable(GL.GL_DITHER)
    GL.glEnable(GL.GL_FRAMEBUFFER_SRGB)
    set_state({})
    GL.glClearColor(*state.clear["color"])
    GL.glClearDepth(state.clear["depth"])
    GL.glClearStencil(state.clear.get("stencil", 0))
    GL.glClear(
        GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT | GL.GL_STENCIL_BUFFER_BIT
    )
    for draw in state.draws:
        set_state(draw)
        for name, value in draw["uniforms"].items():
            uniform = shape.program[name]
            assert isinstance(uniform, moderngl.Uniform)
            uniform.value = tuple(value)
        shape.render(vertices=6)
    set_state({})
    GL.glDisable(GL.GL_FRAMEBUFFER_SRGB)
    found = {
        FIRST: read_color(0, state.colors[0]),
        SECOND: read_color(1, state.colors[1]),
        DEPTH: read(GL.GL_DEPTH_COMPONENT, 1, np.float32),
    }
    if state.has_stencil:
        found[STENCIL] = read(GL.GL_STENCIL_INDEX, 1, np.uint8).repeat(4, axis=2)
    GL.glDeleteFramebuffers(1, [framebuffer])
    GL.glDeleteRenderbuffers(3, images)
    return found


def read_color(index: int, name: str) -> NDArray[Any]:
    GL.glReadBuffer(GL.GL_COLOR_ATTACHMENT0 + index)
    pixels = read(GL.GL_RGBA, 4, np.uint8 if name.endswith("8") else np.float32)
    if name == "rgb10a2":
        return np.asarray(np.rint(pixels * [1023, 1023, 1023, 3]), np.uint16)
    return pixels[..., : 4 if "b" in name else 2 if "g" in name else 1]


def read(layout: int, channels: int, dtype: type[np.generic]) -> NDArray[Any]:
    pixels = np.zeros((SIDE, SIDE, channels), dtype)
    kind = GL.GL_UNSIGNED_BYTE if dtype is np.uint8 else GL.GL_FLOAT
    GL.glReadPixels(
        0, 0, SIDE, SIDE, layout, kind, pixels.ctypes.data_as(ctypes.c_void_p)
    )
    return pixels[::-1]


def switch(capability: int, is_on: object) -> None:
    (GL.glEnable if is_on else GL.glDisable)(capability)


def set_state(draw: Table) -> None:
    switch(GL.GL_DEPTH_TEST, draw.get("depth_test"))
    GL.glDepthFunc(word(draw.get("depth_test") or "less"))
    GL.glDepthMask(draw.get("depth_write", True))
    switch(GL.GL_POLYGON_OFFSET_FILL, "depth_bias" in draw)
    GL.glPolygonOffset(*draw.get("depth_bias", [0, 0]))
    switch(GL.GL_CULL_FACE, "cull" in draw)
    GL.glCullFace(word(draw.get("cull", "back")))
    GL.glFrontFace(word(draw.get("front_face", "ccw")))
    for index, mask in enumerate(draw.get("write_mask", ["rgba"] * 2)):
        GL.glColorMaski(index, *(channel in (mask or "") for channel in "rgba"))
    for index, blend in enumerate(draw.get("blend", [False] * 2)):
        (GL.glEnablei if blend else GL.glDisablei)(GL.GL_BLEND, index)
        if blend:
            set_blend(index, blend)
    switch(GL.GL_STENCIL_TEST, "stencil" in draw)
    stencil = draw.get("stencil", {})
    GL.glStencilMask(stencil.get("write_mask", 255))
    if stencil:
        set_face(GL.GL_FRONT, stencil)
        set_face(GL.GL_BACK, stencil | stencil.get("back", {}))


def set_blend(index: int, blend: Table) -> None:
    colors: list[str] = [blend["src"], blend["dst"]]
    alphas: list[str] = [
        blend.get("src_alpha", colors[0]),
        blend.get("dst_alpha", colors[1]),
    ]
    GL.glBlendFuncSeparatei(index, *map(word, colors + alphas))
    equations = [blend["op"], blend.get("alpha_op") or blend["op"]]
    GL.glBlendEquationSeparatei(index, *map(word, equations))
    GL.glBlendColor(*blend["constant"])


def set_face(face: int, stencil: Table) -> None:
    mask = stencil.get("read_mask", 255)
    GL.glStencilFuncSeparate(face, word(stencil["test"]), stencil["reference"], mask)
    operations = (word(stencil[key]) for key in ("fail", "depth_fail", "pass"))
    GL.glStencilOpSeparate(face, *operations)
