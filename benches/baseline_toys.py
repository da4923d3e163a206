"""The baseline's host for a Shadertoy export of one pass with no inputs."""

from pathlib import Path
from typing import Any

from baseline_gl import HEIGHT, WIDTH, Draw, Query, Renderer
from shadertoy import image_code

FPS = 60
VERTEX = """#version 300 es
void main() {
    gl_Position = vec4((gl_VertexID & 1) * 4 - 1, (gl_VertexID & 2) * 2 - 1, 0, 1);
}
"""
BEFORE = """#version 300 es
precision highp float;
precision highp int;
#define HW_PERFORMANCE 1
uniform vec3 iResolution;
uniform vec4 iMouse, iDate;
uniform float iTime, iTimeDelta, iFrameRate;
uniform int iFrame;
uniform sampler2D iChannel0, iChannel1, iChannel2, iChannel3;
"""
AFTER = """
out vec4 hostColor;
void main() {
    vec4 color = vec4(0.0);
    mainImage(color, gl_FragCoord.xy);
    hostColor = color;
}
"""


def toy(export: Path, renderer: Renderer) -> Draw:
    program: Any = renderer.gl.program(VERTEX, BEFORE + image_code(export) + AFTER)
    triangle = renderer.gl.vertex_array(program, [])

    def draw(query: Query) -> None:
        time = query["time"]
        uniforms = {
            "iResolution": (WIDTH, HEIGHT, 1),
            "iDate": (2000, 0, 1, time),
            "iTime": time,
            "iTimeDelta": 1 / FPS,
            "iFrameRate": FPS,
            "iFrame": int(time * FPS),
        }
        for name in uniforms.keys() & set(program):
            program[name].value = uniforms[name]
        renderer.output.use()
        triangle.render(vertices=3)

    return draw
