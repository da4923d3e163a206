"""The baseline's scenes. Each makes its objects once, and returns what draws a frame."""

import math
import tomllib
from functools import partial
from typing import Any

import baseline_camera
import moderngl
import numpy as np
from baseline_gl import HEIGHT, SCENES, SIZE, WIDTH, Builder, Draw, Query, Renderer
from numpy.typing import NDArray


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


def grade(renderer: Renderer) -> Draw:
    first, second, toned = (
        renderer.target("f2"),
        renderer.target("f2"),
        renderer.target(),
    )
    tiles = renderer.cover("shaders/tiles.frag")
    balance, vignette, tone, display = (
        renderer.cover(f"shaders/grade/{name}.frag")
        for name in ("balance", "vignette", "tone", "display")
    )

    def draw(query: Query) -> None:
        tiles(first, time=query["time"])
        balance(second, source=first)
        vignette(first, source=second)
        tone(toned, source=first)
        display(renderer.output, source=toned)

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
    levels = renderer.target("f4", (256, 128), channels=1)
    measure = renderer.cover("baseline/log_luminance.frag")

    def draw(query: Query) -> None:
        tiles(hdr, time=query["time"])
        measure(levels, source=hdr)
        pyramid = levels.color_attachments[0]
        pyramid.build_mipmaps()
        average = math.exp(np.frombuffer(pyramid.read(level=8), "f4")[0])
        bright(glow, source=hdr)
        blur(rows, source=glow, direction=(1, 0), weights=weights)
        blur(glow, source=rows, direction=(0, 1))
        reinhard(renderer.output, source=hdr, glow=glow, average=average)

    return draw


def box_blur(renderer: Renderer) -> Draw:
    source, rows = renderer.target(), renderer.target()
    tiles = renderer.cover("shaders/tiles.frag")
    across = renderer.cover("baseline/box_blur.frag")
    down = renderer.cover("baseline/box_blur.frag", "DOWN")

    def draw(query: Query) -> None:
        tiles(source, time=query["time"])
        across(rows, source=source)
        down(renderer.output, source=rows)

    return draw


def difference_of_gaussians(renderer: Renderer) -> Draw:
    source, rows = renderer.target(), renderer.target("f4", channels=2)
    tiles = renderer.cover("shaders/tiles.frag")
    across = renderer.cover("baseline/gaussians.frag")
    down = renderer.cover("baseline/gaussians.frag", "DOWN")

    def draw(query: Query) -> None:
        tiles(source, time=query["time"])
        across(rows, source=source)
        down(renderer.output, source=rows)

    return draw


def scattered(count: int) -> NDArray[np.float64]:
    """The points in the unit cube that the Lua scripts make."""
    steps = np.array([0.8191725134, 0.6710436067, 0.5497004779])
    return np.outer(np.arange(1.0, count + 1), steps) % 1


def draws(renderer: Renderer, is_instanced: bool) -> Draw:
    gl, scene = renderer.gl, tomllib.loads((SCENES / "draws.toml").read_text())
    count, mesh = scene["params"]["count"]["default"], scene["meshes"]["gem"]
    scale, tints = 0.025, scattered(count).astype("f4")
    matrices = np.tile(np.diag([scale, scale, scale, 1]), (count, 1, 1)).astype("f4")
    matrices[:, 3, :3] = (scattered(count) - 0.5) * (3.4, 1.9, 1)
    vertex = "baseline/gems.vert" if is_instanced else "shaders/gem.vert"
    program = renderer.program(vertex, "shaders/gem.frag")
    vertices = gl.buffer(np.array(mesh["attributes"]["position"], "f4"))
    models = gl.buffer(matrices, dynamic=True)
    content = [(vertices, "3f", "position")]
    if is_instanced:
        content += [(models, "16f/i", "model"), (gl.buffer(tints), "3f/i", "tint")]
    gem = gl.vertex_array(program, content, gl.buffer(np.array(mesh["indices"], "u4")))
    colors = renderer.output.color_attachments
    target = gl.framebuffer(list(colors), gl.depth_renderbuffer(SIZE))
    model, tint = program["model"], program["tint"]

    def draw(query: Query) -> None:
        angles = np.radians(np.arange(1, count + 1) + 90 * query["time"])
        matrices[:, 0, 0] = matrices[:, 2, 2] = scale * np.cos(angles)
        matrices[:, 2, 0] = scale * np.sin(angles)
        matrices[:, 0, 2] = -matrices[:, 2, 0]
        target.use()
        target.clear(alpha=1)
        gl.enable(moderngl.DEPTH_TEST)
        if is_instanced:
            models.write(matrices)
            gem.render(instances=count)
            return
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


BUILDERS: dict[str, Builder] = {
    "multipass": multipass,
    "grade": grade,
    "bloom": bloom,
    "box_blur": box_blur,
    "difference_of_gaussians": difference_of_gaussians,
    "draws": partial(draws, is_instanced=True),
    "draws_one_by_one": partial(draws, is_instanced=False),
    "points": points,
    "trail": trail,
    "wireframe": wireframe,
    "terrain": terrain,
}
