"""Runs a program with OpenGL."""

import struct
from collections.abc import Iterator
from typing import Any

import moderngl
import numpy as np
from blocks import INVOCATIONS, Block, Uniform
from datatypes import leaf_values, leaves, scalars
from layout import round_up
from mesa import GL, Buffers, Failure, context
from program import HEIGHT, WIDTH, Program, Resource
from textures import Texture

COVER = """#version 450
void main() { gl_Position = vec4(gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }
"""
CODES = {"float": "f", "int": "i", "uint": "I", "bool": "I"}
WRAPS = {
    "clamp": GL.GL_CLAMP_TO_EDGE,
    "repeat": GL.GL_REPEAT,
    "mirror": GL.GL_MIRRORED_REPEAT,
}


def render(program: Program) -> Buffers:
    gl = context()
    shader = link(program)
    GL.glUseProgram(shader.glo)
    bound = bind_resources(shader.glo, program.resources)
    if isinstance(shader, moderngl.ComputeShader):
        results = gl.buffer(bytes(16 * INVOCATIONS))
        results.bind_to_storage_buffer(0)
        shader.run(INVOCATIONS // 8)
        gl.memory_barrier()
        found = {"Results": np.frombuffer(results.read(), np.uint32).reshape(1, -1, 4)}
    else:
        image = gl.texture((WIDTH, HEIGHT), 4, bytes(16 * WIDTH * HEIGHT), dtype="u4")
        target = gl.framebuffer(image)
        target.use()
        vertices = 6 if "vertex" in program.stages else 3
        gl.vertex_array(shader, []).render(vertices=vertices)
        gl.memory_barrier()
        pixels = np.frombuffer(image.read(), np.uint32).reshape(HEIGHT, WIDTH, 4)
        found = {"output": pixels[::-1]}
    for block in program.resources:
        if isinstance(block, Block) and block.is_written:
            stored = bound[block.name].read()
            words = [stored[at : at + 4] for at, _, _ in numbers(block)]
            found[block.name] = np.frombuffer(b"".join(words), np.uint32)
    return found


def link(program: Program) -> moderngl.Program | moderngl.ComputeShader:
    sources = {stage: program.source(stage) for stage in program.stages}
    try:
        if "compute" in sources:
            return context().compute_shader(sources["compute"])
        return context().program(sources.get("vertex", COVER), sources["fragment"])
    except moderngl.Error as error:
        raise Failure(str(error)) from None


def bind_resources(shader: int, resources: list[Resource]) -> dict[str, Any]:
    """Keep the result: moderngl deletes an object with its last reference."""
    bound: dict[str, Any] = {}
    for slot, resource in enumerate(resources, 1):
        if isinstance(resource, Uniform):
            set_uniform(shader, resource)
        elif isinstance(resource, Block):
            bound[resource.name] = bind_block(shader, resource, slot)
        else:
            bound[resource.name] = bind_texture(shader, resource, slot)
    return bound


def set_uniform(shader: int, uniform: Uniform) -> None:
    if uniform.has_initialiser:
        return
    values = leaf_values(uniform.type, uniform.value)
    for (path, leaf), value in zip(leaves(uniform.type, uniform.name), values):
        location = GL.glGetUniformLocation(shader, path)
        data = np.array(value, CODES[leaf.scalar])
        if leaf.columns > 1:
            getattr(GL, f"glUniformMatrix{str(leaf)[3:]}fv")(location, 1, False, data)
        else:
            suffix = {"float": "f", "int": "i"}.get(leaf.scalar, "ui")
            getattr(GL, f"glUniform{leaf.rows}{suffix}v")(location, 1, data)


def numbers(block: Block) -> Iterator[tuple[int, str, float]]:
    """The offset, type and first value of each number."""
    start = 0
    for member in block.members:
        layout = block.layout(member)
        start = round_up(start, layout.alignment(member.type))
        values = [n for leaf in leaf_values(member.type, member.value) for n in leaf]
        kinds = [scalar for _, scalar in scalars(member.type)]
        yield from zip(layout.offsets(member.type, start), kinds, values, strict=True)
        start += layout.size(member.type)


def bind_block(shader: int, block: Block, slot: int) -> moderngl.Buffer:
    placed = list(numbers(block))
    data = bytearray(round_up(max(at for at, _, _ in placed) + 4, 16))
    for at, scalar, number in placed:
        struct.pack_into(CODES[scalar], data, at, number)
    buffer = context().buffer(data)
    is_uniform = block.storage == "uniform"
    interface = GL.GL_UNIFORM_BLOCK if is_uniform else GL.GL_SHADER_STORAGE_BLOCK
    index = GL.glGetProgramResourceIndex(shader, interface, block.name.encode())
    if index == GL.GL_INVALID_INDEX:
        return buffer
    if is_uniform:
        GL.glUniformBlockBinding(shader, index, slot)
        buffer.bind_to_uniform_block(slot)
    else:
        GL.glShaderStorageBlockBinding(shader, index, slot)
        buffer.bind_to_storage_buffer(slot)
    return buffer


def bind_texture(shader: int, texture: Texture, slot: int) -> object:
    gl, kind = context(), texture.kind
    layers, height, width, _ = texture.texels.shape
    # OpenGL starts with the bottom row, except in a cube map.
    data = (texture.texels if kind == "cube" else texture.texels[:, ::-1]).tobytes()
    image: moderngl.Texture | moderngl.TextureArray | moderngl.TextureCube
    if kind == "cube":
        image = gl.texture_cube((width, height), 4, data)
    elif kind == "layers":
        image = gl.texture_array((width, height, layers), 4, data)
    elif kind == "shadow":
        image = gl.depth_texture((width, height), data)
    else:
        dtype = {"signed": "i4", "unsigned": "u4"}.get(kind, "f4")
        image = gl.texture((width, height), 4, data, dtype=dtype)
    if kind == "mipmapped" and isinstance(image, moderngl.Texture):
        image.build_mipmaps()
    else:
        nearest_or_linear = gl.LINEAR if kind == "linear" else gl.NEAREST
        image.filter = (nearest_or_linear, nearest_or_linear)
    for axis, wrap in zip((GL.GL_TEXTURE_WRAP_S, GL.GL_TEXTURE_WRAP_T), texture.wrap):
        GL.glTextureParameteri(image.glo, axis, WRAPS[wrap])
    image.use(slot)
    GL.glUniform1i(GL.glGetUniformLocation(shader, texture.name), slot)
    return image
