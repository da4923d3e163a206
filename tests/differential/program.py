"""A whole program from a seed: its resources and the tree of each stage."""

from dataclasses import dataclass, replace

from blocks import Block, Uniform, has_bool_in_struct, random_block, random_uniform
from datatypes import BY_NAME, INT, Basic, Struct, declare
from expressions import constant, expression, fill, some_type
from scope import Choices, Scope, Variable
from statements import FINISH, block, call_statement, function, inexact, see
from textures import Texture, random_texture
from tree import Node, helpers, holes, indent, lines
from varyings import Varyings, random_varyings

# No pixel's centre is on the diagonal of a target of this size.
WIDTH, HEIGHT = 8, 4

Resource = Uniform | Block | Texture

HEADS = {
    "fragment": "out uvec4 result;",
    "compute": "layout(local_size_x = 8) in;\n"
    "layout(std430) buffer Results { uvec4 results[]; };",
}
IDS = {
    "vertex": "gl_VertexID",
    "fragment": f"int(gl_FragCoord.x) + {WIDTH} * int(gl_FragCoord.y)",
    "compute": "int(gl_GlobalInvocationID.x)",
}
# What makes each invocation different.
INPUTS = {
    Variable("id", INT): "",
    Variable("ints", Basic("int", 4)): "(id * ivec4(7, 13, 5, 29) & 31) - 9",
    Variable("uints", Basic("uint", 2)): "uint(id) * uvec2(3u, 2654435761u)",
    Variable(
        "floats", Basic("float", 4)
    ): "vec4(id * ivec4(5, 11, 23, 37) & 63) / 4.0 - 8.0",
}
# Two triangles that cover the target, with a w that differs between corners.
POSITION = """int corner = id < 3 ? id : 6 - id;
gl_Position = vec4((corner & 1) * 2 - 1, (corner & 2) - 1, 0, 1) * float(1 << corner % 3);
summary = uvec4(hash, floatBitsToUint(rough));"""
DERIVATIVES = ["dFdxFine(#T)", "dFdyFine(#T)", "fwidthFine(#T)", "abs(#T)"]


@dataclass
class Program:
    structs: list[Struct]
    resources: list[Resource]
    stages: dict[str, Node]

    def source(self, stage: str) -> str:
        root = self.stages[stage]
        parts = [
            "#version 450",
            *(struct.declaration() for struct in self.structs),
            *(own.declaration() for own in self.resources if is_seen(own, stage)),
            "int id = 0;\nuint hash = 1u;\nvec3 rough = vec3(0.0);",
            *helpers(root),
            str(root),
        ]
        return indent("\n".join(parts))

    def gl_may_refuse(self) -> bool:
        values = (own for own in self.resources if not isinstance(own, Texture))
        return any(own.gl_may_refuse() for own in values)

    def shares_a_struct_with_a_bool(self) -> bool:
        values = (own for own in self.resources if not isinstance(own, Texture))
        types = (variable.type for own in values for variable in own.variables())
        return any(map(has_bool_in_struct, types))


def is_seen(resource: Resource, stage: str) -> bool:
    """A vertex shader may run more than once for a vertex, so it stores nothing."""
    return not (
        stage == "vertex" and isinstance(resource, Block) and resource.is_written
    )


def random_program(seed: int, without: frozenset[str]) -> Program:
    choices = Choices(f"program {seed}", without)
    resources = random_resources(choices)
    if choices.chance(0.2, "compute"):
        stages = {"compute": last_stage(choices, "compute", resources, None)}
    elif choices.chance(0.2, "varyings"):
        vertex, varyings = vertex_stage(choices, resources)
        fragment = last_stage(choices, "fragment", resources, varyings)
        stages = {"vertex": vertex, "fragment": fragment}
    else:
        stages = {"fragment": last_stage(choices, "fragment", resources, None)}
    return Program(choices.structs, resources, stages)


def random_resources(choices: Choices) -> list[Resource]:
    suits_gl = choices.chance(0.9)
    resources: list[Resource] = []
    while len(resources) < 3 and choices.chance(0.45, "uniforms"):
        resources.append(random_uniform(choices, suits_gl))
    if choices.chance(0.25, "uniform_blocks"):
        resources.append(random_block(choices, "uniform", suits_gl))
    if choices.chance(0.2, "storage_blocks"):
        resources.append(random_block(choices, "buffer", suits_gl))
    if choices.chance(0.12, "storage_writes"):
        resources.append(random_block(choices, "buffer", suits_gl, is_written=True))
    if choices.chance(0.25, "textures"):
        resources.append(random_texture(choices))
    return resources


def global_scope(choices: Choices, stage: str, resources: list[Resource]) -> Scope:
    scope = Scope(choices, stage)
    for resource in resources:
        if isinstance(resource, Texture):
            inexact_lookups = tuple(resource.inexact_lookups(choices))
            lookups = resource.lookups(choices)
            scope = replace(scope, lookups=lookups, inexact_lookups=inexact_lookups)
        elif is_seen(resource, stage):
            scope = scope.having(*resource.variables())
    return scope


def definitions(scope: Scope) -> tuple[Node, Scope]:
    """Global variables and functions."""
    choices, nodes = scope.choices, []
    # Initialisers run before `main` has set `id`.
    early = Scope(
        choices, scope.stage, tuple(v for v in scope.variables if not v.is_writable)
    )
    for _ in range(choices.randint(1, 2)):
        ty, name = some_type(scope), choices.name("g")
        is_constant = choices.chance(0.25)
        if is_constant:
            nodes.append(Node(f"const {declare(ty, name)} = {constant(scope, ty)};"))
        else:
            nodes.append(Node(f"{declare(ty, name)} = $0;", [expression(early, ty, 1)]))
        scope = scope.having(Variable(name, ty, not is_constant))
    scope = scope.having(*INPUTS)
    while len(scope.functions) < 2 and choices.chance(0.5, "functions"):
        node, own = function(scope)
        nodes.append(node)
        scope = replace(scope, functions=(*scope.functions, own))
    return lines(nodes), scope


def main_body(scope: Scope, size: int) -> tuple[Node, Scope]:
    """Statements, with enough before and after them that nothing goes unused."""
    choices = scope.choices
    shared = [own for own in scope.variables if "_" in own.name]
    first = []
    for variable in choices.sample(shared, min(len(shared), 2)):
        first.append(see(Node(variable.name), variable.type))
    for name in scope.lookups:
        ty = BY_NAME[name]
        first.append(see(fill(scope, choices.template(scope.lookups[name]), ty, 0), ty))
    if scope.inexact_lookups:
        first.append(inexact(scope))
    if scope.stage == "fragment" and choices.chance(0.1):
        # Here all four pixels of a quad still run. Helpers do not see stored values.
        ty = Basic("float", choices.randint(1, 4))
        inputs = Scope(choices, scope.stage, tuple(INPUTS))
        value = fill(inputs, choices.template(DERIVATIVES), ty, 1)
        first.insert(0, Node(f"see({value.text});", value.children, subject=ty))
    statements, end = block(scope, size, 3)
    last = [call_statement(end, own) for own in scope.functions[-1:]]
    kept = [own for own in scope.writable() if own in end.variables]
    last += [see(Node(own.name), own.type) for own in kept]
    return lines(first + statements.children + last), end


def shader(identity: str, head: list[Node], defined: Node, body: list[Node]) -> Node:
    """`identity` is the value of `id`."""
    inputs = [(own, value) for own, value in INPUTS.items() if value]
    declared = "\n".join(f"{own.type} {own.name};" for own, _ in inputs)
    start = "\n".join(f"{own.name} = {value};" for own, value in inputs)
    main = f"void main() {{\nid = {identity};\n{start}\n{holes(len(body), chr(10))}\n}}"
    children = [lines(head), defined, Node(main, body)]
    return Node(f"$0\n{declared}\n$1\n$2", children)


def vertex_stage(choices: Choices, resources: list[Resource]) -> tuple[Node, Varyings]:
    defined, scope = definitions(global_scope(choices, "vertex", resources))
    statements, end = main_body(scope, choices.randint(1, 3))
    varyings = random_varyings(end)
    head = [Node(varyings.start(0) + "flat out uvec4 summary;"), *varyings.outputs]
    body = [statements, *varyings.stores, Node(POSITION)]
    return shader(IDS["vertex"], head, defined, body), varyings


def last_stage(
    choices: Choices, stage: str, resources: list[Resource], varyings: Varyings | None
) -> Node:
    scope = global_scope(choices, stage, resources)
    head, body, size = [Node(HEADS[stage])], [], choices.randint(3, 6)
    if varyings:
        head += [Node(varyings.start(0) + "flat in uvec4 summary;"), *varyings.inputs]
        body = [Node("hash = summary.x;\nrough = uintBitsToFloat(summary.yzw);")]
        body.append(lines(varyings.observations))
        size = choices.randint(1, 2)
    defined, scope = definitions(scope)
    statements, _ = main_body(
        scope.having(*varyings.variables if varyings else []), size
    )
    return shader(IDS[stage], head, defined, [*body, statements, Node(FINISH[stage])])
