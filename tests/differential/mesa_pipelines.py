"""Runs a pipeline with OpenGL's own stages and transform feedback."""

from ctypes import c_void_p
from typing import Any

import moderngl
import numpy as np
from chain import Chain
from datatypes import Value, count, leaves
from mesa import GL, Buffers, Failure, context
from mesa_programs import CODES, bind_resources
from pipeline import AMPLE, Pipeline
from pipeline_draws import RESTART, Attribute, Draw
from places import SIZE


def constant(word: str) -> Any:
    return getattr(GL, f"GL_{word.upper()}")


def render(pipeline: Pipeline) -> Buffers:
    gl, chain = context(), pipeline.chain
    shader = link(pipeline)
    GL.glUseProgram(shader.glo)
    bound = bind_resources(shader.glo, pipeline.resources)
    image = gl.texture(SIZE, 4, bytes(16 * SIZE[0] * SIZE[1]), dtype="u4")
    target = gl.framebuffer(image)
    target.use()
    set_patches(chain)
    vertex = np.dtype(
        [
            (own.buffer, CODES[next(leaves(own.type))[1].scalar], (count(own.type),))
            for own in pipeline.captured()
        ]
    )
    feedback = gl.buffer(reserve=vertex.itemsize * (pipeline.length or AMPLE))
    feedback.clear()
    GL.glBindBufferBase(GL.GL_TRANSFORM_FEEDBACK_BUFFER, 0, feedback.glo)
    if pipeline.cull != "none":
        gl.enable(gl.CULL_FACE)
        gl.cull_face = pipeline.cull
    GL.glBeginTransformFeedback(constant(chain.drawn()))
    for own in pipeline.draws:
        draw(pipeline, shader.glo, own)
    GL.glEndTransformFeedback()
    # The context is shared with the other kinds of case.
    gl.disable(gl.CULL_FACE)
    del bound
    vertices = np.frombuffer(feedback.read(), vertex)
    # No summary is all zeros.
    vertices = vertices[: np.count_nonzero(vertices["summary"].any(axis=1))]
    found = {own.buffer: vertices[own.buffer].copy() for own in pipeline.captured()}
    if chain.has_defined_picture():
        pixels = np.frombuffer(image.read(), np.uint32).reshape(SIZE[1], SIZE[0], 4)
        found["output"] = pixels[::-1]
    return found


def link(pipeline: Pipeline) -> moderngl.Program:
    sources: dict[str, Any] = {
        f"{stage}_shader": pipeline.source(stage) for stage in pipeline.stages
    }
    if geometry := pipeline.chain.geometry:
        # Mesa has room for as many strips as `max_vertices` makes primitives. Strips
        # of one vertex, which are more, would overwrite its heap.
        stated, ample = (f"max_vertices = {geometry.max_vertices + n}" for n in (0, 2))
        sources["geometry_shader"] = sources["geometry_shader"].replace(stated, ample)
    outputs = tuple(own.output for own in pipeline.captured())
    try:
        return context().program(**sources, varyings=outputs)
    except moderngl.Error as error:
        raise Failure(str(error)) from None


def set_patches(chain: Chain) -> None:
    if patches := chain.tessellation:
        GL.glPatchParameteri(GL.GL_PATCH_VERTICES, patches.patch_vertices)
        GL.glPatchParameterfv(GL.GL_PATCH_DEFAULT_OUTER_LEVEL, patches.levels[:4])
        GL.glPatchParameterfv(GL.GL_PATCH_DEFAULT_INNER_LEVEL, patches.levels[4:6])


def feed(shader: int, attribute: Attribute, values: list[Value]) -> moderngl.Buffer:
    """Into the vertex array that is bound."""
    ty = attribute.type
    buffer = context().buffer(np.array(values, CODES[ty.scalar]))
    GL.glBindBuffer(GL.GL_ARRAY_BUFFER, buffer.glo)
    first = GL.glGetAttribLocation(shader, attribute.name)
    for column in range(ty.columns if first >= 0 else 0):
        at, stride = first + column, 4 * count(ty)
        start = c_void_p(4 * ty.rows * column)
        if ty.scalar == "float":
            GL.glVertexAttribPointer(at, ty.rows, GL.GL_FLOAT, False, stride, start)
        else:
            GL.glVertexAttribIPointer(at, ty.rows, GL.GL_INT, stride, start)
        GL.glVertexAttribDivisor(at, attribute.is_of_instance)
        GL.glEnableVertexAttribArray(at)
    return buffer


def draw(pipeline: Pipeline, shader: int, own: Draw) -> None:
    """Not through moderngl, which sets the program: an error while capturing."""
    array = GL.glGenVertexArrays(1)
    GL.glBindVertexArray(array)
    buffers = [
        feed(shader, each, own.values[each.name]) for each in pipeline.attributes
    ]
    mode = constant(pipeline.chain.primitive)
    if own.indices:
        buffers.append(context().buffer(np.array(own.indices, np.uint32)))
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, buffers[-1].glo)
        if RESTART in own.indices:
            GL.glEnable(GL.GL_PRIMITIVE_RESTART)
            GL.glPrimitiveRestartIndex(RESTART)
        GL.glDrawElementsInstanced(
            mode, own.vertices, GL.GL_UNSIGNED_INT, None, own.instances
        )
        GL.glDisable(GL.GL_PRIMITIVE_RESTART)
    else:
        GL.glDrawArraysInstanced(mode, 0, own.vertices, own.instances)
    GL.glDeleteVertexArrays(1, [array])
