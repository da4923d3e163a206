"""The baseline's scenes. Each makes its objects once, and returns what draws a frame."""

import math
import tomllib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import baseline_camera
import moderngl
import numpy as np
from numpy.typing import NDArray

SCENES = Path(__file__).resolve().parent / "scenes"
WIDTH, HEIGHT = SIZE = (1280, 720)

Query = dict[str, float]
Draw = Callable[[Query], None]


class Renderer:
    def __init__(self) -> None:
        settings: dict[str, Any] = {"backend": "egl"}
        self.gl = moderngl.create_standalone_context(**settings)
        self.driver = f"{self.gl.info['GL_RENDERER']}, {self.gl.info['GL_VERSION']}"
        self.output = self.target()
        self.scenes: dict[str, Draw] = {}

    def render(self, name: str, query: Query) -> bytes:
        if name not in self.scenes:
            self.scenes[name] = BUILDERS[name](self)
        self.gl.enable_only(moderngl.NOTHING)
        self.scenes[name](query)
        return bytes(self.output.read(components=4))

    def target(self, dtype: str = "f1", size: tuple[int, int] = SIZE) -> Any:
        texture = self.gl.texture(size, 4, dtype=dtype)
        texture.repeat_x = texture.repeat_y = False
        return self.gl.framebuffer([texture])

    def program(self, vertex: str, fragment: str, **between: str) -> Any:
        files = {"vertex": vertex, "fragment": fragment} | between
        sources: dict[str, Any] = {
            f"{stage}_shader": (SCENES / file).read_text()
            for stage, file in files.items()
        }
        return self.gl.program(**sources)

    def cover(self, fragment: str) -> Callable[..., None]:
        """A pass that takes its target, then its uniforms and inputs by name."""
        program = self.program("baseline/cover.vert", fragment)
        triangle = self.gl.vertex_array(program, [])

        def run(target: Any, **uniforms: Any) -> None:
            for unit, (name, value) in enumerate(uniforms.items()):
                if isinstance(value, moderngl.Framebuffer):
                    texture: Any = value.color_attachments[0]
                    texture.use(unit)
                    value = unit
                program[name].value = value
            target.use()
            triangle.render(vertices=3)

        return run


def multipass(renderer: Renderer) -> Draw:
    sharp, rows, soft = (renderer.target("f2") for _ in range(3))
    landscape = renderer.cover("shaders/landscape.frag")
    blur = renderer.cover("shaders/blur.frag")
    compose = renderer.cover("shaders/compose.frag")

    def draw(query: Query) -> None:
        landscape(sharp, time=query["time"])
        blur(rows, source=sharp, direction=(1, 0))
        blur(soft, source=rows, direction=(0, 1))
        exposure = query.get("set.exposure", 1.5)
        compose(renderer.output, sharp=sharp, soft=soft, exposure=exposure)

    return draw


def bloom(renderer: Renderer) -> Draw:
    hdr = renderer.target("f2")
    glow, rows = (renderer.target("f2", (WIDTH // 8, HEIGHT // 8)) for _ in range(2))
    tiles = renderer.cover("shaders/tiles.frag")
    bright = renderer.cover("baseline/bright.frag")
    blur = renderer.cover("baseline/glow.frag")
    reinhard = renderer.cover("baseline/reinhard.frag")
    bell = [math.exp(-i * i / 50) for i in range(10)]
    weights = [weight / (2 * sum(bell) - 1) for weight in bell]
    pixels = np.empty((WIDTH * HEIGHT, 4), np.float32)
    luminance = np.array([0.2126, 0.7152, 0.0722, 0], np.float32)

    def draw(query: Query) -> None:
        tiles(hdr, time=query["time"])
        hdr.read_into(pixels, components=4, dtype="f4")
        average = math.exp(np.log(pixels @ luminance + 1e-5).mean())
        bright(glow, source=hdr)
        blur(rows, source=glow, direction=(1, 0), weights=weights)
        blur(glow, source=rows, direction=(0, 1))
        reinhard(renderer.output, source=hdr, glow=glow, average=average)

    return draw


def filtered(name: str, renderer: Renderer) -> Draw:
    source = renderer.target()
    tiles = renderer.cover("shaders/tiles.frag")
    loops = renderer.cover(f"baseline/{name}.frag")

    def draw(query: Query) -> None:
        tiles(source, time=query["time"])
        loops(renderer.output, source=source)

    return draw


def scattered(count: int) -> NDArray[np.float64]:
    """The points in the unit cube that the Lua scripts make."""
    steps = np.array([0.8191725134, 0.6710436067, 0.5497004779])
    return np.outer(np.arange(1.0, count + 1), steps) % 1


def draws(renderer: Renderer) -> Draw:
    gl, scene = renderer.gl, tomllib.loads((SCENES / "draws.toml").read_text())
    count, mesh = scene["params"]["count"]["default"], scene["meshes"]["gem"]
    program = renderer.program("shaders/gem.vert", "shaders/gem.frag")
    vertices = gl.buffer(np.array(mesh["attributes"]["position"], "f4"))
    indices = gl.buffer(np.array(mesh["indices"], "u4"))
    gem = gl.vertex_array(program, [(vertices, "3f", "position")], indices)
    colors = renderer.output.color_attachments
    target = gl.framebuffer(list(colors), gl.depth_renderbuffer(SIZE))
    model, tint, scale = program["model"], program["tint"], 0.025
    tints = scattered(count).astype("f4")
    matrices = np.tile(np.diag([scale, scale, scale, 1]), (count, 1, 1)).astype("f4")
    matrices[:, 3, :3] = (scattered(count) - 0.5) * (3.4, 1.9, 1)

    def draw(query: Query) -> None:
        angles = np.radians(np.arange(1, count + 1) + 90 * query["time"])
        matrices[:, 0, 0] = matrices[:, 2, 2] = scale * np.cos(angles)
        matrices[:, 2, 0] = scale * np.sin(angles)
        matrices[:, 0, 2] = -matrices[:, 2, 0]
        target.use()
        target.clear(alpha=1)
        gl.enable(moderngl.DEPTH_TEST)
        for matrix, color in zip(matrices, tints):
            model.write(matrix)
            tint.write(color)
            gem.render()

    return draw


def points(renderer: Renderer) -> Draw:
    gl = renderer.gl
    program = renderer.program("shaders/spark.vert", "shaders/spark.frag")
    vertices = gl.buffer(scattered(100_000).astype("f4"))
    sparks = gl.vertex_array(program, [(vertices, "3f", "position")])

    def draw(query: Query) -> None:
        renderer.output.use()
        renderer.output.clear(alpha=1)
        gl.enable(moderngl.BLEND | moderngl.PROGRAM_POINT_SIZE)
        gl.blend_func = moderngl.ONE, moderngl.ONE
        program["time"].value = query["time"]
        sparks.render(moderngl.POINTS)

    return draw


def trail(renderer: Renderer) -> Draw:
    canvases = [renderer.target(), renderer.target()]
    paint = renderer.cover("shaders/trail.frag")
    show = renderer.cover("shaders/link.frag")

    def draw(query: Query) -> None:
        canvases[0].clear()
        for frame in range(int(query["frame"]) + 1):
            paint(canvases[1], before=canvases[0], time=frame / 60, radius=0.1)
            canvases.reverse()
        show(renderer.output, source=canvases[0])

    return draw


def orbited(renderer: Renderer, name: str, mesh: Any, mode: int) -> Draw:
    """Draws a vertex array with the camera and the background of the scene `name`."""
    gl, scene = renderer.gl, tomllib.loads((SCENES / f"{name}.toml").read_text())
    camera, background = scene["camera"], scene["passes"][0]["clear"]
    colors = renderer.output.color_attachments
    target = gl.framebuffer(list(colors), gl.depth_renderbuffer(SIZE))
    mesh.program["projection"].write(baseline_camera.projection(camera, WIDTH / HEIGHT))

    def draw(query: Query) -> None:
        target.use()
        target.clear(*background)
        gl.enable(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        mesh.program["view"].write(baseline_camera.view(camera, query["time"]))
        mesh.render(mode)

    return draw


def wireframe(renderer: Renderer) -> Draw:
    gl, around, across, tube = renderer.gl, 250, 100, 0.42
    program = renderer.program(
        "shaders/wireframe.vert",
        "shaders/wireframe.frag",
        geometry="shaders/wireframe.geom",
    )
    program["resolution"].value = SIZE
    ring, step = np.divmod(np.arange(around * across), across)
    u, v = math.tau * ring / around, math.tau * step / across
    normal = np.column_stack([np.cos(u) * np.cos(v), np.sin(v), np.sin(u) * np.cos(v)])
    position = np.column_stack([np.cos(u), 0 * u, np.sin(u)]) + tube * normal
    corners = [(0, 0), (0, 1), (1, 1), (0, 0), (1, 1), (1, 0)]
    indices = [(ring + a) % around * across + (step + b) % across for a, b in corners]
    vertices = gl.buffer(np.hstack([position, normal]).astype("f4"))
    mesh = gl.vertex_array(
        program,
        [(vertices, "3f 3f", "position", "normal")],
        gl.buffer(np.column_stack(indices).astype("u4")),
    )
    return orbited(renderer, "wireframe", mesh, moderngl.TRIANGLES)


def terrain(renderer: Renderer) -> Draw:
    gl, patches = renderer.gl, 32
    program = renderer.program(
        "shaders/terrain.vert",
        "shaders/terrain.frag",
        tess_control="shaders/terrain.tesc",
        tess_evaluation="shaders/terrain.tese",
    )
    row, column = np.divmod(np.arange((patches + 1) ** 2), patches + 1)
    position = np.column_stack([column - patches / 2, patches / 2 - row])
    firsts = np.flatnonzero((row < patches) & (column < patches))
    indices = np.add.outer(firsts, [0, 1, patches + 2, patches + 1])
    mesh = gl.vertex_array(
        program,
        [(gl.buffer(position.astype("f4")), "2f", "position")],
        gl.buffer(indices.astype("u4")),
    )
    gl.patch_vertices = 4
    return orbited(renderer, "terrain", mesh, moderngl.PATCHES)


BUILDERS: dict[str, Callable[[Renderer], Draw]] = {
    "multipass": multipass,
    "bloom": bloom,
    "box_blur": partial(filtered, "box_blur"),
    "difference_of_gaussians": partial(filtered, "difference_of_gaussians"),
    "draws": draws,
    "points": points,
    "trail": trail,
    "wireframe": wireframe,
    "terrain": terrain,
}
