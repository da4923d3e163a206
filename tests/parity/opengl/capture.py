"""The transform feedback of a pass."""

from collections.abc import Iterator
from contextlib import contextmanager

from OpenGL import GL

from .buffers import ITEMS, ROOM_IN_WORDS, Buffer, make_buffer, read_buffer
from .program import Program

MODES = {1: GL.GL_POINTS, 2: GL.GL_LINES, 3: GL.GL_TRIANGLES}


@contextmanager
def feedback(corners: int) -> Iterator[list[int]]:
    """Captures the draws within it. Afterwards the list holds the number of vertices."""
    written: list[int] = []
    (query,) = GL.glGenQueries(1)
    GL.glBeginQuery(GL.GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN, query)
    GL.glBeginTransformFeedback(MODES[corners])
    yield written
    GL.glEndTransformFeedback()
    GL.glEndQuery(GL.GL_TRANSFORM_FEEDBACK_PRIMITIVES_WRITTEN)
    written.append(corners * int(GL.glGetQueryObjectuiv(query, GL.GL_QUERY_RESULT)))


class Capture:
    """Writes to copies of the buffers, so that the pass can read them as they were."""

    def __init__(self, buffers: dict[str, Buffer]) -> None:
        """`buffers` are by the output that each takes."""
        self.buffers = buffers
        self.copies = {
            output: make_buffer(read_buffer(buffer.handle))
            for output, buffer in buffers.items()
        }
        self.vertices = 0

    @contextmanager
    def appending(self, program: Program, corners: int) -> Iterator[None]:
        if not self.buffers:
            yield
            return
        outputs = program.resources(GL.GL_TRANSFORM_FEEDBACK_VARYING, GL.GL_TYPE)
        for index, (output, (kind,)) in enumerate(outputs):
            buffer, item = self.buffers[output], ITEMS[kind]
            buffer.item = item
            length = buffer.length or ROOM_IN_WORDS // item.components
            GL.glBindBufferRange(
                GL.GL_TRANSFORM_FEEDBACK_BUFFER,
                index,
                self.copies[output],
                self.vertices * item.size,
                (length - self.vertices) * item.size,
            )
        with feedback(corners) as written:
            yield
        self.vertices += written[0]

    def finish(self) -> None:
        for output, buffer in self.buffers.items():
            buffer.handle, buffer.captured = self.copies[output], self.vertices
