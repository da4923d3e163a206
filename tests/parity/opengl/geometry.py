"""Feeds a mesh to a program and draws it."""

import numpy as np
from OpenGL import GL

from . import Table
from .edges import Points
from .images import constant
from .program import Program, make_buffer

USUAL_NAMES = {
    "position": ["VertexPosition", "aPos", "a_position", "in_position", "gl_Vertex"],
    "normal": ["VertexNormal", "aNormal", "gl_Normal"],
    "uv": ["VertexTexCoord", "aTexCoords", "texcoord", "gl_MultiTexCoord0"],
    "color": ["VertexColor", "a_color", "gl_Color"],
}
ATTRIBUTES = {name: own for own, names in USUAL_NAMES.items() for name in names}
MOST_CAPTURED_FLOATS = 1 << 14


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


def feed(program: Program, mesh: Table, stated: Table) -> None:
    GL.glBindVertexArray(GL.glGenVertexArrays(1))
    per_instance = mesh.get("instance_attributes", {})
    columns = mesh.get("attributes", {}) | per_instance
    for name, (kind, location) in program.resources(
        GL.GL_PROGRAM_INPUT, GL.GL_TYPE, GL.GL_LOCATION
    ):
        if name in ("gl_VertexID", "gl_InstanceID"):
            continue
        own = stated.get(name, ATTRIBUTES.get(name, name))
        items = np.array(columns[own], np.int32 if kind == GL.GL_INT else np.float32)
        components = items[0].size
        make_buffer(items)
        if name.startswith("gl_"):
            feed_fixed_function(name, components)
            continue
        GL.glEnableVertexAttribArray(location)
        GL.glVertexAttribDivisor(location, int(own in per_instance))
        if kind == GL.GL_INT:
            GL.glVertexAttribIPointer(location, components, GL.GL_INT, 0, None)
        else:
            GL.glVertexAttribPointer(location, components, GL.GL_FLOAT, False, 0, None)


def captured_outputs(primitive: str) -> list[str]:
    return ["gl_Position", "gl_PointSize"] if primitive == "points" else ["gl_Position"]


def draw(mesh: Table, keys: Table, primitive: str) -> Points:
    """Draws, and gives the captured outputs of each corner of each primitive."""
    mode, corners, floats = {
        "p": (GL.GL_POINTS, 1, 5),
        "l": (GL.GL_LINES, 2, 4),
        "t": (GL.GL_TRIANGLES, 3, 4),
    }[primitive[0]]
    vertices = keys.get("vertices") or len(mesh["attributes"]["position"])
    indices = np.array(mesh.get("indices", range(vertices)), np.uint32)
    GL.glBindBuffer(GL.GL_ELEMENT_ARRAY_BUFFER, make_buffer(indices))
    capture = make_buffer(np.full(MOST_CAPTURED_FLOATS, np.nan, np.float32))
    GL.glBindBufferBase(GL.GL_TRANSFORM_FEEDBACK_BUFFER, 0, capture)
    GL.glBeginTransformFeedback(mode)
    instances = keys.get("instances", 1)
    GL.glDrawElementsInstanced(
        constant(primitive), len(indices), GL.GL_UNSIGNED_INT, None, instances
    )
    GL.glEndTransformFeedback()
    content = GL.glGetBufferSubData(
        GL.GL_TRANSFORM_FEEDBACK_BUFFER, 0, MOST_CAPTURED_FLOATS * 4
    )
    numbers = np.frombuffer(content, np.float32).astype(np.float64)
    return numbers[~np.isnan(numbers)].reshape(-1, corners, floats)
