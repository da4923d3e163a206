"""A linked program, and its uniforms filled by the names that OpenGL reports."""

import ctypes
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from OpenGL import GL

from . import Table
from .buffers import ITEMS, Buffer, make_buffer
from .inputs import Inputs
from .sources import Stages

SETTERS = {
    GL.GL_FLOAT: GL.glUniform1fv,
    GL.GL_FLOAT_VEC2: GL.glUniform2fv,
    GL.GL_FLOAT_VEC3: GL.glUniform3fv,
    GL.GL_FLOAT_VEC4: GL.glUniform4fv,
    GL.GL_INT: GL.glUniform1iv,
    GL.GL_INT_VEC2: GL.glUniform2iv,
    GL.GL_UNSIGNED_INT: GL.glUniform1uiv,
    GL.GL_BOOL: GL.glUniform1iv,
    GL.GL_BOOL_VEC3: GL.glUniform3iv,
}
MATRICES = {
    GL.GL_FLOAT_MAT2: (2, GL.glUniformMatrix2fv),
    GL.GL_FLOAT_MAT3: (3, GL.glUniformMatrix3fv),
    GL.GL_FLOAT_MAT4: (4, GL.glUniformMatrix4fv),
}
INTEGERS = [GL.GL_INT, GL.GL_INT_VEC2, GL.GL_UNSIGNED_INT, GL.GL_BOOL, GL.GL_BOOL_VEC3]
SUBROUTINE_UNIFORMS = {
    GL.GL_VERTEX_SHADER: GL.GL_VERTEX_SUBROUTINE_UNIFORM,
    GL.GL_FRAGMENT_SHADER: GL.GL_FRAGMENT_SUBROUTINE_UNIFORM,
}


def look_up(values: Table, name: str) -> Any:
    """The value for a name such as `Lights[1].La`, which any key that begins it may hold."""
    for key in sorted(values, key=len, reverse=True):
        if name == key or name.startswith((f"{key}.", f"{key}[")):
            value = values[key]
            for step in re.findall(r"\w+", name.removeprefix(key)):
                value = value[int(step) if step.isdigit() else step]
            return value
    return None


class Program:
    def __init__(self, stages: Stages, captured: list[str], layout: int) -> None:
        """`captured` names the outputs for transform feedback, which has that `layout`."""
        self.handle, self.stages = GL.glCreateProgram(), stages
        for stage, text in stages.texts.items():
            shader = GL.glCreateShader(stage)
            GL.glShaderSource(shader, text)
            GL.glCompileShader(shader)
            if not GL.glGetShaderiv(shader, GL.GL_COMPILE_STATUS):
                raise ValueError(GL.glGetShaderInfoLog(shader).decode())
            GL.glAttachShader(self.handle, shader)
        names = (ctypes.c_char_p * len(captured))(*(name.encode() for name in captured))
        pointer = ctypes.cast(names, ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
        GL.glTransformFeedbackVaryings(self.handle, len(names), pointer, layout)
        GL.glLinkProgram(self.handle)
        if not GL.glGetProgramiv(self.handle, GL.GL_LINK_STATUS):
            raise ValueError(GL.glGetProgramInfoLog(self.handle).decode())
        GL.glUseProgram(self.handle)

    def parameter(self, name: int) -> int:
        value = ctypes.c_int()
        GL.glGetProgramiv(self.handle, name, value)
        return value.value

    def corners(self, primitive: str) -> int:
        """Of each primitive that reaches the rasteriser, when it draws that `primitive`."""
        if GL.GL_GEOMETRY_SHADER in self.stages.texts:
            outputs = [GL.GL_POINTS, GL.GL_LINE_STRIP, GL.GL_TRIANGLE_STRIP]
            return 1 + outputs.index(self.parameter(GL.GL_GEOMETRY_OUTPUT_TYPE))
        if primitive != "patches":
            return {"p": 1, "l": 2, "t": 3}[primitive[0]]
        if self.parameter(GL.GL_TESS_GEN_POINT_MODE):
            return 1
        return 2 if self.parameter(GL.GL_TESS_GEN_MODE) == GL.GL_ISOLINES else 3

    def resources(
        self, interface: int, *properties: int
    ) -> Iterator[tuple[str, list[int]]]:
        """The name and the given properties of each active resource of one kind."""
        count = ctypes.c_int()
        GL.glGetProgramInterfaceiv(
            self.handle, interface, GL.GL_ACTIVE_RESOURCES, count
        )
        for index in range(count.value):
            name = ctypes.create_string_buffer(256)
            GL.glGetProgramResourceName(
                self.handle, interface, index, len(name), None, name
            )
            found, wanted = (ctypes.c_int * len(properties))(), len(properties)
            GL.glGetProgramResourceiv(
                self.handle, interface, index, wanted, properties, wanted, None, found
            )
            yield name.value.decode(), list(found)

    def set_uniforms(self, values: Table, inputs: Inputs) -> None:
        """What `values` lacks keeps its initialiser. A sampler's value names a texture."""
        unit = 0
        for first, (kind, length, block) in self.resources(
            GL.GL_UNIFORM, GL.GL_TYPE, GL.GL_ARRAY_SIZE, GL.GL_BLOCK_INDEX
        ):
            for item in range(length):
                name = re.sub(r"\[0]$", f"[{item}]", first)
                value = look_up(values, name)
                if (
                    value is None
                    or block >= 0
                    or kind == GL.GL_UNSIGNED_INT_ATOMIC_COUNTER
                ):
                    continue
                location = GL.glGetUniformLocation(self.handle, name)
                if kind in MATRICES:
                    MATRICES[kind][1](location, 1, False, value)
                elif kind in SETTERS:
                    if isinstance(value, str):
                        value = inputs.first_item(value, ITEMS[kind])
                    SETTERS[kind](location, 1, value)
                else:
                    use = value if isinstance(value, dict) else {"image": value}
                    inputs.bind(use, unit, kind)
                    GL.glUniform1i(location, unit)
                    unit += 1

    def fill_uniform_blocks(self, values: Table) -> None:
        """Lays each block out by the offsets and strides that OpenGL gives."""
        sizes = self.resources(GL.GL_UNIFORM_BLOCK, GL.GL_BUFFER_DATA_SIZE)
        blocks = [np.zeros(size // 4, np.uint32) for _, (size,) in sizes]
        places = (
            GL.GL_BLOCK_INDEX,
            GL.GL_OFFSET,
            GL.GL_ARRAY_STRIDE,
            GL.GL_MATRIX_STRIDE,
        )
        for first, found in self.resources(
            GL.GL_UNIFORM, GL.GL_TYPE, GL.GL_ARRAY_SIZE, *places
        ):
            kind, length, block, offset, item_stride, column_stride = found
            for item in range(length if block >= 0 else 0):
                value = look_up(values, re.sub(r"\[0]$", f"[{item}]", first))
                words = np.array(
                    value, np.int32 if kind in INTEGERS else np.float32, ndmin=1
                )
                columns = MATRICES[kind][0] if kind in MATRICES else 1
                for index, column in enumerate(
                    words.view(np.uint32).reshape(columns, -1)
                ):
                    at = (offset + item * item_stride + index * column_stride) // 4
                    blocks[block][at : at + len(column)] = column
        for index, content in enumerate(blocks):
            GL.glUniformBlockBinding(self.handle, index, index)
            GL.glBindBufferBase(GL.GL_UNIFORM_BUFFER, index, make_buffer(content))

    def bind_buffers(self, inputs: Table, buffers: dict[str, Buffer]) -> None:
        """Binds storage blocks, and atomic counters, each of which has a binding of its own."""
        kinds = {
            block: kind
            for _, (block, kind) in self.resources(
                GL.GL_BUFFER_VARIABLE, GL.GL_BLOCK_INDEX, GL.GL_TYPE
            )
        }
        for index, (name, _) in enumerate(
            self.resources(GL.GL_SHADER_STORAGE_BLOCK, GL.GL_BUFFER_BINDING)
        ):
            buffer = buffers[inputs[name]]
            buffer.item = buffer.item or ITEMS[kinds[index]]
            GL.glShaderStorageBlockBinding(self.handle, index, index)
            GL.glBindBufferBase(GL.GL_SHADER_STORAGE_BUFFER, index, buffer.handle)
        binding = ctypes.c_int()
        for name, (index,) in self.resources(
            GL.GL_UNIFORM, GL.GL_ATOMIC_COUNTER_BUFFER_INDEX
        ):
            if index >= 0:
                GL.glGetActiveAtomicCounterBufferiv(
                    self.handle, index, GL.GL_ATOMIC_COUNTER_BUFFER_BINDING, binding
                )
                handle = buffers[inputs[name]].handle
                GL.glBindBufferBase(GL.GL_ATOMIC_COUNTER_BUFFER, binding.value, handle)

    def choose_subroutines(self, values: Table) -> None:
        for stage, interface in SUBROUTINE_UNIFORMS.items():
            chosen = {
                location: GL.glGetSubroutineIndex(
                    self.handle, stage, values[name].encode()
                )
                for name, (location,) in self.resources(interface, GL.GL_LOCATION)
            }
            if chosen:
                indices = [chosen[location] for location in sorted(chosen)]
                GL.glUniformSubroutinesuiv(stage, len(indices), indices)
