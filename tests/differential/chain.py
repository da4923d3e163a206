"""The shape of a pipeline: its stages, and the primitives that pass between them."""

from dataclasses import dataclass

from scope import Choices

# What a geometry shader takes each `primitive` as.
TAKEN_AS = {
    "points": "points",
    "lines": "lines",
    "line_strip": "lines",
    "line_loop": "lines",
    "triangles": "triangles",
    "triangle_strip": "triangles",
    "triangle_fan": "triangles",
    "lines_adjacency": "lines_adjacency",
    "line_strip_adjacency": "lines_adjacency",
    "triangles_adjacency": "triangles_adjacency",
    "triangle_strip_adjacency": "triangles_adjacency",
}
CORNERS = {
    "points": 1,
    "lines": 2,
    "triangles": 3,
    "lines_adjacency": 4,
    "triangles_adjacency": 6,
}
SPACINGS = ["", "equal_spacing", "fractional_even_spacing", "fractional_odd_spacing"]


@dataclass
class Tessellation:
    patch_vertices: int
    # The vertices that the control shader writes. None if there is no such shader.
    control_vertices: int | None
    domain: str
    spacing: str
    winding: str
    has_point_mode: bool
    # The control shader chooses among them. Without one, the outer and then the inner.
    levels: list[float]
    # Whether the evaluation shader's exact values depend on which edge it is on.
    varies_within_patch: bool

    def made(self) -> str:
        if self.has_point_mode:
            return "points"
        return "lines" if self.domain == "isolines" else "triangles"


@dataclass
class Geometry:
    output: str
    max_vertices: int
    invocations: int


@dataclass
class Chain:
    primitive: str
    tessellation: Tessellation | None
    geometry: Geometry | None

    def stages(self) -> list[str]:
        patches = self.tessellation
        present = {
            "vertex": True,
            "tess_control": patches and patches.control_vertices,
            "tess_evaluation": patches,
            "geometry": self.geometry,
            "fragment": True,
        }
        return [stage for stage, is_present in present.items() if is_present]

    def before_geometry(self) -> str:
        patches = self.tessellation
        return patches.made() if patches else TAKEN_AS[self.primitive]

    def drawn(self) -> str:
        """`points`, `lines` or `triangles`."""
        return (
            TAKEN_AS[self.geometry.output] if self.geometry else self.before_geometry()
        )

    def has_defined_picture(self) -> bool:
        """Drivers may differ in the pixels of a line, and in a patch's flat values."""
        patches = self.tessellation
        if patches and not self.geometry:
            return self.drawn() == "triangles" and not patches.varies_within_patch
        return self.drawn() != "lines"

    def has_defined_facing(self) -> bool:
        """A quad is drawn as a triangle, near whose tip small ones may turn over."""
        patches = self.tessellation
        is_quad = patches and patches.domain == "quads" and not self.geometry
        return self.drawn() == "triangles" and not is_quad


def random_chain(choices: Choices) -> Chain:
    is_tessellated = choices.chance(0.5, "tessellation")
    has_geometry = choices.chance(0.35 if is_tessellated else 0.8, "geometry")
    geometry = random_geometry(choices, is_tessellated) if has_geometry else None
    if is_tessellated:
        return Chain("patches", random_tessellation(choices, has_geometry), geometry)
    # OpenGL captures no primitive with adjacency, unless a geometry shader takes it.
    primitives = [own for own in TAKEN_AS if has_geometry or "adjacency" not in own]
    return Chain(choices.choice(primitives), None, geometry)


def random_geometry(choices: Choices, is_tessellated: bool) -> Geometry:
    output = choices.choice(["points", "line_strip", *["triangle_strip"] * 2])
    least = CORNERS[TAKEN_AS[output]]
    if is_tessellated:
        return Geometry(output, choices.randint(least, 5), choices.choice([1, 1, 2]))
    invocations = choices.choice([1, 1, 1, 2, 3, 5, choices.randint(1, 32)])
    return Geometry(output, choices.randint(least, 12), invocations)


def random_tessellation(choices: Choices, has_geometry: bool) -> Tessellation:
    def vertices() -> int:
        return choices.randint(1, 32 if choices.chance(0.3) else 5)

    def level() -> float:
        if choices.chance(0.04):
            return choices.choice([0.0, -1.0])
        if choices.chance(0.25):
            return choices.choice([0.5, 1.0, 1.0, 2.0, 3.0])
        return choices.randint(8, 32 if has_geometry else 64) / 8

    has_control = choices.chance(0.75)
    levels = [level() for _ in range(8 if has_control else 6)]
    if not has_geometry and choices.chance(0.2):
        levels[choices.randrange(len(levels))] = choices.randint(40, 280) / 4
    return Tessellation(
        patch_vertices=vertices(),
        control_vertices=vertices() if has_control else None,
        domain=choices.choice(["triangles", "triangles", "quads", "quads", "isolines"]),
        spacing=choices.choice(SPACINGS),
        winding=choices.choice(["", "ccw", "cw"]),
        has_point_mode=choices.chance(0.2),
        levels=levels,
        varies_within_patch=not has_geometry and choices.chance(0.4),
    )
