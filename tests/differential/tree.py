"""A shader as a tree of text with holes, and the helper functions that it calls.

Every expression keeps one promise: its floats are quarters from -8 to 8. Each guard
that makes an operation well defined is in that operation's own text. So any expression
can stand in for another of its type, which is all that the reducer has to know.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from datatypes import Basic, Type, scalars

HOLE = re.compile(r"\$(\d+)")


@dataclass(eq=False)
class Node:
    # `$0` stands for the first child. With no text, the children are optional lines.
    text: str
    children: list["Node"] = field(default_factory=list)
    # Of an expression that may be replaced; not of an l-value or a statement.
    type: Type | None = None
    # What `wrap` or `see` in the text is called on, if that is not `type`.
    subject: Type | None = None

    @property
    def is_list(self) -> bool:
        return not self.text

    def __str__(self) -> str:
        if self.is_list:
            return "\n".join(map(str, self.children))
        return HOLE.sub(lambda hole: str(self.children[int(hole[1])]), self.text)

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in self.children:
            yield from child.walk()


@dataclass(eq=False)
class Tied(Node):
    """One of several nodes that come and go together, with the item of `presence`."""

    presence: list[bool] = field(default_factory=list)

    def __str__(self) -> str:
        return super().__str__() if self.presence else ""


def sequence(children: list[Node]) -> Node:
    """Lines that are not optional."""
    return Node(holes(len(children), "\n"), children)


def lines(children: list[Node]) -> Node:
    return Node("", children)


def holes(count: int, separator: str = ", ") -> str:
    return separator.join(f"${index}" for index in range(count))


def wrap_function(ty: Basic) -> str:
    """Brings an exact float back to a quarter from -8 to 8."""
    if ty.columns == 1:
        value = f"{ty}({Basic('int', ty.rows)}(x * 4.0) << 26 >> 26) * 0.25"
    else:
        columns = ", ".join(f"wrap(x[{index}])" for index in range(ty.columns))
        value = f"{ty}({columns})"
    return f"{ty} wrap({ty} x) {{ return {value}; }}"


def see_function(ty: Type) -> str:
    """Folds a value into `hash`, which so records the path taken too."""
    terms = (
        f"uint(int({path} * 64.0))" if scalar == "float" else f"uint({path})"
        for path, scalar in scalars(ty, "x")
    )
    steps = " ".join(f"hash = hash * 16777619u + {term};" for term in terms)
    return f"void see({ty} x) {{ {steps} }}"


def helpers(root: Node) -> list[str]:
    needed: list[str] = []
    for node in root.walk():
        ty = node.subject or node.type
        if "wrap(" in node.text and isinstance(ty, Basic):
            needed += [wrap_function(Basic("float", ty.rows)), wrap_function(ty)]
        if "see(" in node.text and ty:
            needed.append(see_function(ty))
    return list(dict.fromkeys(needed))


def indent(source: str) -> str:
    depth, result = 0, []
    for line in filter(None, source.splitlines()):
        result.append("    " * (depth - line.startswith("}")) + line + "\n")
        depth += line.count("{") - line.count("}")
    return "".join(result)
