"""Overlapping draws with random blend, depth and stencil state.

Rectangles lie on the borders of pixels, and depths are either equal or far apart, so
that no rule of rasterisation or rounding decides a pixel.
"""

from dataclasses import dataclass

from scene_files import SCENE, Files, Table, toml
from scope import Choices

SIDE = 8
COMPARISONS = [
    "never",
    "less",
    "equal",
    "lequal",
    "greater",
    "notequal",
    "gequal",
    "always",
]
STENCIL_OPERATIONS = [
    "keep",
    "zero",
    "replace",
    "invert",
    "incr",
    "decr",
    "incr_wrap",
    "decr_wrap",
]
EQUATIONS = ["func_add"] * 3 + ["func_subtract", "func_reverse_subtract", "min", "max"]
FACTORS = ["zero", "one", "src_alpha_saturate"] + [
    f"{inverse}{source}_{channels}"
    for inverse in ("", "one_minus_")
    for source in ("src", "dst", "constant")
    for channels in ("color", "alpha")
]
COLOR_FORMATS = [
    "rgba8",
    "rgba8",
    "srgba8",
    "rgb10a2",
    "r8",
    "rg8",
    "rgba16f",
    "rg16f",
    "rgb16f",
    "rgba32f",
    "r32f",
]
DEPTH_FORMATS = ["depth24_stencil8"] * 4 + ["depth16", "depth24", "depth32f"]

VERTEX = """#version 450
uniform vec4 rectangle;
uniform vec3 plane;
void main() {
    int corner = gl_VertexID < 3 ? gl_VertexID : 6 - gl_VertexID;
    vec2 at = mix(rectangle.xy, rectangle.zw, vec2(corner & 1, corner >> 1));
    gl_Position = vec4(at / 4.0 - 1.0, dot(plane, vec3(at, 1.0)) * 2.0 - 1.0, 1.0);
}
"""
FRAGMENT = """#version 450
uniform vec4 paint;
layout(location = 0) out vec4 first;
layout(location = 1) out vec4 second;
void main() {
    first = paint;
    second = paint.wzxy;
}
"""


@dataclass
class State:
    """Clear values and draws have the keys of a scene, and OpenGL's words."""

    colors: list[str]
    depth: str
    clear: Table
    draws: list[Table]

    @property
    def has_stencil(self) -> bool:
        return "stencil" in self.depth

    def files(self) -> Files:
        shaders = {"vertex": "case.vert", "fragment": "case.frag"}
        draws = [draw | {"vertices": 6} for draw in self.draws]
        passes = [shaders | {"name": "draws", "clear": self.clear, "draws": draws}]
        if self.has_stencil:
            passes.append(shaders | {"draws": stencil_probes()})
        names = ["first", "second"]
        colors = [{"name": n, "format": own} for n, own in zip(names, self.colors)]
        scene = {
            "size": [SIDE, SIDE],
            "framebuffers": {"output": {"color": colors, "depth": self.depth}},
            "passes": passes,
        }
        sources = {"case.vert": VERTEX.encode(), "case.frag": FRAGMENT.encode()}
        return sources | {SCENE: toml(scene)}


def stencil_probes() -> list[Table]:
    """No route gives the stencil, so these add up its bits in `second`, an `rgba8`."""

    def probe(amount: float) -> Table:
        uniforms = {"rectangle": [0, 0, SIDE, SIDE], "plane": [0, 0, 0.5]}
        return {
            "vertices": 6,
            "uniforms": uniforms | {"paint": [amount] * 4},
            "depth_test": False,
            "write_mask": [False, "rgba"],
        }

    return [probe(0)] + [
        probe(bit / 255)
        | {
            "blend": [False, "additive"],
            "stencil": {"test": "equal", "reference": bit, "read_mask": bit},
        }
        for bit in (1 << index for index in range(8))
    ]


def random_state(seed: int, without: frozenset[str]) -> State:
    choices = Choices(f"state {seed}", without)
    clear = {
        "color": color(choices),
        # Never the depth of a draw: a clear may round differently.
        "depth": choices.choice([1.0, 1.0, 0.0, 0.4, 0.6]),
    }
    colors = [choices.choice(COLOR_FORMATS), "rgba8"]
    state = State(colors, choices.choice(DEPTH_FORMATS), clear, [])
    if state.has_stencil:
        clear["stencil"] = stencil_value(choices)
    for index in range(choices.randint(3, 6)):
        state.draws.append(random_draw(choices, state, index))
    return state


def color(choices: Choices) -> list[float]:
    return [choices.randint(0, 16) / 16 for _ in range(4)]


def stencil_value(choices: Choices) -> int:
    return choices.choice([0, 1, 2, 254, 255, choices.randrange(256)])


def random_draw(choices: Choices, state: State, index: int) -> Table:
    # Either order of two edges, so that both faces occur.
    (x0, x1), (y0, y1) = (
        choices.sample([choices.randint(0, 3), choices.randint(5, SIDE)], 2)
        for _ in range(2)
    )
    plane = [0, 0, choices.randint(3, 5) / 8]
    if choices.chance(0.3):
        # The last term keeps it off the depths of all other draws.
        slope = choices.choice([-1, 1]) / 64
        plane = [*choices.sample([slope, 0], 2), plane[2] + (index + 1) / 1024]
    draw: Table = {
        "uniforms": {
            "rectangle": [x0, y0, x1, y1],
            "plane": plane,
            "paint": color(choices),
        },
        "depth_test": choices.choice([*COMPARISONS, "always", "lequal", False, False]),
    }
    if draw["depth_test"]:
        draw["depth_write"] = choices.chance(0.7)
    if choices.chance(0.2):
        # The size of a unit is the driver's, so only its sign matters.
        draw["depth_bias"] = [choices.randint(-2, 2), choices.choice([-8, 0, 8])]
    if choices.chance(0.3):
        draw["cull"] = choices.choice(["front", "back"])
    if choices.chance(0.4):
        draw["front_face"] = choices.choice(["cw", "ccw"])
    if choices.chance(0.8):
        draw["blend"] = random_blends(choices)
    if choices.chance(0.35):
        masks = ["".join(c for c in "rgba" if choices.chance(0.6)) for _ in range(2)]
        draw["write_mask"] = [mask or False for mask in masks]
    if state.has_stencil and choices.chance(0.85):
        draw["stencil"] = random_stencil(choices)
    return draw


def random_blends(choices: Choices) -> list[Table | bool]:
    """One for each attachment. OpenGL has one constant for all."""
    constant = color(choices)
    while True:
        first = random_blend(choices, constant)
        others: list[Table | bool] = [
            first,
            first,
            False,
            random_blend(choices, constant),
        ]
        blends = choices.sample([first, choices.choice(others)], 2)
        if not needs_two_constants([own for own in blends if isinstance(own, dict)]):
            return blends


def needs_two_constants(blends: list[Table]) -> bool:
    """Whether it has what the manual refuses: the shader can stand in for one
    constant factor, but not for that of `dst`, nor where `dst` reads its colour."""
    parts = set()
    for blend in blends:
        parts.add(str(blend["dst"]).removeprefix("one_minus_"))
        if "src_color" in str(blend["dst"]):
            parts.update(str(own["src"]).removeprefix("one_minus_") for own in blends)
    return {"constant_color", "constant_alpha"} <= parts


def random_blend(choices: Choices, constant: list[float]) -> Table:
    blend: Table = {
        "src": choices.choice(FACTORS),
        "dst": choices.choice(FACTORS),
        "op": choices.choice(EQUATIONS),
        "constant": constant,
    }
    for key, words in [
        ("src_alpha", FACTORS),
        ("dst_alpha", FACTORS),
        ("alpha_op", EQUATIONS),
    ]:
        if choices.chance(0.5):
            blend[key] = choices.choice(words)
    return blend


def random_stencil(choices: Choices) -> Table:
    def face() -> Table:
        keys = ("pass", "fail", "depth_fail")
        operations = {key: choices.choice(STENCIL_OPERATIONS) for key in keys}
        return operations | {"test": choices.choice([*COMPARISONS, "always", "always"])}

    stencil = face() | {"reference": stencil_value(choices)}
    for mask in ("read_mask", "write_mask"):
        if choices.chance(0.4):
            stencil[mask] = choices.choice([0, 1, 15, choices.randrange(256)])
    if choices.chance(0.5):
        stencil["back"] = face()
    return stencil
