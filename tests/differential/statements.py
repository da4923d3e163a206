"""Statements and functions."""

from dataclasses import replace

from datatypes import BOOL, INT, UINT, Basic, Type, declare, number_text, parts
from effects import action, call, effect, split_float, stepping_index
from expressions import constant, expression, fill, some_part, some_type
from operations import INEXACT
from scope import Function, Scope, Variable
from tree import Node, holes, lines

# What `main` does before it ends. A vertex shader has outputs of its own.
FINISH = {
    "fragment": "result = uvec4(hash, floatBitsToUint(rough));",
    "compute": "results[id] = uvec4(hash, floatBitsToUint(rough));",
}


def block(
    scope: Scope, size: int, depth: int, declared: tuple[str, ...] = ()
) -> tuple[Node, Scope]:
    """Statements, and the scope at their end. `declared` cannot be declared again."""
    choices, body = scope.choices, []
    own: list[Variable] = []
    for _ in range(size):
        if choices.chance(0.25):
            taken = declared + tuple(variable.name for variable in own)
            node, variable = local(scope, taken)
            scope = scope.having(variable)
            own.append(variable)
            body.append(node)
        else:
            body.append(statement(scope, depth))
    body += [see(Node(variable.name), variable.type) for variable in own]
    return lines(body), scope


def see(value: Node, ty: Type) -> Node:
    return Node("see($0);", [value], subject=ty)


def local(scope: Scope, taken: tuple[str, ...]) -> tuple[Node, Variable]:
    choices = scope.choices
    ty, name = some_type(scope), choices.name("v")
    if choices.chance(0.1):
        node = Node(f"const {declare(ty, name)} = {constant(scope, ty)};")
        return node, Variable(name, ty)
    if choices.chance(0.1):
        node = Node(f"{declare(ty, name)};\n{name} = $0;", [effect(scope, ty)])
        return node, Variable(name, ty, True)
    outer = [own.name for own in scope.writable() if own.name.isidentifier()]
    outer = [own for own in outer if own not in taken]
    if outer and choices.chance(0.2, "shadowing"):
        name = choices.choice(outer)
    if not isinstance(ty, Basic) and choices.chance(0.2):
        items = [expression(scope, part, 0) for _, part in parts(ty)]
        node = Node(f"{ty} {name} = {{{holes(len(items))}}};", items)
    else:
        value = effect(scope, ty) if choices.chance(0.3) else expression(scope, ty)
        node = Node(f"{declare(ty, name)} = $0;", [value])
    return node, Variable(name, ty, True)


def statement(scope: Scope, depth: int) -> Node:
    choices = scope.choices
    if depth > 0 and choices.chance(0.4):
        if choices.chance(0.33, "switch"):
            return switch(scope, depth - 1)
        if choices.chance(0.5, "loops"):
            return loop(scope, depth - 1)
        return branch(scope, depth - 1)
    if scope.special_statement and choices.chance(0.4):
        return scope.special_statement(scope)
    if choices.chance(0.3 if scope.can_break else 0.06) and (leaving := jump(scope)):
        return Node("if ($0) {\n$1\n}", [condition(scope), lines([leaving])])
    if scope.functions and choices.chance(0.25):
        return call_statement(scope, choices.choice(scope.functions))
    if choices.chance(0.1):
        return inexact(scope)
    if choices.chance(0.3):
        ty = choices.basic()
        value = effect(scope, ty) if choices.chance(0.3) else expression(scope, ty)
        return see(value, ty)
    special = choices.choice([stepping_index, split_float])
    done = special(scope) if choices.chance(0.15) else None
    return Node("$0;", [done or action(scope)])


def call_statement(scope: Scope, function: Function) -> Node:
    """A call, with variables of its own if those at hand do not fit."""
    choices = scope.choices
    own: list[Variable] = []
    while not (called := call(scope.having(*own), function)):
        own = [
            Variable(choices.name("v"), ty, True)
            for qualifier, ty in function.parameters * (1 + bool(own))
            if "out" in qualifier
        ]
    before = [
        Node(f"{declare(v.type, v.name)} = $0;", [expression(scope, v.type, 0)])
        for v in own
    ]
    after = [see(Node(variable.name), variable.type) for variable in own]
    used = see(called, function.result) if function.result else Node("$0;", [called])
    return Node("{\n$0\n}", [lines([*before, used, *after])]) if own else used


def inexact(scope: Scope) -> Node:
    choices = scope.choices
    if scope.inexact_lookups and choices.chance(0.7):
        ty, templates = Basic("float", 4), list(scope.inexact_lookups)
    else:
        ty, templates = Basic("float", choices.randint(1, 4)), INEXACT
    value = fill(scope, choices.template(templates), ty, 1)
    return add_to_rough(Node(value.text, value.children), ty.rows)


def add_to_rough(value: Node, rows: int) -> Node:
    text = {
        1: "rough.z += $0;",
        2: "rough.xy += $0;",
        3: "rough += $0;",
        4: "rough += mat4x3(1, 0, 0, 0, 1, 0, 0, 0, 1, 0.5, 0.25, 0) * $0;",
    }
    return Node(text[rows], [value])


def condition(scope: Scope) -> Node:
    choices = scope.choices
    if choices.chance(0.3):
        return effect(scope, BOOL)
    if choices.chance(0.4):
        # Sure to differ between pixels.
        text = f"(((id + $0) & {choices.randint(1, 7)}) == 0)"
        return Node(text, [expression(scope, INT, 0)], BOOL)
    return expression(scope, BOOL)


def jump(scope: Scope) -> Node | None:
    choices = scope.choices
    words = ["break;"] * scope.can_break + ["continue;"] * scope.can_continue
    if words and choices.chance(0.75):
        return Node(choices.choice(words))
    if scope.stage == "fragment" and choices.chance(0.15, "discard"):
        return Node("if (id % 3 == 0) discard;")
    if scope.function and scope.function.result:
        return Node("return $0;", [expression(scope, scope.function.result, 1)])
    if scope.function:
        return Node("return;")
    if scope.stage in FINISH:
        return Node(f"{FINISH[scope.stage]}\nreturn;")
    return None


def body(
    scope: Scope, depth: int, declared: tuple[str, ...] = (), jumps: float = 0.12
) -> Node:
    """A nested block. It leaves a mark, so that running it always shows."""
    choices = scope.choices
    statements, end = block(scope, choices.randint(0, 2), depth, declared)
    mark = Node(f"hash = hash * 31u + {choices.randint(1, 99)}u;")
    statements.children.insert(choices.randint(0, len(statements.children)), mark)
    if choices.chance(jumps) and (leaving := jump(end)):
        statements.children.append(leaving)
    return statements


def branch(scope: Scope, depth: int) -> Node:
    children = [condition(scope), body(scope, depth)]
    if scope.choices.chance(0.5):
        return Node("if ($0) {\n$1\n}", children)
    return Node("if ($0) {\n$1\n} else {\n$2\n}", [*children, body(scope, depth)])


def loop(scope: Scope, depth: int) -> Node:
    """At most four rounds, by a counter that nothing else writes."""
    choices = scope.choices
    i, rounds = choices.name("i"), choices.randint(1, 4)
    inner = replace(scope.having(Variable(i, INT)), can_break=True, can_continue=True)
    inner = replace(inner, is_in_switch=False)
    head, tail, control = choices.choice(
        [
            (f"for (int {i} = 0; {i} < {rounds}; {i}++) {{", "}", None),
            (f"for (int {i} = $1 & 3; {i} >= 0; --{i}) {{", "}", "start"),
            (f"for (int {i} = 0; {i} < {rounds} && $1; {i} += 1) {{", "}", "test"),
            (f"for (int {i} = id & 1; {i} < {rounds}; {i}++, $1) {{", "}", "step"),
            (f"for (int {i} = id & 1;; {i}++) {{\nif ({i} > 2) break;", "}", None),
            (f"int {i} = id & 3;\nwhile ({i}++ < 4) {{", "}", None),
            (f"int {i} = 0;\nwhile ({i}++ < {rounds} && $1) {{", "}", "test"),
            (f"int {i} = 0;\ndo {{", f"}} while ($1 && ++{i} < {rounds});", "test"),
            (f"int {i} = id & 3;\ndo {{", f"}} while (++{i} < {rounds});", None),
            (f"int {i} = 0;\ndo {{", "} while (false);", None),
        ]
    )
    children = [body(inner, depth, (i,))]
    if control == "start":
        children.append(expression(scope, INT, 1))
    elif control:
        children.append(condition(inner) if control == "test" else action(inner))
    return Node(f"{head}\n$0\n{tail}", children)


def switch(scope: Scope, depth: int) -> Node:
    choices = scope.choices
    ty = choices.choice([INT, INT, UINT])
    least = choices.choice([0, -2]) if ty == INT else 0
    values = choices.sample(range(least, least + 6), choices.randint(1, 4))
    labels = [f"case {number_text(ty.scalar, value)}:" for value in values]
    is_plain = "fall_through" in choices.without
    if choices.chance(0.7):
        at = len(labels) if is_plain else choices.randint(0, len(labels))
        labels.insert(at, "default:")
    # Mesa takes a `continue` within two switches for a `break` of the inner one.
    can_continue = scope.can_continue and not scope.is_in_switch
    inner = replace(scope, can_break=True, can_continue=can_continue, is_in_switch=True)
    cases = []
    for label in labels:
        if label != labels[-1] and choices.chance(0.2, "fall_through"):
            cases.append(Node(label))
            continue
        statements = body(inner, depth, jumps=0.2)
        # Braces keep a later label from jumping past an initialiser.
        # A block that declares something also sees it.
        is_flat = not any(own.text.startswith("see(") for own in statements.children)
        text = f"{label}\n$0" if is_flat else f"{label} {{\n$0\n}}"
        ends = is_plain or choices.chance(0.55)
        cases.append(Node(text + "\nbreak;" * ends, [statements]))
    value = effect(scope, ty, 1) if choices.chance(0.2) else expression(scope, ty, 1)
    selector = "(($0 + id) & 255) % 6" if ty == INT else "($0 + uint(id)) % 6u"
    text = f"switch ({selector}{f' - {-least}' if least else ''}) {{\n$1\n}}"
    return Node(text, [value, lines(cases)])


def function(scope: Scope) -> tuple[Node, Function]:
    choices = scope.choices
    qualifiers = ["", "in ", "const in ", "out ", "inout ", "inout "]
    parameters = tuple(
        (choices.choice(qualifiers), some_part(scope, some_type(scope), 0.3))
        for _ in range(choices.randint(0, 3))
    )
    result = choices.choice([None, BOOL, INT, some_type(scope)])
    own = Function(choices.name("f"), result, parameters)
    named = [
        (qualifier, Variable(choices.name("p"), ty, "const" not in qualifier))
        for qualifier, ty in parameters
    ]
    inner = replace(scope, function=own)
    inner = inner.having(*(v for qualifier, v in named if qualifier != "out "))
    # An `out` parameter has no value until it is given one.
    outs = [variable for qualifier, variable in named if qualifier == "out "]
    starts = [Node(f"{v.name} = $0;", [expression(inner, v.type, 1)]) for v in outs]
    names = tuple(variable.name for _, variable in named)
    statements, end = block(inner.having(*outs), choices.randint(1, 3), 2, names)
    listed = ", ".join(qualifier + declare(v.type, v.name) for qualifier, v in named)
    children = [*starts, statements]
    if result:
        children.append(Node("return $0;", [expression(end, result, 1)]))
    inside = holes(len(children), "\n")
    return Node(
        f"{result or 'void'} {own.name}({listed}) {{\n{inside}\n}}", children
    ), own
