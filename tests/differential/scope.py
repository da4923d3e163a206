"""The choices that make one program, and what can be named at a place in it."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from random import Random

from datatypes import MATRICES, VECTORS, Array, Basic, Struct, Type, count
from tree import Node

# What `--without` takes, besides the name of any built-in function.
FEATURES = [
    "switch",
    "fall_through",
    "loops",
    "discard",
    "functions",
    "shadowing",
    "uniforms",
    "uniform_initialisers",
    "uniform_blocks",
    "storage_blocks",
    "storage_writes",
    "row_major",
    "two_row_matrices",
    "shared_bools",
    "varyings",
    "compute",
    "textures",
    "tessellation",
    "geometry",
    "barrier",
    "interface_blocks",
    "locations",
    "restart",
    "spare_vertices",
    "overflow",
    "fragment_primitive_id",
]
MOST_NUMBERS = 24


class Choices(Random):
    """The random source of one program, with its names and its structs."""

    def __init__(self, seed: str, without: frozenset[str]) -> None:
        super().__init__(seed)
        self.without = without
        self.structs: list[Struct] = []
        self.numbers = itertools.count()

    def chance(self, probability: float, feature: str = "") -> bool:
        return self.random() < probability and feature not in self.without

    def template(self, templates: list[str]) -> str:
        """One that calls no function that was switched off."""
        while True:
            chosen = self.choice(templates)
            if not any(f"{name}(" in chosen for name in self.without):
                return chosen

    def name(self, prefix: str) -> str:
        return f"{prefix}{next(self.numbers)}"

    def basic(self) -> Basic:
        if self.chance(0.15):
            return self.choice(MATRICES)
        scalar = self.choice(["float", "float", "int", "int", "uint", "bool"])
        return self.choice([ty for ty in VECTORS if ty.scalar == scalar])

    def type(
        self, nesting: float = 0.3, fits: Callable[[Type], bool] = lambda _: True
    ) -> Type:
        while True:
            known = len(self.structs)
            ty = self.any_type(nesting)
            if count(ty) <= MOST_NUMBERS and fits(ty):
                return ty
            del self.structs[known:]

    def any_type(self, nesting: float) -> Type:
        if not self.chance(nesting):
            return self.basic()
        if self.chance(0.55):
            item = self.any_type(nesting * 0.7)
            is_grid = str(item).startswith("mat") and isinstance(item, Array)
            # An array of one array of matrices is refused.
            return Array(item, self.randint(2 if is_grid else 1, 4))
        if self.structs and self.chance(0.5):
            return self.choice(self.structs)
        members = "hjkn"[: self.randint(1, 4)]
        typed = tuple((name, self.any_type(nesting * 0.7)) for name in members)
        self.structs.append(Struct(self.name("S"), typed))
        return self.structs[-1]


@dataclass(frozen=True)
class Variable:
    name: str
    type: Type
    is_writable: bool = False


@dataclass(frozen=True)
class Function:
    name: str
    result: Type | None
    # Each with its qualifier.
    parameters: tuple[tuple[str, Type], ...]


@dataclass(frozen=True)
class Scope:
    choices: Choices
    stage: str
    variables: tuple[Variable, ...] = ()
    functions: tuple[Function, ...] = ()
    # Further expressions, in the notation of `operations`, by the name of their type.
    lookups: dict[str, list[str]] = field(default_factory=dict)
    inexact_lookups: tuple[str, ...] = ()
    # The function that this is in; None in `main`.
    function: Function | None = None
    can_break: bool = False
    can_continue: bool = False
    # Whether a `break` would end a switch.
    is_in_switch: bool = False
    # Makes a statement that only this stage has, such as `EmitVertex();`.
    special_statement: Callable[["Scope"], Node] | None = None

    def having(self, *variables: Variable) -> "Scope":
        others = self.lacking(*(variable.name for variable in variables)).variables
        return replace(self, variables=others + variables)

    def lacking(self, *names: str) -> "Scope":
        kept = tuple(own for own in self.variables if own.name not in names)
        return replace(self, variables=kept)

    def writable(self) -> list[Variable]:
        return [variable for variable in self.variables if variable.is_writable]
