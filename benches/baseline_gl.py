"""The baseline's OpenGL context, with the targets and programs that its scenes need."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import moderngl

SCENES = Path(__file__).resolve().parent / "scenes"
WIDTH, HEIGHT = SIZE = (1280, 720)

Query = dict[str, float]
Draw = Callable[[Query], None]
# Makes a scene's objects once, and returns what draws a frame.
Builder = Callable[["Renderer"], Draw]


def shader_text(file: str, define: str = "") -> str:
    version, rest = (SCENES / file).read_text().split("\n", 1)
    return "\n".join([version, f"#define {define}" if define else "", rest])


class Renderer:
    def __init__(self, builders: Mapping[str, Builder]) -> None:
        settings: dict[str, Any] = {"backend": "egl"}
        self.gl = moderngl.create_standalone_context(**settings)
        self.driver = f"{self.gl.info['GL_RENDERER']}, {self.gl.info['GL_VERSION']}"
        self.output = self.target()
        self.builders = builders
        self.scenes: dict[str, Draw] = {}

    def render(self, name: str, query: Query) -> bytes:
        """RGBA, bottom row first."""
        if name not in self.scenes:
            self.scenes[name] = self.builders[name](self)
        self.gl.enable_only(moderngl.NOTHING)
        self.scenes[name](query)
        return bytes(self.output.read(components=4))

    def target(
        self, dtype: str = "f1", size: tuple[int, int] = SIZE, channels: int = 4
    ) -> Any:
        texture = self.gl.texture(size, channels, dtype=dtype)
        texture.repeat_x = texture.repeat_y = False
        return self.gl.framebuffer([texture])

    def program(self, vertex: str, fragment: str, **between: str) -> Any:
        files = {"vertex": vertex, "fragment": fragment} | between
        sources: dict[str, Any] = {
            f"{stage}_shader": shader_text(file) for stage, file in files.items()
        }
        return self.gl.program(**sources)

    def cover(self, fragment: str, define: str = "") -> Callable[..., None]:
        """A pass that takes its target, then its uniforms and inputs by name."""
        vertex = shader_text("baseline/cover.vert")
        program: Any = self.gl.program(vertex, shader_text(fragment, define))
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
