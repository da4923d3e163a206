"""Textures, and the calls that read them.

No coordinate lies on the border between two texels. Calls with an implied level have
no mipmaps to choose from, so they are safe where control flow diverges.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from operations import table
from scope import Choices

SAMPLERS = {
    "nearest": "sampler2D",
    "linear": "sampler2D",
    "mipmapped": "sampler2D",
    "signed": "isampler2D",
    "unsigned": "usampler2D",
    "layers": "sampler2DArray",
    "cube": "samplerCube",
    "shadow": "sampler2DShadow",
}

# The words in capitals are what `Texture.expand` puts in.
GATHERS = """
    textureGather(TEX, CORNER); textureGather(TEX, CORNER, CHANNEL);
    textureGatherOffset(TEX, CORNER, OFFSET, CHANNEL)
"""
FETCHES = "texelFetch(TEX, TEXEL, 0); texelFetchOffset(TEX, TEXEL - SHIFT, 0, SHIFT)"
SAMPLES = """
    texture(TEX, UV); textureLod(TEX, UV, 0.0); textureOffset(TEX, UV, OFFSET);
    textureLodOffset(TEX, UV, 0.0, OFFSET); textureProj(TEX, vec3(UV, 1.0) * 2.0);
    textureProj(TEX, vec4(UV, #float, 1.0) * -4.0);
    textureProjOffset(TEX, vec3(UV, 1.0) * 0.5, OFFSET);
    textureProjLod(TEX, vec3(UV, 1.0) * 2.0, 0.0); textureGrad(TEX, UV, #vec2, #vec2);
    textureGradOffset(TEX, UV, #vec2, #vec2, OFFSET);
    textureProjGrad(TEX, vec3(UV, 1.0) * 2.0, #vec2, #vec2)
"""
OF_INTEGERS = f"{FETCHES}; texture(TEX, UV); textureLod(TEX, UV, 0.0)"
OF_LAYERS = """
    texture(TEX, vec3(UV, LAYER)); textureLod(TEX, vec3(UV, LAYER), 0.0);
    textureOffset(TEX, vec3(UV, LAYER), OFFSET); textureGather(TEX, vec3(CORNER, LAYER));
    texelFetch(TEX, ivec3(TEXEL, #int & 1), 0);
    textureGrad(TEX, vec3(UV, LAYER), #vec2, #vec2);
    texelFetchOffset(TEX, ivec3(TEXEL - SHIFT, #int & 1), 0, SHIFT)
"""
OF_CUBES = "texture(TEX, DIRECTION); textureLod(TEX, DIRECTION, 0.0)"
OF_SHADOWS = """
    texture(TEX, vec3(UV, DEPTH)); textureLod(TEX, vec3(UV, DEPTH), 0.0);
    textureOffset(TEX, vec3(UV, DEPTH), OFFSET);
    textureProj(TEX, vec4(UV, DEPTH, 1.0) * 2.0)
"""
OF_MIPMAPS = """
    textureLod(TEX, UV, abs(#float) * 0.25);
    texelFetch(TEX, TEXEL / 2, 1);
    textureLodOffset(TEX, UV, 1.0, OFFSET)
"""


def from_bytes(calls: str) -> list[str]:
    return [f"wrap(round({call} * 255.0) * 0.25)" for call in table(calls)]


EXACT = {
    "nearest": {"vec4": table(f"{SAMPLES}; {FETCHES}; {GATHERS}")},
    "linear": {"vec4": table(f"{FETCHES}; {GATHERS}")},
    # Mesa's CPU drivers give neighbouring invocations the size of one level.
    "mipmapped": {
        "int": ["textureQueryLevels(TEX)", "textureSize(TEX, #int * 0 + 1).y"]
    },
    "signed": {"ivec4": table(OF_INTEGERS)},
    "unsigned": {"uvec4": table(OF_INTEGERS)},
    "layers": {"vec4": from_bytes(OF_LAYERS), "ivec3": ["textureSize(TEX, 0)"]},
    "cube": {"vec4": from_bytes(OF_CUBES)},
    "shadow": {
        "float": table(OF_SHADOWS),
        "vec4": ["textureGather(TEX, CORNER, DEPTH)"],
    },
}
INEXACT = {"linear": table(SAMPLES), "mipmapped": table(OF_MIPMAPS)}


@dataclass
class Texture:
    name: str
    kind: str
    # By layer, row from the top, column and channel.
    texels: NDArray[np.generic]
    wrap: tuple[str, str]

    def declaration(self) -> str:
        return f"uniform {SAMPLERS[self.kind]} {self.name};"

    def lookups(self, choices: Choices) -> dict[str, list[str]]:
        calls = dict(EXACT[self.kind])
        if self.kind != "layers":
            calls["ivec2"] = ["textureSize(TEX, 0)"]
        return {
            ty: [self.expand(choices, call) for call in own]
            for ty, own in calls.items()
        }

    def inexact_lookups(self, choices: Choices) -> list[str]:
        return [self.expand(choices, call) for call in INEXACT.get(self.kind, [])]

    def expand(self, choices: Choices, call: str) -> str:
        _, height, width, _ = self.texels.shape
        size = f"vec2({width}, {height})"
        major = choices.choice(["1.0", "-1.0"])
        order = choices.choice(["xyz", "zxy", "yzx"])
        words = {
            "TEXEL": f"ivec2(#uvec2 % u{size})",
            "TEX": self.name,
            "UV": f"((#vec2 + 0.125) / {size})",
            "CORNER": f"((floor(#vec2) + 0.25) / {size})",
            "OFFSET": f"ivec2({choices.randint(-3, 3)}, {choices.randint(-3, 3)})",
            "SHIFT": f"ivec2({choices.randint(-3, 3)}, {choices.randint(-3, 3)})",
            "CHANNEL": str(choices.randrange(4)),
            "LAYER": "#float + 0.125",
            "DEPTH": "(#float + 8.125) / 17.0",
            "DIRECTION": f"vec3((#vec2 + 0.125) / 16.0 * 1.75, {major}).{order}",
        }
        for word, text in words.items():
            call = call.replace(word, text)
        return call


def random_texture(choices: Choices) -> Texture:
    kinds = [kind for kind in SAMPLERS if SAMPLERS[kind] not in choices.without]
    kind = choices.choice(kinds + ["nearest"] * ("nearest" in kinds))
    width, height = choices.randint(1, 5), choices.randint(1, 5)
    if kind == "mipmapped":
        # Only halving an even size is the same in all drivers.
        width, height = choices.choice([4, 8]), choices.choice([4, 8])
    elif kind == "cube":
        width = height = 2
    shape = ({"layers": 3, "cube": 6}.get(kind, 1), height, width, 4)
    numbers = np.random.default_rng(choices.getrandbits(32)).integers(0, 256, shape)
    texels: NDArray[np.generic]
    if kind in ("layers", "cube"):
        texels = numbers.astype(np.uint8)
    elif kind in ("signed", "unsigned"):
        texels = (numbers - 99).astype(np.int32 if kind == "signed" else np.uint32)
    elif kind == "shadow":
        texels = (numbers[..., :1] % 68 / 68).astype(np.float32)
    else:
        texels = (numbers % 64 / 4 - 8).astype(np.float32)
    # The manual says that integer textures always clamp.
    clamps = kind in ("signed", "unsigned", "cube")
    wraps = ["clamp"] if clamps else ["clamp", "repeat", "mirror"]
    wrap = (choices.choice(wraps), choices.choice(wraps))
    return Texture(choices.name("tex_"), kind, texels, wrap)
