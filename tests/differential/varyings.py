"""What a generated vertex shader hands to its fragment shader."""

from dataclasses import dataclass, field

from datatypes import Type, declare, leaves
from expressions import expression
from scope import Scope, Variable
from statements import add_to_rough, see
from tree import Node

MOST_SLOTS = 5
QUALIFIERS = ["flat", "flat", "flat", "", "smooth", "noperspective", "centroid"]


@dataclass
class Varyings:
    has_locations: bool
    outputs: list[Node] = field(default_factory=list)
    inputs: list[Node] = field(default_factory=list)
    # Not optional: an output that is not written is undefined.
    stores: list[Node] = field(default_factory=list)
    observations: list[Node] = field(default_factory=list)
    # The flat ones. Interpolation is inexact, so the others only add to `rough`.
    variables: list[Variable] = field(default_factory=list)

    def start(self, location: int) -> str:
        return f"layout(location = {location}) " if self.has_locations else ""


def slots(ty: Type) -> int:
    return sum(leaf.columns for _, leaf in leaves(ty))


def random_varyings(scope: Scope) -> Varyings:
    """`scope` is that at the end of the vertex shader."""
    choices = scope.choices
    varyings, location = Varyings(choices.chance(0.25)), 1
    for _ in range(choices.randint(1, 2)):
        is_block = choices.chance(0.3)
        block = choices.name("Varyings")
        sender, receiver = "", ""
        if is_block and choices.chance(0.7):
            sender, receiver = choices.name("sent"), choices.name("received")
        start = varyings.start(location)
        members = ""
        for _ in range(choices.randint(1, 2) if is_block else 1):
            qualifier, name = choices.choice(QUALIFIERS), choices.name("x_")
            ty = varying_type(scope, qualifier == "flat")
            location += slots(ty)
            members += f"{qualifier} {'' if is_block else 'WAY '}{declare(ty, name)};\n"
            sent, received = (f"{own}.{name}".lstrip(".") for own in (sender, receiver))
            varyings.stores.append(Node(f"{sent} = $0;", [expression(scope, ty, 1)]))
            observe(varyings, Variable(received, ty), qualifier == "flat")
        for way, instance, declarations in [
            ("out", sender, varyings.outputs),
            ("in", receiver, varyings.inputs),
        ]:
            text = f"WAY {block} {{\n{members}}} {instance};" if is_block else members
            declarations.append(Node(start + text.lstrip().replace("WAY", way)))
    return varyings


def varying_type(scope: Scope, is_flat: bool) -> Type:
    allowed = ("float", "int", "uint") if is_flat else ("float",)

    def fits(ty: Type) -> bool:
        are_allowed = all(leaf.scalar in allowed for _, leaf in leaves(ty))
        return are_allowed and slots(ty) <= MOST_SLOTS

    return scope.choices.type(0.5, fits)


def observe(varyings: Varyings, variable: Variable, is_flat: bool) -> None:
    if is_flat:
        varyings.variables.append(variable)
        varyings.observations.append(see(Node(variable.name), variable.type))
        return
    for path, leaf in leaves(variable.type, variable.name):
        for column in range(leaf.columns):
            vector = f"{path}[{column}]" if leaf.columns > 1 else path
            # Weights tell the parts apart.
            weight = 1 + len(varyings.observations) / 8
            value = Node(f"{vector} * {weight}")
            varyings.observations.append(add_to_rough(value, leaf.rows))
