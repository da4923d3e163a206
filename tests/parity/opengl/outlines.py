"""Asks OpenGL where the primitives of a draw lie, through transform feedback."""

from collections.abc import Callable

import numpy as np
from OpenGL import GL

from . import Table
from .buffers import make_buffer, read_buffer
from .capture import feedback
from .edges import FIRST_CLIP_DISTANCE, POINT_SIZE, VIEWPORT, Points
from .program import Program
from .sources import Stages
from .state import CLIP_DISTANCES

MOST_CAPTURED_FLOATS = 1 << 18
COLUMNS = {"gl_PointSize": POINT_SIZE, "gl_ViewportIndex": VIEWPORT} | {
    f"gl_ClipDistance[{index}]": FIRST_CLIP_DISTANCE + index
    for index in range(CLIP_DISTANCES)
}


def trace(
    stages: Stages,
    keys: Table,
    prepare: Callable[[Program], None],
    draw: Callable[[], None],
) -> Points:
    """Runs the stages before the rasteriser, and gives what `Edges` takes."""
    written = [name for name in COLUMNS if stages.writes(name)]
    program = Program(
        stages.before_rasteriser(), ["gl_Position", *written], GL.GL_INTERLEAVED_ATTRIBS
    )
    prepare(program)
    corners = program.corners(keys["primitive"])
    buffer = make_buffer(np.zeros(MOST_CAPTURED_FLOATS, np.float32))
    GL.glBindBufferBase(GL.GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffer)
    GL.glEnable(GL.GL_RASTERIZER_DISCARD)
    with feedback(corners) as vertices:
        draw()
    GL.glDisable(GL.GL_RASTERIZER_DISCARD)

    width = 4 + len(written)
    words = read_buffer(buffer).view(np.float32)[: vertices[0] * width]
    captured = words.reshape(-1, width)
    numbers = np.zeros((len(captured), FIRST_CLIP_DISTANCE + CLIP_DISTANCES))
    numbers[:, :4], numbers[:, POINT_SIZE] = captured[:, :4], keys.get("point_size", 1)
    for name, column in zip(written, captured.T[4:], strict=True):
        is_integer = COLUMNS[name] == VIEWPORT
        numbers[:, COLUMNS[name]] = column.view(np.int32) if is_integer else column
    return numbers.reshape(-1, corners, numbers.shape[1])
