"""Expressions with side effects.

GLSL leaves the order of most operands open. So effects meet only across `&&`, `||`,
`?:` and the comma, or else touch variables that nothing beside them names.
"""

from datatypes import BOOL, INT, Array, Basic, Type
from expressions import expression, place, select, some_part, some_place
from operations import table
from scope import Function, Scope
from tree import Node, holes

INTEGER_UPDATES = table("""
    $0 += $1; $0 -= $1; $0 *= $1; $0 &= $1; $0 |= $1; $0 ^= $1; $0 /= ($1 & @(7)) + @(1);
    $0 <<= $1 & @(31); $0 >>= $1 & @(31); $0++; $0--; ++$0; --$0
""")
FLOAT_UPDATES = table("$0 += $1; $0 -= $1; $0 *= $1; $0 /= 2.0; $0++; $0--; ++$0; --$0")


def effect(scope: Scope, ty: Type, depth: int = 2) -> Node:
    choices = scope.choices
    callable_ = [own for own in scope.functions if own.result == ty]
    if callable_ and choices.chance(0.5):
        return call(scope, choices.choice(callable_)) or expression(scope, ty)
    if depth > 0 and ty == BOOL and choices.chance(0.5):
        children = [effect(scope, BOOL, depth - 1) for _ in range(2)]
        return Node(f"($0 {choices.choice(['&&', '||'])} $1)", children, ty)
    if depth > 0 and choices.chance(0.2):
        children = [effect(scope, own, depth - 1) for own in (BOOL, ty, ty)]
        return Node("($0 ? $1 : $2)", children, ty)
    if depth > 0 and choices.chance(0.2):
        return Node("($0, $1)", [action(scope), effect(scope, ty, depth - 1)], ty)
    if ty == BOOL and choices.chance(0.6):
        return Node("(($0 & 3) != 1)", [effect(scope, INT, 0)], ty)
    found = some_place(scope, ty)
    if not found or choices.chance(0.2):
        return expression(scope, ty, 1)
    if isinstance(ty, Basic) and ty.scalar in ("int", "uint"):
        return Node("($0)", [update(scope, found[1], ty)], ty)
    return Node("($0 = $1)", [found[1], expression(scope, ty, 1)], ty)


def action(scope: Scope) -> Node:
    """An expression whose value is not wanted."""
    choices = scope.choices
    if not scope.writable():
        return expression(scope, INT, 0)
    variable = choices.choice(scope.writable())
    ty = some_part(scope, variable.type)
    target = place(scope, variable, ty)
    if isinstance(ty, Basic) and ty.scalar != "bool" and choices.chance(0.45):
        return update(scope, target, ty)
    return Node("$0 = $1", [target, expression(scope, ty)])


def update(scope: Scope, target: Node, ty: Basic) -> Node:
    """A compound assignment, an increment or a decrement."""
    choices = scope.choices
    is_float = ty.scalar == "float"
    text = choices.choice(FLOAT_UPDATES if is_float else INTEGER_UPDATES)
    other = Basic(ty.scalar) if choices.chance(0.3) else ty
    if "*=" in text and is_float and ty.rows > 1:
        side = ty.columns if ty.columns > 1 else ty.rows
        if ty.columns > 1 or choices.chance(0.3):
            other = choices.choice([Basic("float"), Basic("float", side, side)])
    children = [target, expression(scope, other, 1)] if "$1" in text else [target]
    if is_float:
        return Node(f"({text}, $0 = wrap($0))", children, subject=ty)
    return Node(text.replace("@", ty.scalar), children)


def call(scope: Scope, function: Function) -> Node | None:
    """None if there are too few variables for its `out` parameters."""
    arguments, free = [], scope
    for qualifier, ty in function.parameters:
        if "out" not in qualifier:
            arguments.append(expression(scope, ty, 1))
        elif found := some_place(free, ty):
            # They are copied back in no stated order, so no variable is given twice.
            # Nor is one that an earlier index reads: Mesa reads it again after the call.
            free = free.lacking(found[0].name, *(own.text for own in found[1].walk()))
            arguments.append(found[1])
        else:
            return None
    return Node(f"{function.name}({holes(len(arguments))})", arguments, function.result)


def stepping_index(scope: Scope) -> Node | None:
    """As `a[i++] += x`, whose index must be evaluated once."""
    choices = scope.choices
    arrays = [own for own in scope.writable() if isinstance(own.type, Array)]
    if not arrays:
        return None
    array = choices.choice(arrays)
    found = some_place(scope.lacking(array.name), INT)
    if not found or not isinstance(array.type, Array):
        return None
    others = scope.lacking(array.name, found[0].name)
    item = Node(f"{array.name}[uint($0++) % {array.type.length}u]", [found[1]])
    ty = some_part(scope, array.type.item)
    target = select(others, item, array.type.item, ty, 0, True)
    if isinstance(ty, Basic) and ty.scalar in ("int", "uint"):
        return update(others, target, ty)
    return Node("$0 = $1", [target, expression(others, ty, 1)])


def split_float(scope: Scope) -> Node | None:
    """The built-in functions that have an `out` parameter."""
    choices = scope.choices
    ty = Basic("float", choices.randint(1, 4))
    text = choices.template(["modf($0, $1)", "frexp($0 + 0.125, $1)", "($1 = $0)"])
    found = some_place(scope, Basic("int", ty.rows) if "frexp" in text else ty)
    if not found:
        return None
    return Node(f"see({text})", [expression(scope, ty, 1), found[1]], subject=ty)
