"""Feeds a mesh to a program and draws it."""

import numpy as np
from OpenGL import GL

from . import Table
from .buffers import ITEMS, Buffer, make_buffer
from .images import constant
from .program import Program

USUAL_NAMES = {
    "position": ["VertexPosition", "aPos", "a_position", "in_position", "gl_Vertex"],
    "normal": ["VertexNormal", "aNormal", "gl_Normal"],
    "uv": ["VertexTexCoord", "aTexCoords", "texcoord", "gl_MultiTexCoord0"],
    "color": ["VertexColor", "a_color", "gl_Color"],
}
ATTRIBUTES = {name: own for own, names in USUAL_NAMES.items() for name in names}


def feed_fixed_function(name: str, components: int) -> None:
    if name == "gl_Normal":
        GL.glEnableClientState(GL.GL_NORMAL_ARRAY)
        GL.glNormalPointer(GL.GL_FLOAT, 0, None)
        return
    array, point = {
        "gl_Vertex": (GL.GL_VERTEX_ARRAY, GL.glVertexPointer),
        "gl_Color": (GL.GL_COLOR_ARRAY, GL.glColorPointer),
        "gl_MultiTexCoord0": (GL.GL_TEXTURE_COORD_ARRAY, GL.glTexCoordPointer),
    }[name]
    GL.glEnableClientState(array)
    point(components, GL.GL_FLOAT, 0, None)


def feed(
    program: Program, mesh: Table, keys: Table, buffers: dict[str, Buffer]
) -> None:
    GL.glBindVertexArray(GL.glGenVertexArrays(1))
    per_instance = mesh.get("instance_attributes", {})
    columns = mesh.get("attributes", {}) | per_instance
    stated = keys["attributes"] | keys["instance_attributes"]
    for name, (kind, location) in program.resources(
        GL.GL_PROGRAM_INPUT, GL.GL_TYPE, GL.GL_LOCATION
    ):
        if name in ("gl_VertexID", "gl_InstanceID"):
            continue
        own = stated.get(name, ATTRIBUTES.get(name, name))
        if own in columns:
            items = np.array(columns[own], ITEMS[kind].number)
            components = items[0].size
            make_buffer(items)
        else:
            buffer = buffers[own]
            assert buffer.item
            components = buffer.item.components
            GL.glBindBuffer(GL.GL_ARRAY_BUFFER, buffer.handle)
        if name.startswith("gl_"):
            feed_fixed_function(name, components)
            continue
        GL.glEnableVertexAttribArray(location)
        is_per_instance = own in per_instance or name in keys["instance_attributes"]
        GL.glVertexAttribDivisor(location, int(is_per_instance))
        if kind == GL.GL_INT:
            GL.glVertexAttribIPointer(location, components, GL.GL_INT, 0, None)
        else:
            GL.glVertexAttribPointer(location, components, GL.GL_FLOAT, False, 0, None)


def count(columns: Table, stated: Table, buffers: dict[str, Buffer]) -> int:
    """How many items the columns of a mesh, and the buffers that a draw names, all have."""
    lengths = [len(column) for column in columns.values()]
    lengths += [buffers[name].count for name in stated.values() if name in buffers]
    return min(lengths, default=1)


def draw(mesh: Table, keys: Table, buffers: dict[str, Buffer]) -> None:
    mode, indices = constant(keys["primitive"]), mesh.get("indices")
    if indices:
        elements = make_buffer(np.array(indices, np.uint32))
        GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, elements)
    if "indirect" in keys:
        GL.glBindBuffer(GL.GL_DRAW_INDIRECT_BUFFER, buffers[keys["indirect"]].handle)
        if indices:
            GL.glDrawElementsIndirect(mode, GL.GL_UNSIGNED_INT, None)
        else:
            GL.glDrawArraysIndirect(mode, None)
        return
    vertices, instances = (
        count(mesh.get(key, {}), keys[key], buffers)
        for key in ("attributes", "instance_attributes")
    )
    vertices = keys.get("vertices", len(indices) if indices else vertices)
    instances = keys.get("instances", instances)
    if indices:
        GL.glDrawElementsInstanced(mode, vertices, GL.GL_UNSIGNED_INT, None, instances)
    else:
        GL.glDrawArraysInstanced(mode, 0, vertices, instances)
