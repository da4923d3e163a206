"""GLSL's types, and values of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

# A flat list for a scalar, vector or matrix; a list of values for an array or struct.
Value = list[Any]

PREFIXES = {"float": "", "int": "i", "uint": "u", "bool": "b"}


@dataclass(frozen=True)
class Basic:
    """A scalar, a vector (one column) or a matrix."""

    scalar: str
    rows: int = 1
    columns: int = 1

    def __str__(self) -> str:
        if self.columns > 1:
            square = self.columns == self.rows
            return f"mat{self.columns}" + ("" if square else f"x{self.rows}")
        if self.rows > 1:
            return f"{PREFIXES[self.scalar]}vec{self.rows}"
        return self.scalar


@dataclass(frozen=True)
class Array:
    item: "Type"
    length: int

    def __str__(self) -> str:
        name, bracket, inner = str(self.item).partition("[")
        return f"{name}[{self.length}]{bracket}{inner}"


@dataclass(frozen=True)
class Struct:
    name: str
    members: tuple[tuple[str, "Type"], ...]

    def __str__(self) -> str:
        return self.name

    def declaration(self) -> str:
        members = " ".join(f"{declare(ty, name)};" for name, ty in self.members)
        return f"struct {self.name} {{ {members} }};"


Type = Basic | Array | Struct

FLOAT, INT, UINT, BOOL = (Basic(scalar) for scalar in PREFIXES)
VECTORS = [Basic(scalar, rows) for scalar in PREFIXES for rows in (1, 2, 3, 4)]
MATRICES = [
    Basic("float", rows, columns) for rows in (2, 3, 4) for columns in (2, 3, 4)
]
BY_NAME = {str(ty): ty for ty in VECTORS + MATRICES}


def declare(ty: Type, name: str) -> str:
    base, bracket, lengths = str(ty).partition("[")
    return f"{base} {name}{bracket}{lengths}"


def parts(ty: Array | Struct) -> list[tuple[str, Type]]:
    """Each item or member, with the text that selects it."""
    if isinstance(ty, Array):
        return [(f"[{index}]", ty.item) for index in range(ty.length)]
    return [(f".{name}", member) for name, member in ty.members]


def leaves(ty: Type, path: str = "") -> Iterator[tuple[str, Basic]]:
    if isinstance(ty, Basic):
        yield path, ty
    else:
        for step, part in parts(ty):
            yield from leaves(part, path + step)


def leaf_values(ty: Type, value: Value) -> Iterator[Value]:
    if isinstance(ty, Basic):
        yield value
    else:
        for (_, part), own in zip(parts(ty), value, strict=True):
            yield from leaf_values(part, own)


def scalars(ty: Type, path: str = "") -> Iterator[tuple[str, str]]:
    """The path and the type of each number."""
    for start, leaf in leaves(ty, path):
        for column in range(leaf.columns):
            vector = f"{start}[{column}]" if leaf.columns > 1 else start
            for row in "xyzw"[: leaf.rows]:
                yield (f"{vector}.{row}" if leaf.rows > 1 else vector), leaf.scalar


def count(ty: Type) -> int:
    return sum(leaf.rows * leaf.columns for _, leaf in leaves(ty))


def random_number(random: Random, scalar: str) -> float:
    """Floats are quarters from -8 to 8, so that sums and products of a few are exact."""
    if scalar == "float":
        return random.randint(-32, 31) / 4
    if scalar == "bool":
        return random.random() < 0.5
    least = -(2**31) if scalar == "int" else 0
    if random.random() < 0.2:
        most = least + 2**32 - 1
        return random.choice([least, most, random.randint(least, most)])
    return random.randint(max(least, -9), 20)


def random_value(random: Random, ty: Type) -> Value:
    if isinstance(ty, Basic):
        return [random_number(random, ty.scalar) for _ in range(ty.rows * ty.columns)]
    return [random_value(random, part) for _, part in parts(ty)]


def number_text(scalar: str, number: float) -> str:
    if scalar == "bool":
        return str(bool(number)).lower()
    if number == -(2**31):
        return "int(0x80000000u)"
    text = f"{number}u" if scalar == "uint" else str(number)
    return f"({text})" if number < 0 else text


def literal(ty: Type, value: Value) -> str:
    if isinstance(ty, Basic):
        items = [number_text(ty.scalar, number) for number in value]
        if len(items) == 1:
            return items[0]
    else:
        items = [literal(part, own) for (_, part), own in zip(parts(ty), value)]
    return f"{ty}({', '.join(items)})"
