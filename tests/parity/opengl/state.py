"""Render state. Rectangles are given as OpenGL takes them: in pixels, from the lower left."""

from OpenGL import GL

from . import Table
from .images import constant
from .sources import Stages

CLIP_DISTANCES = 8


def switch(capability: int, is_on: object) -> None:
    (GL.glEnable if is_on else GL.glDisable)(capability)


def viewports(keys: Table, target_size: list[int]) -> list[list[int]]:
    whole = {"pixels": [0, 0, *target_size]}
    rectangles = keys.get("viewports", [keys.get("viewport", whole)])
    return [rectangle["pixels"] for rectangle in rectangles]


def padded(levels: float | list[float], count: int) -> list[float]:
    return levels if isinstance(levels, list) else [levels] * count


def set_for_stages(keys: Table, stages: Stages) -> None:
    """What decides the primitives that reach the rasteriser."""
    GL.glPatchParameteri(GL.GL_PATCH_VERTICES, keys.get("patch_vertices", 3))
    GL.glPatchParameterfv(
        GL.GL_PATCH_DEFAULT_OUTER_LEVEL, padded(keys.get("tess_outer", 1), 4)
    )
    GL.glPatchParameterfv(
        GL.GL_PATCH_DEFAULT_INNER_LEVEL, padded(keys.get("tess_inner", 1), 2)
    )
    switch(GL.GL_PRIMITIVE_RESTART, "restart_index" in keys)
    GL.glPrimitiveRestartIndex(keys.get("restart_index", 0))
    switch(GL.GL_PROGRAM_POINT_SIZE, stages.writes("gl_PointSize"))
    for index in range(CLIP_DISTANCES):
        is_written = stages.writes(f"gl_ClipDistance[{index}]")
        switch(GL.GL_CLIP_DISTANCE0 + index, is_written)


def set_for_rasteriser(keys: Table, target_size: list[int]) -> None:
    for index, viewport in enumerate(viewports(keys, target_size)):
        GL.glViewportIndexedf(index, *viewport)
    GL.glDepthRange(*keys.get("depth_range", [0, 1]))
    switch(GL.GL_SCISSOR_TEST, "scissor" in keys)
    if "scissor" in keys:
        GL.glScissor(*keys["scissor"]["pixels"])
    depth_test = keys.get("depth_test", "less")
    switch(GL.GL_DEPTH_TEST, depth_test)
    GL.glDepthFunc(constant(depth_test or "always"))
    switch(GL.GL_CULL_FACE, "cull" in keys)
    GL.glCullFace(constant(keys.get("cull", "back")))
    GL.glFrontFace(constant(keys.get("front_face", "ccw")))
    switch(GL.GL_BLEND, "blend" in keys)
    if "blend" in keys:
        GL.glBlendFunc(constant(keys["blend"]["src"]), constant(keys["blend"]["dst"]))
    GL.glPolygonMode(GL.GL_FRONT_AND_BACK, constant(keys.get("polygon_mode", "fill")))
    GL.glLineWidth(keys.get("line_width", 1))
    GL.glPointSize(keys.get("point_size", 1))
    origin = constant(keys.get("point_origin", "upper_left"))
    GL.glPointParameteri(GL.GL_POINT_SPRITE_COORD_ORIGIN, origin)
