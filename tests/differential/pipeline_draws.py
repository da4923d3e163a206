"""The draws of a pipeline, and the attributes that they feed."""

from dataclasses import dataclass, field

from chain import CORNERS, TAKEN_AS, Chain
from datatypes import BY_NAME, Basic, Value, random_value
from scope import Choices

RESTART = 255
ATTRIBUTE_TYPES = "float vec2 vec3 vec4 vec4 int ivec3 uint uvec2 mat3 mat4"


@dataclass
class Attribute:
    name: str
    type: Basic
    is_of_instance: bool


@dataclass
class Draw:
    # Of the indices, if there are any.
    vertices: int
    instances: int
    # By attribute. With none, the draw has no mesh.
    values: dict[str, list[Value]] = field(default_factory=dict)
    indices: list[int] = field(default_factory=list)


def random_attributes(choices: Choices) -> list[Attribute]:
    """The first is one for each vertex, as a mesh needs."""
    return [
        Attribute(
            choices.name("a_"),
            BY_NAME[choices.choice(ATTRIBUTE_TYPES.split())],
            is_of_instance=number > 0 and choices.chance(0.4),
        )
        for number in range(choices.randint(0, 3))
    ]


def attribute_value(choices: Choices, ty: Basic) -> Value:
    if ty.scalar == "float":
        return random_value(choices, ty)
    least = -999 if ty.scalar == "int" else 0
    return [choices.randint(least, 999) for _ in range(ty.rows)]


def is_joined(primitive: str) -> bool:
    return any(word in primitive for word in ("strip", "fan", "loop"))


def vertex_count(choices: Choices, chain: Chain) -> int:
    """Now and then with some left over, which make no primitive."""
    if chain.tessellation:
        corners, most = chain.tessellation.patch_vertices, 3
    else:
        corners = CORNERS[TAKEN_AS[chain.primitive]]
        most = 80 if choices.chance(0.1) else 6
    if is_joined(chain.primitive):
        return corners + choices.randint(0, most + 2)
    spare = choices.randrange(corners) if choices.chance(0.2, "spare_vertices") else 0
    return corners * choices.randint(1, most) + spare


def random_draw(choices: Choices, chain: Chain, attributes: list[Attribute]) -> Draw:
    draw = Draw(vertex_count(choices, chain), choices.choice([1, 1, 2, 3]))
    stored = draw.vertices
    if attributes and choices.chance(0.6):
        stored = choices.randint(2, 20)
        draw.indices = [choices.randrange(stored) for _ in range(draw.vertices)]
        if is_joined(chain.primitive) and choices.chance(0.4, "restart"):
            for _ in range(choices.randint(1, 2)):
                more = choices.randint(0, 8)
                draw.indices += [RESTART, *choices.choices(range(stored), k=more)]
            draw.vertices = len(draw.indices)
    for own in attributes:
        count = draw.instances if own.is_of_instance else stored
        draw.values[own.name] = [
            attribute_value(choices, own.type) for _ in range(count)
        ]
    return draw
