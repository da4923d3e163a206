"""Expressions with no side effects, and l-values."""

import re
from functools import cache

from datatypes import (
    BOOL,
    INT,
    UINT,
    Array,
    Basic,
    Struct,
    Type,
    literal,
    parts,
    random_value,
)
from operations import letters, operations
from scope import Scope, Variable
from tree import Node, holes

# Mesa takes `m.zyx[0]` for `m[0]` if `m` is in a block.
SWIZZLED_MEMBER = re.compile(r"m_\d.*\.[xyzwrgbastpq]")


def expression(scope: Scope, ty: Type, depth: int = 2) -> Node:
    choices = scope.choices
    if depth <= 0 or choices.chance(0.15):
        return operand(scope, ty, depth)
    if str(ty) in scope.lookups and choices.chance(0.35):
        assert isinstance(ty, Basic)
        return fill(scope, choices.template(scope.lookups[str(ty)]), ty, depth - 1)
    if choices.chance(0.07):
        children = [expression(scope, own, depth - 1) for own in (BOOL, ty, ty)]
        return Node("($0 ? $1 : $2)", children, ty)
    if choices.chance(0.08):
        return part_of_temporary(scope, ty, depth - 1)
    if not isinstance(ty, Basic) or (ty.rows > 1 and choices.chance(0.15)):
        return construction(scope, ty, depth - 1)
    if ty == BOOL and choices.chance(0.15):
        compared = some_type(scope)
        children = [expression(scope, compared, depth - 1) for _ in range(2)]
        return Node(f"($0 {choices.choice(['==', '!='])} $1)", children, ty)
    if ty == INT and choices.chance(0.1) and (found := length(scope)):
        return found
    return fill(scope, choices.template(operations(ty)), ty, depth - 1)


def fill(scope: Scope, template: str, ty: Basic, depth: int) -> Node:
    """An expression from the notation of `operations`."""
    types = letters(scope.choices, ty)
    children: list[Node] = []

    def hole(match: re.Match[str]) -> str:
        children.append(expression(scope, types[match[1]], depth))
        return f"${len(children) - 1}"

    text = re.sub(r"@(\w+)", lambda match: str(types[match[1]]), template)
    return Node(re.sub(r"#(\w+)", hole, text), children, ty)


def constant(scope: Scope, ty: Type) -> Node:
    return Node(literal(ty, random_value(scope.choices, ty)), type=ty)


def operand(scope: Scope, ty: Type, depth: int) -> Node:
    choices = scope.choices
    sources = [own for own in scope.variables if holds(own.type, ty, False)]
    if not sources or choices.chance(0.12):
        return constant(scope, ty)
    source = choices.choice(sources)
    path = select(scope, Node(source.name), source.type, ty, depth, False)
    return Node("$0", [path], ty)


def some_type(scope: Scope) -> Type:
    """Mostly one that a variable has, so that arrays and structs meet their like."""
    if scope.variables and scope.choices.chance(0.4):
        return some_part(scope, scope.choices.choice(scope.variables).type, 0.3)
    return scope.choices.type()


def some_part(scope: Scope, ty: Type, probability: float = 0.6) -> Type:
    choices = scope.choices
    while choices.chance(probability):
        if not isinstance(ty, Basic):
            ty = choices.choice(parts(ty))[1]
        else:
            rows = ty.rows if ty.columns > 1 else choices.randint(1, ty.rows)
            ty = Basic(ty.scalar, rows)
    return ty


def construction(scope: Scope, ty: Type, depth: int) -> Node:
    choices = scope.choices
    types: list[Type] = []
    if not isinstance(ty, Basic):
        types = [part for _, part in parts(ty)]
    elif ty.columns > 1 and choices.chance(0.6):
        types = [Basic("float", ty.rows)] * ty.columns
    else:
        left = ty.rows * ty.columns
        while left:
            rows = choices.randint(1, min(left, 4))
            types.append(Basic(ty.scalar, rows))
            left -= rows
    own_depth = depth if len(types) < 3 else 0
    children = [expression(scope, own, own_depth) for own in types]
    return Node(f"{ty}({holes(len(types))})", children, ty)


def part_of_temporary(scope: Scope, ty: Type, depth: int) -> Node:
    whole = some_type(scope)
    if not holds(whole, ty, False):
        is_vector = isinstance(ty, Basic) and ty.columns == 1
        whole = Array(ty, 2)
        if is_vector and isinstance(ty, Basic):
            whole = Basic(ty.scalar, 4)
    start = Node("($0)", [expression(scope, whole, depth)])
    return Node("$0", [select(scope, start, whole, ty, depth, False)], ty)


def length(scope: Scope) -> Node | None:
    sized = [
        own
        for own in scope.variables
        if isinstance(own.type, Array)
        or (isinstance(own.type, Basic) and own.type.rows > 1)
    ]
    if not sized:
        return None
    return Node(f"{scope.choices.choice(sized).name}.length()", type=INT)


@cache
def holds(whole: Type, ty: Type, is_written: bool) -> bool:
    """Whether indices, members and swizzles lead from one type to the other."""
    if whole == ty:
        return True
    if not isinstance(whole, Basic):
        return any(holds(part, ty, is_written) for _, part in parts(whole))
    if not isinstance(ty, Basic) or ty.columns > 1 or ty.scalar != whole.scalar:
        return False
    return ty.rows <= whole.rows or (whole.rows > 1 and not is_written)


def select(
    scope: Scope, path: Node, whole: Type, ty: Type, depth: int, is_written: bool
) -> Node:
    """Goes on from `path`, a `whole`, to a part of it that is a `ty`."""
    choices = scope.choices
    is_vector = isinstance(whole, Basic) and whole.columns == 1 and whole.rows > 1
    if whole == ty and not (is_vector and choices.chance(0.12)):
        return path
    part: Type
    if isinstance(whole, Struct):
        steps = [own for own in parts(whole) if holds(own[1], ty, is_written)]
        step, part = choices.choice(steps)
        path = Node(f"$0{step}", [path])
    elif isinstance(whole, Array):
        path, part = index(scope, path, whole.length, depth), whole.item
    elif whole.columns > 1:
        path, part = (
            index(scope, path, whole.columns, depth),
            Basic("float", whole.rows),
        )
    else:
        assert isinstance(ty, Basic)
        can_index = is_vector and not SWIZZLED_MEMBER.search(str(path))
        if can_index and ty.rows == 1 and choices.chance(0.35):
            return index(scope, path, whole.rows, depth)
        # Now and then through a longer swizzle, which is then selected from.
        is_halfway = ty.rows < whole.rows and choices.chance(0.15)
        rows = choices.randint(ty.rows, whole.rows) if is_halfway else ty.rows
        names = choices.choice(["xyzw", "rgba", "stpq"])[: whole.rows]
        picked = (choices.sample if is_written else choices.choices)(names, k=rows)
        path, part = Node(f"$0.{''.join(picked)}", [path]), Basic(ty.scalar, rows)
    return select(scope, path, part, ty, depth, is_written)


def index(scope: Scope, path: Node, size: int, depth: int) -> Node:
    choices = scope.choices
    if depth < 0 or choices.chance(0.55):
        return Node(f"$0[{choices.randrange(size)}]", [path])
    if choices.chance(0.5):
        return Node(f"$0[$1 % {size}u]", [path, expression(scope, UINT, depth - 1)])
    chosen = expression(scope, INT, depth - 1)
    return Node(f"$0[($1 & 255) % {size}]", [path, chosen])


def place(scope: Scope, variable: Variable, ty: Type) -> Node:
    """An l-value. Its indices do not read the variable, so it can be named twice."""
    others = scope.lacking(variable.name)
    return select(others, Node(variable.name), variable.type, ty, 1, True)


def some_place(scope: Scope, ty: Type) -> tuple[Variable, Node] | None:
    fitting = [own for own in scope.writable() if holds(own.type, ty, True)]
    if not fitting:
        return None
    variable = scope.choices.choice(fitting)
    return variable, place(scope, variable, ty)
