"""What one stage of a pipeline hands to the next."""

from dataclasses import dataclass, field

from datatypes import FLOAT, Array, Basic, Type, declare, leaves
from expressions import expression
from scope import Choices, Scope, Variable
from tree import Node, Tied, sequence
from varyings import QUALIFIERS, slots, varying_type

BUILT_IN = "gl_PerVertex"


@dataclass
class Varying:
    qualifier: str
    name: str
    type: Type


@dataclass
class Link:
    """One declaration on each side: of a variable, or of a block."""

    members: list[Varying]
    block: str = ""
    # By `out` and `in`: the names of a block's instances, or of a variable.
    names: dict[str, str] = field(default_factory=dict)
    location: int | None = None
    is_patch: bool = False
    is_declared: bool = True
    is_read: bool = True
    # Emptied to take the link out of both stages at once.
    presence: list[bool] = field(default_factory=lambda: [True])

    def tied(self, node: Node) -> Node:
        return Tied("$0", [node], presence=self.presence)

    def declaration(self, way: str, brackets: str) -> Node:
        """`brackets` follow the name where there is one for each vertex."""
        start = "" if self.location is None else f"layout(location = {self.location}) "
        start += "patch " * self.is_patch
        name = self.names[way] + ("" if self.is_patch else brackets)
        if self.block:
            members = "".join(
                f"{own.qualifier} {declare(own.type, own.name)};\n".lstrip()
                for own in self.members
            )
            text = f"{way} {self.block} {{\n{members}}} {name};"
        else:
            only = self.members[0]
            text = f"{only.qualifier} {way} {declare(only.type, name)};".lstrip()
        return self.tied(Node(start + text))

    def variables(self, way: str, vertex: str = "") -> list[Variable]:
        start = self.names[way]
        start += f"[{vertex}]" if vertex and not self.is_patch else ""
        if not self.block:
            return [Variable(start, self.members[0].type)]
        return [Variable(f"{start}.{m.name}".lstrip("."), m.type) for m in self.members]

    def stores(self, scope: Scope, vertex: str = "") -> Node:
        """Not optional: an output that is not written is undefined."""
        nodes = [
            Node(f"{own.name} = $0;", [expression(scope, own.type, 1)])
            for own in self.variables("out", vertex)
        ]
        return self.tied(sequence(nodes))


@dataclass
class Interface:
    links: list[Link]
    # The name of the `uvec4` that carries `hash` and `rough`.
    summary: str

    def read(self) -> list[Link]:
        return [link for link in self.links if link.is_read]

    def declarations(self, way: str, brackets: str = "") -> list[Node]:
        links = self.links if way == "out" else self.read()
        declared = [own.declaration(way, brackets) for own in links if own.is_declared]
        return [Node(f"flat {way} uvec4 {self.summary}{brackets};"), *declared]

    def stores(self, scope: Scope, vertex: str = "") -> Node:
        """Of all but the outputs of a whole patch."""
        nodes = [own.stores(scope, vertex) for own in self.links if not own.is_patch]
        summary = f"{self.summary}[{vertex}]" if vertex else self.summary
        carry = Node(f"{summary} = uvec4(hash, floatBitsToUint(rough));")
        return sequence([*nodes, carry])


def random_interface(choices: Choices, sender: str, receiver: str) -> Interface:
    links, location = [], choices.randint(0, 2)
    for _ in range(choices.randint(1, 3)):
        link = random_link(choices, sender, receiver)
        size = sum(slots(member.type) for member in link.members)
        if location + size > 16:
            break
        if choices.chance(0.3, "locations"):
            link.location = location
            if not link.block and choices.chance(0.5):
                link.names["in"] = choices.name("y_")
            # Mesa links no such block that has an instance on one side only.
            if link.names["in"] and not link.names["out"]:
                link.names["out"] = choices.name("sent")
        location += size
        links.append(link)
    if receiver != "fragment" and choices.chance(0.7):
        links.append(built_in_link(choices, sender))
    return Interface(links, f"{sender}_summary")


def random_link(choices: Choices, sender: str, receiver: str) -> Link:
    is_patch = sender == "tess_control" and choices.chance(0.4)

    def member() -> Varying:
        is_exact = receiver != "fragment" and (is_patch or choices.chance(0.8))
        qualifier = "" if is_exact else choices.choice(QUALIFIERS)
        ty = varying_type(Scope(choices, sender), is_exact or qualifier == "flat")
        has_integers = any(leaf.scalar != "float" for _, leaf in leaves(ty))
        is_flat = has_integers and not is_patch and choices.chance(0.5)
        return Varying("flat" if is_flat else qualifier, choices.name("x_"), ty)

    link = Link([member()], is_patch=is_patch, is_read=choices.chance(0.9))
    link.names = dict.fromkeys(["out", "in"], link.members[0].name)
    if choices.chance(0.35, "interface_blocks"):
        link.block = choices.name("Varyings")
        link.members += [member() for _ in range(choices.randint(0, 2))]
        is_named = not is_patch and (sender == "tess_control" or choices.chance(0.6))
        is_array = not is_patch and receiver != "fragment"
        is_named |= is_patch and choices.chance(0.6)
        link.names["out"] = choices.name("sent") if is_named else ""
        link.names["in"] = choices.name("received") if is_named or is_array else ""
    return link


def built_in_link(choices: Choices, sender: str) -> Link:
    members = [Varying("", "gl_Position", Basic("float", 4))]
    is_declared = choices.chance(0.3)
    if choices.chance(0.3):
        members.append(Varying("", "gl_PointSize", FLOAT))
    if is_declared and choices.chance(0.5):
        distances = Array(FLOAT, choices.randint(1, 3))
        members.append(Varying("", "gl_ClipDistance", distances))
    names = {"out": "gl_out" if sender == "tess_control" else "", "in": "gl_in"}
    return Link(members, BUILT_IN, names, is_declared=is_declared)
