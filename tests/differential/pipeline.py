"""A pipeline from a seed: a chain of stages, its draws, and what is captured of it."""

from dataclasses import dataclass, field
from itertools import pairwise

from chain import Chain, random_chain
from datatypes import UINT, Array, Basic, Type
from interfaces import Interface, Link, random_interface
from pipeline_draws import Attribute, Draw, random_attributes, random_draw
from pipeline_stages import Stages
from places import random_places
from program import Program, random_resources
from scope import Choices

# The buffers that are not a varying's.
SUMMARY, ORIGIN, COORDINATE, POSITION = "summary", "origin", "coordinate", "position"
# Vertices. It is more than any pipeline makes.
AMPLE = 200_000


@dataclass
class Capture:
    output: str
    buffer: str
    type: Type
    presence: list[bool] = field(default_factory=lambda: [True])


@dataclass
class Pipeline(Program):
    chain: Chain
    links: list[Link]
    attributes: list[Attribute]
    draws: list[Draw]
    captures: list[Capture]
    # Of each captured buffer. None leaves it to Framewright.
    length: int | None
    cull: str

    def captured(self) -> list[Capture]:
        return [capture for capture in self.captures if capture.presence]


def random_pipeline(seed: int, without: frozenset[str]) -> Pipeline:
    # A stage may run more than once for a vertex, so none stores anything.
    choices = Choices(f"pipeline {seed}", without | {"storage_writes"})
    chain, resources = random_chain(choices), random_resources(choices)
    attributes = random_attributes(choices)
    outputs, inputs = {}, {}
    for sender, receiver in pairwise(chain.stages()):
        outputs[sender] = inputs[receiver] = random_interface(choices, sender, receiver)
    writer = Stages(choices, chain, resources, random_places(choices))
    stages = {"vertex": writer.vertex(attributes, outputs["vertex"])}
    for stage in chain.stages()[1:-1]:
        ends = inputs[stage], outputs[stage]
        if stage == "geometry" and chain.geometry:
            stages[stage] = writer.geometry(chain.geometry, *ends)
        elif chain.tessellation:
            write = writer.control if stage == "tess_control" else writer.evaluation
            stages[stage] = write(chain.tessellation, *ends)
    stages["fragment"] = writer.fragment(inputs["fragment"])
    culls = ["none", *["none", "back", "front"] * chain.has_defined_facing()]
    return Pipeline(
        choices.structs,
        resources,
        stages,
        chain,
        [link for interface in outputs.values() for link in interface.links],
        attributes,
        [
            random_draw(choices, chain, attributes)
            for _ in range(choices.choice([1, 1, 2]))
        ],
        random_captures(choices, chain, inputs["fragment"]),
        random_length(choices, chain),
        choices.choice(culls),
    )


def random_length(choices: Choices, chain: Chain) -> int | None:
    """Which primitives of a patch would fit a short buffer is open."""
    if chain.tessellation or choices.chance(0.2):
        return AMPLE
    return choices.randint(1, 40) if choices.chance(0.25, "overflow") else None


def random_captures(choices: Choices, chain: Chain, last: Interface) -> list[Capture]:
    vec4 = Basic("float", 4)
    captures = [Capture(last.summary, SUMMARY, Basic("uint", 4))]
    if chain.tessellation:
        captures.append(Capture(ORIGIN, ORIGIN, UINT))
        captures.append(Capture(COORDINATE, COORDINATE, vec4))
    if (chain.geometry or not chain.tessellation) and choices.chance(0.5):
        captures.append(Capture("gl_Position", POSITION, vec4))
    # OpenGL captures no struct, and no array of arrays, as a whole.
    varyings = [
        Capture(
            f"{link.block}.{own.name}"
            if link.block and link.names["out"]
            else own.name,
            own.name,
            own.type,
            link.presence,
        )
        for link in last.links
        for own in link.members
        if isinstance(own.type.item if isinstance(own.type, Array) else own.type, Basic)
    ]
    return captures + choices.sample(varyings, min(len(varyings), 2))
