"""Runs a scene's passes at time 0."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from OpenGL import GL

from . import Table, geometry, matrices, sources
from .edges import Edges
from .images import Framebuffer, constant, load_texture
from .program import Program, make_buffer

OUTPUT = {"color": "rgba8", "depth": "depth32f"}
COVER = {"attributes": {"position": [[-1, -1], [3, -1], [-1, 3]]}}
EMPTY_BUFFER = [0] * 4096
USUAL_NAMES = {
    "mvp": ["MVP"],
    "model_view": ["ModelViewMatrix", "mv_matrix"],
    "projection": ["ProjectionMatrix", "proj_matrix"],
    "normal_matrix": ["NormalMatrix"],
    "resolution": ["u_resolution"],
}


def switch(capability: int, is_on: object) -> None:
    (GL.glEnable if is_on else GL.glDisable)(capability)


def set_state(keys: Table, viewport: list[int]) -> None:
    """Rectangles are given as OpenGL takes them: in pixels, from the lower left."""
    GL.glViewport(*viewport)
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
    origin = constant(keys.get("point_origin", "upper_left"))
    GL.glPointParameteri(GL.GL_POINT_SPRITE_COORD_ORIGIN, origin)


class Frame:
    def __init__(self, scene: Table, folder: Path) -> None:
        self.scene, self.folder = scene, folder
        self.edges = Edges(*scene["size"])
        self.textures = {
            name: load_texture(keys, folder)
            for name, keys in scene.get("textures", {}).items()
        }
        self.framebuffers = {
            name: Framebuffer(name, keys, scene["size"])
            for name, keys in (
                {"output": OUTPUT} | scene.get("framebuffers", {})
            ).items()
        }
        for framebuffer in self.framebuffers.values():
            self.textures |= framebuffer.textures
        # The scenes give `data` only for arrays of vec4, which need no padding.
        self.buffers = {
            name: make_buffer(np.array(keys.get("data", EMPTY_BUFFER), np.float32))
            for name, keys in scene.get("buffers", {}).items()
        }

    def render(self) -> NDArray[np.uint8]:
        """RGBA, top row first, with the mask in alpha."""
        GL.glEnable(GL.GL_PROGRAM_POINT_SIZE)
        GL.glEnable(GL.GL_POINT_SPRITE)
        GL.glEnable(GL.GL_TEXTURE_CUBE_MAP_SEAMLESS)
        for keys in self.scene["passes"]:
            (self.dispatch if "compute" in keys else self.run_pass)(keys)
            GL.glMemoryBarrier(GL.GL_ALL_BARRIER_BITS)
        width, height = self.scene["size"]
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, self.framebuffers["output"].handle)
        content = GL.glReadPixels(0, 0, width, height, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)
        pixels = np.frombuffer(content, np.uint8).reshape(height, width, 4).copy()
        pixels[..., 3] = np.where(self.edges.near, 0, 255)
        return pixels[::-1]

    def source(self, keys: Table, stage: str) -> str:
        return sources.read(self.folder / keys[stage], keys.get("defines", {}))

    def dispatch(self, keys: Table) -> None:
        program = Program({GL.GL_COMPUTE_SHADER: self.source(keys, "compute")}, [])
        self.bind(program, keys, {})
        GL.glDispatchCompute(*keys["workgroups"])

    def run_pass(self, keys: Table) -> None:
        target = self.framebuffers[keys.get("target", "output")]
        if "clear" in keys:
            target.clear(keys["clear"])
        GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, target.handle)
        for draw in keys.get("draws", [{"depth_test": False}]):
            uniforms = keys.get("uniforms", {}) | draw.get("uniforms", {})
            self.draw(keys | draw | {"uniforms": uniforms}, target)

    def draw(self, keys: Table, target: Framebuffer) -> None:
        is_covering = "draws" not in keys
        mesh = (
            COVER
            if is_covering
            else self.scene.get("meshes", {}).get(keys.get("mesh"), {})
        )
        primitive = keys.get("primitive", mesh.get("primitive", "triangles"))
        fragment = self.source(keys, "fragment")
        if is_covering:
            vertex = sources.covering_vertex_shader(fragment)
        else:
            vertex = self.source(keys, "vertex")
        stages = {GL.GL_VERTEX_SHADER: vertex, GL.GL_FRAGMENT_SHADER: fragment}
        program = Program(stages, geometry.captured_outputs(primitive))

        viewport = (
            keys["viewport"]["pixels"] if "viewport" in keys else [0, 0, *target.size]
        )
        self.bind(
            program, keys, self.engine_values(keys, target, viewport[2] / viewport[3])
        )
        set_state(keys, viewport)
        geometry.feed(program, mesh, keys.get("attributes", {}))
        primitives = geometry.draw(mesh, keys, primitive)
        # A target of the frame's size is shown pixel for pixel, and its edges with it.
        if not is_covering and target.size == self.scene["size"]:
            self.edges.add(primitives, viewport)

    def engine_values(self, keys: Table, target: Framebuffer, aspect: float) -> Table:
        cameras = self.scene.get("cameras", {})
        camera = (
            cameras[keys["camera"]]
            if "camera" in keys
            else self.scene.get("camera", {})
        )
        values: Table = matrices.of_draw(camera, keys, aspect)
        for mode, name in [
            (GL.GL_PROJECTION, "projection"),
            (GL.GL_MODELVIEW, "model_view"),
        ]:
            GL.glMatrixMode(mode)
            GL.glLoadMatrixf(values[name])
        for name, other in cameras.items():
            own = matrices.of_draw(other, keys, aspect)
            values[f"{name}.view_projection"] = own["view_projection"]
        values |= {"resolution": target.size, "iResolution": [*target.size, 1]}
        for channel in range(4):
            image = keys.get("inputs", {}).get(f"iChannel{channel}")
            if image in self.framebuffers:
                values[f"iChannelResolution[{channel}]"] = [
                    *self.framebuffers[image].size,
                    1,
                ]
        return values | {
            name: values[own] for own in USUAL_NAMES for name in USUAL_NAMES[own]
        }

    def bind(self, program: Program, keys: Table, engine_values: Table) -> None:
        params = {
            name: param["default"]
            for name, param in self.scene.get("params", {}).items()
        }
        inputs = keys.get("inputs", {})
        values = engine_values | params | inputs
        for name, value in keys.get("uniforms", {}).items():
            is_named = isinstance(value, str) and value.startswith("$")
            values[name] = (engine_values | params)[value[1:]] if is_named else value
        program.set_uniforms(values, self.textures)
        program.fill_uniform_blocks(values)
        program.bind_buffers(inputs, self.buffers)
        program.choose_subroutines(values)
