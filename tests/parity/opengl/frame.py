"""Runs a scene's passes at time 0."""

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from OpenGL import GL

from . import Table, geometry, matrices, outlines, shapes, state
from .buffers import Buffer
from .capture import Capture
from .edges import Edges
from .framebuffers import Framebuffer, clear
from .images import load_texture
from .inputs import Inputs
from .program import Program
from .sources import Stages

OUTPUT = {"color": "rgba8", "depth": "depth32f"}
COVER = {"attributes": {"position": [[-1, -1], [3, -1], [-1, 3]]}}
MERGED_BY_NAME = ["uniforms", "inputs", "defines", "attributes", "instance_attributes"]
MESH_KEYS = ["primitive", "patch_vertices", "restart_index"]
USUAL_NAMES = {
    "mvp": ["MVP"],
    "model_view": ["ModelViewMatrix", "mv_matrix"],
    "projection": ["ProjectionMatrix", "proj_matrix"],
    "normal_matrix": ["NormalMatrix"],
    "resolution": ["u_resolution"],
}


@dataclass
class Run:
    """One iteration of a pass."""

    iteration: int
    inputs: Inputs
    capture: Capture
    size: list[int] | None = None
    """Of its target, if it has one."""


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
        self.buffers = {
            name: Buffer(keys) for name, keys in scene.get("buffers", {}).items()
        }

    def render(self) -> NDArray[np.uint8]:
        """RGBA, top row first, with the mask in alpha."""
        GL.glEnable(GL.GL_POINT_SPRITE)
        GL.glEnable(GL.GL_TEXTURE_CUBE_MAP_SEAMLESS)
        for keys in self.scene["passes"]:
            for iteration in range(keys.get("iterations", 1)):
                self.run_pass(keys, iteration)
        width, height = self.scene["size"]
        self.framebuffers["output"].bind(None, 0)
        content = GL.glReadPixels(0, 0, width, height, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)
        pixels = np.frombuffer(content, np.uint8).reshape(height, width, 4).copy()
        pixels[..., 3] = np.where(self.edges.near, 0, 255)
        return pixels[::-1]

    def run_pass(self, keys: Table, iteration: int) -> None:
        captured = keys.get("capture", {})
        capture = Capture({name: self.buffers[captured[name]] for name in captured})
        with ExitStack() as at_end:
            inputs = Inputs(self.textures.copy(), self.buffers, at_end)
            run = Run(iteration, inputs, capture)
            (self.dispatch if "compute" in keys else self.draw_all)(keys, run)
            GL.glMemoryBarrier(GL.GL_ALL_BARRIER_BITS)
        capture.finish()

    def dispatch(self, keys: Table, run: Run) -> None:
        stages = Stages.named_in(keys, self.folder)
        self.bind(Program(stages, [], GL.GL_SEPARATE_ATTRIBS), keys, {}, run)
        GL.glDispatchCompute(*keys["workgroups"])

    def draw_all(self, keys: Table, run: Run) -> None:
        self.bind_target(keys.get("target", "output"), run)
        if "clear" in keys:
            clear(keys["clear"])
        covering = [{"depth_test": False}] if "fragment" in keys else []
        for draw in keys.get("draws", covering):
            merged = {
                key: keys.get(key, {}) | draw.get(key, {}) for key in MERGED_BY_NAME
            }
            self.draw(keys | draw | merged, run)

    def bind_target(self, target: str | Table, run: Run) -> None:
        if target == "none":
            return
        keys: Table = {"framebuffer": target} if isinstance(target, str) else target
        keys = {
            key: run.iteration if value == "$iteration" else value
            for key, value in keys.items()
        }
        framebuffer = self.framebuffers[keys["framebuffer"]]
        run.size = framebuffer.bind(keys.get("layer"), keys.get("level", 0))
        # OpenGL cannot sample what it draws to, so a pass reads its target from a copy.
        for name, texture in framebuffer.textures.items():
            levels = texture.declaration.get("levels", 1)
            run.inputs.textures[name] = texture.copy_as(texture.target, levels)

    def draw(self, keys: Table, run: Run) -> None:
        is_covering = "draws" not in keys
        meshes = self.scene.get("meshes", {})
        mesh: Table = COVER if is_covering else meshes.get(keys.get("mesh"), {})
        if "shape" in mesh:
            mesh = mesh | shapes.with_adjacency(mesh["shape"])
        of_mesh = {key: mesh[key] for key in MESH_KEYS if key in mesh}
        keys = {"primitive": "triangles"} | of_mesh | keys
        stages = Stages.named_in(keys, self.folder)
        size = run.size or self.scene["size"]
        viewports = state.viewports(keys, size)
        values = self.engine_values(keys, size, viewports[0][2] / viewports[0][3])
        state.set_for_stages(keys, stages)
        state.set_for_rasteriser(keys, size)

        def prepare(program: Program) -> None:
            self.bind(program, keys, values, run)
            geometry.feed(program, mesh, keys, self.buffers)

        def submit() -> None:
            geometry.draw(mesh, keys, self.buffers)

        # A target of the frame's size is shown pixel for pixel, and its edges with it.
        if not is_covering and run.size == self.scene["size"]:
            primitives = outlines.trace(stages, keys, prepare, submit)
            self.edges.add(primitives, keys, viewports)

        program = Program(stages, list(run.capture.buffers), GL.GL_SEPARATE_ATTRIBS)
        prepare(program)
        state.switch(GL.GL_RASTERIZER_DISCARD, run.size is None)
        with run.capture.appending(program, program.corners(keys["primitive"])):
            submit()
        GL.glDisable(GL.GL_RASTERIZER_DISCARD)

    def engine_values(self, keys: Table, size: list[int], aspect: float) -> Table:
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
        values |= {"resolution": size, "iResolution": [*size, 1]}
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

    def bind(
        self, program: Program, keys: Table, engine_values: Table, run: Run
    ) -> None:
        engine_values = engine_values | {"iteration": run.iteration}
        params = {
            name: param["default"]
            for name, param in self.scene.get("params", {}).items()
        }
        inputs = keys.get("inputs", {})
        values = engine_values | params | inputs
        for name, value in keys.get("uniforms", {}).items():
            is_named = isinstance(value, str) and value.startswith("$")
            values[name] = (engine_values | params)[value[1:]] if is_named else value
        program.set_uniforms(values, run.inputs)
        program.fill_uniform_blocks(values)
        program.bind_buffers(inputs, self.buffers)
        program.choose_subroutines(values)
