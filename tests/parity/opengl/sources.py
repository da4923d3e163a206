"""Shader files as a host program hands them to OpenGL."""

import re
from dataclasses import dataclass
from pathlib import Path

from OpenGL import GL

from . import Table

SHADERTOY_HEADER = """#version 300 es
precision highp float;
uniform vec3 iResolution, iChannelResolution[4];
uniform float iTime;
uniform int iFrame;
uniform sampler2D iChannel0, iChannel1, iChannel2, iChannel3;
out vec4 shadertoyColor;
"""
SHADERTOY_MAIN = "void main() { mainImage(shadertoyColor, gl_FragCoord.xy); }\n"
STAGES = {
    "vertex": GL.GL_VERTEX_SHADER,
    "tess_control": GL.GL_TESS_CONTROL_SHADER,
    "tess_evaluation": GL.GL_TESS_EVALUATION_SHADER,
    "geometry": GL.GL_GEOMETRY_SHADER,
    "fragment": GL.GL_FRAGMENT_SHADER,
    "compute": GL.GL_COMPUTE_SHADER,
}


@dataclass
class Stages:
    """The shaders of one program."""

    texts: dict[int, str]
    """By stage, in the order in which they run."""

    @classmethod
    def named_in(cls, keys: Table, folder: Path) -> "Stages":
        texts = {
            stage: read(folder / keys[key], keys.get("defines", {}))
            for key, stage in STAGES.items()
            if key in keys
        }
        if list(texts) == [GL.GL_FRAGMENT_SHADER]:
            vertex = covering_vertex_shader(texts[GL.GL_FRAGMENT_SHADER])
            texts = {GL.GL_VERTEX_SHADER: vertex} | texts
        return cls(texts)

    def before_rasteriser(self) -> "Stages":
        texts = self.texts.copy()
        texts.pop(GL.GL_FRAGMENT_SHADER, None)
        return Stages(texts)

    def writes(self, output: str) -> bool:
        """Whether the last stage before the rasteriser assigns to it, spelt just so."""
        *_, last = self.before_rasteriser().texts.values()
        return f"{output} = " in last


def with_includes(file: Path) -> str:
    return re.sub(
        r'^#include "(.+)"',
        lambda found: with_includes(file.parent / found[1]),
        file.read_text(),
        flags=re.MULTILINE,
    )


def version_line(text: str) -> str:
    return text[: text.index("\n") + 1] if text.startswith("#version") else ""


def read(file: Path, defines: Table) -> str:
    """A WGSL file `x.wgsl` is stood in for by `x.wgsl.frag`, which says the same in GLSL."""
    text = with_includes(
        file.with_suffix(".wgsl.frag") if file.suffix == ".wgsl" else file
    )
    if "mainImage" in text:
        text = SHADERTOY_HEADER + text + SHADERTOY_MAIN
    version = version_line(text)
    macros = "".join(f"#define {name} {value}\n" for name, value in defines.items())
    return version + macros + text.removeprefix(version)


def covering_vertex_shader(fragment: str) -> str:
    """Passes 0..1 across the target to the fragment shader's `vec2` input, if it has one."""
    version = version_line(fragment)
    is_old = not version or int(version.split()[1]) < 130
    taken, given = ("attribute", "varying") if is_old else ("in", "out")
    found = re.search(r"^(?:in|varying) vec2 (\w+);", fragment, flags=re.MULTILINE)
    uv = found[1] if found else "unused"
    return f"""{version}
        {taken} vec2 position;
        {given} vec2 {uv};
        void main() {{ {uv} = position * 0.5 + 0.5; gl_Position = vec4(position, 0.0, 1.0); }}
    """
