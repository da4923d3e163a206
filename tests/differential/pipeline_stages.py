"""The shaders of a pipeline. Each folds all that it receives into `hash`.

The order of a patch's primitives and the first vertex of each are open. So after
tessellation, only `coordinate` tells one primitive of a patch from another.
"""

from dataclasses import dataclass, replace

from chain import CORNERS, Chain, Geometry, Tessellation
from datatypes import INT, UINT
from interfaces import Interface
from pipeline_draws import Attribute
from program import Resource, definitions, global_scope, main_body, shader
from scope import Choices, Scope, Variable
from statements import FINISH, block, condition, see
from tree import Node, lines, sequence
from varyings import Varyings, observe

HASH = Variable("hash", UINT)
STIR = "hash = hash * 747796405u + 1u;"
# With a w that differs between corners.
POSITION = (
    "gl_Position = vec4(PLACES[hash >> 29], 0, 1) * float(1u << (hash >> 9) % 3u);"
)
# A patch covers one triangle of the picture.
WEIGHTS = {
    "triangles": "gl_TessCoord",
    "quads": "vec3(vec2(1.0 - gl_TessCoord.x, gl_TessCoord.x) * (1.0 - gl_TessCoord.y), gl_TessCoord.y)",
    "isolines": "vec3(gl_TessCoord.xy, 0.0) * 0.5",
}
PATCH_POSITION = """mat3x2 corners = mat3x2(PLACES[hash >> 29], PLACES[hash >> 26 & 7u], PLACES[hash >> 23 & 7u]);
gl_Position = vec4(corners * {weights}, 0, 1);"""
# How many outer and inner levels count.
LEVELS = {"triangles": (3, 1), "quads": (4, 2), "isolines": (2, 0)}
# The same from whichever vertex a primitive starts, but not if it is turned over.
SYMMETRIC_COORDINATE = """coordinate = vec4(0.0);
for (int at = 0; at < gl_in.length(); at++) {
vec2 own = given_coordinate[at].xy, next = given_coordinate[(at + 1) % gl_in.length()].xy;
coordinate += vec4(own, own.x * own.y, own.x * next.y - own.y * next.x);
}
origin = given_origin[0];"""


def fold(*values: str) -> Node:
    return lines([Node(f"hash = hash * 31u + uint({own});") for own in values])


def observations(interface: Interface, way: str, vertex: str) -> Node:
    links = interface.read() if way == "in" else interface.links
    seen = [
        link.tied(see(Node(own.name), own.type))
        for link in links
        for own in link.variables(way, vertex)
    ]
    return lines(seen)


def reception(inputs: Interface, count: str) -> Node:
    text = f"""for (int at = 0; at < {count}; at++) {{
hash = hash * 31u + {inputs.summary}[at].x;
rough += uintBitsToFloat({inputs.summary}[at].yzw) / float({count});
$0
}}"""
    return Node(text, [observations(inputs, "in", "at")])


@dataclass
class Stages:
    choices: Choices
    chain: Chain
    resources: list[Resource]
    # The declaration of `PLACES`.
    places: str

    def scope(self, stage: str, inputs: Interface, count: int) -> Scope:
        """With the inputs of one of `count` vertices for each link."""
        scope = global_scope(self.choices, stage, self.resources)
        for link in inputs.read():
            number = self.choices.randrange(count)
            vertex = self.choices.choice([f"{number}", f"(id + {number}) % {count}"])
            scope = scope.having(*link.variables("in", vertex))
        return scope

    def brackets(self, length: int | str) -> str:
        return f"[{length}]" if self.choices.chance(0.25) else "[]"

    def vertex(self, attributes: list[Attribute], outputs: Interface) -> Node:
        inputs = [Variable(own.name, own.type) for own in attributes]
        scope = global_scope(self.choices, "vertex", self.resources).having(*inputs)
        defined, scope = definitions(scope)
        statements, end = main_body(scope, self.choices.randint(0, 2))
        head = [Node(f"in {own.type} {own.name};") for own in inputs]
        head += outputs.declarations("out")
        body = [
            fold("gl_VertexID", "gl_InstanceID"),
            lines([see(Node(own.name), own.type) for own in inputs]),
            statements,
            outputs.stores(end.having(HASH)),
        ]
        if self.chain.stages()[1] == "fragment":
            head.append(Node(self.places))
            body += [Node(STIR), Node(POSITION)]
        identity = "gl_VertexID + 5 * gl_InstanceID"
        return shader(identity, head, defined, body)

    def control(self, own: Tessellation, inputs: Interface, outputs: Interface) -> Node:
        choices, count = self.choices, own.control_vertices
        assert count
        defined, scope = definitions(
            self.scope("tess_control", inputs, own.patch_vertices)
        )
        statements, end = main_body(scope, choices.randint(1, 3))
        head = [
            Node(f"layout(vertices = {count}) out;"),
            Node(f"const float LEVELS[8] = float[]{tuple(own.levels)};"),
            *inputs.declarations("in", self.brackets("gl_MaxPatchVertices")),
            *outputs.declarations("out", self.brackets(count)),
        ]
        body = [
            fold("gl_PrimitiveID", "gl_InvocationID"),
            reception(inputs, "gl_PatchVerticesIn"),
            statements,
            self.control_stores(end, outputs, count),
        ]
        for _ in range(choices.randint(1, 2) if choices.chance(0.6, "barrier") else 0):
            other = f"(gl_InvocationID + {choices.randint(1, 5)}) % {count}"
            level = f"gl_TessLevelOuter[{choices.randrange(4)}] * 8.0 + 8.0"
            reading = [
                fold(f"{outputs.summary}[{other}].x", level),
                observations(outputs, "out", other),
                Node("{\n$0\n}", [block(end, choices.randint(0, 1), 2)[0]]),
            ]
            stores = self.control_stores(end, outputs, count)
            text = "barrier();\n$0\nbarrier();\n$1"
            body.append(Node(text, [sequence(reading), stores]))
        return shader("gl_PrimitiveID * 3 + gl_InvocationID", head, defined, body)

    def control_stores(self, scope: Scope, outputs: Interface, count: int) -> Node:
        """No two invocations write the same output."""
        choices, scope = self.choices, scope.having(HASH)

        def by_one(node: Node) -> Node:
            chosen = choices.randrange(count)
            return Node(f"if (gl_InvocationID == {chosen}) {{\n$0\n}}", [node])

        nodes = [outputs.stores(scope, "gl_InvocationID"), Node(STIR)]
        nodes += [by_one(own.stores(scope)) for own in outputs.links if own.is_patch]
        for name, length, shift in [("Outer", 4, 20), ("Inner", 2, 14)]:
            # The indices are constants, as llvmpipe loses levels stored otherwise.
            each = [
                Node(
                    f"gl_TessLevel{name}[{at}] = LEVELS[hash >> {shift + 3 * at} & 7u];"
                )
                for at in range(length)
            ]
            nodes += map(by_one, each if choices.chance(0.3) else [sequence(each)])
        return sequence(nodes)

    def evaluation(
        self, own: Tessellation, inputs: Interface, outputs: Interface
    ) -> Node:
        count = own.control_vertices or own.patch_vertices
        defined, scope = definitions(self.scope("tess_evaluation", inputs, count))
        statements, end = main_body(scope, self.choices.randint(1, 3))
        words = [
            own.domain,
            own.spacing,
            own.winding,
            "point_mode" * own.has_point_mode,
        ]
        given = "given_" if self.chain.geometry else ""
        head = [
            Node(f"layout({', '.join(filter(None, words))}) in;"),
            Node(f"flat out uint {given}origin;\nout vec4 {given}coordinate;"),
            *inputs.declarations("in", self.brackets("gl_MaxPatchVertices")),
            *outputs.declarations("out"),
        ]
        levels = [
            f"gl_TessLevel{name}[{at}] * 8.0 + 8.0"
            for name, length in zip(["Outer", "Inner"], LEVELS[own.domain])
            for at in range(length)
        ]
        edges = "int(dot(vec3(lessThan(gl_TessCoord, vec3(1e-4))), vec3(1, 2, 4)))"
        body = [
            fold("gl_PrimitiveID", *levels),
            reception(inputs, "gl_PatchVerticesIn"),
            Node(f"{given}origin = hash;"),
            Node(f"{given}coordinate = vec4(gl_TessCoord, {edges});"),
            statements,
            outputs.stores(end.having(HASH)),
        ]
        if not self.chain.geometry:
            head.append(Node(self.places))
            position = PATCH_POSITION.format(weights=WEIGHTS[own.domain])
            body += [Node(STIR), Node(position)]
        identity = "gl_PrimitiveID" + f" + {edges}" * own.varies_within_patch
        if own.varies_within_patch:
            # After `origin`, which is one for the whole patch.
            body.insert(3, fold("id"))
        return shader(identity, head, defined, body)

    def geometry(self, own: Geometry, inputs: Interface, outputs: Interface) -> Node:
        choices, taken = self.choices, self.chain.before_geometry()
        is_tessellated = bool(self.chain.tessellation)

        def vertex(scope: Scope) -> Node:
            """More than `max_vertices` would be undefined."""
            stores = outputs.stores(scope.having(HASH, Variable("emitted", INT)))
            rest = [POSITION, "gl_PrimitiveID = int(hash >> 20);"]
            rest += [SYMMETRIC_COORDINATE] * is_tessellated
            text = "\n".join(["emitted++;", STIR, "$0", *rest, "EmitVertex();"])
            return Node(f"if (emitted < {own.max_vertices}) {{\n{text}\n}}", [stores])

        def emission(scope: Scope) -> Node:
            if choices.chance(0.25):
                return Node("EndPrimitive();")
            if not scope.function and choices.chance(0.1):
                return Node("if ($0 && emitted > 2) return;", [condition(scope)])
            return vertex(scope) if choices.chance(0.2) else Node("emit();")

        scope = self.scope("geometry", inputs, CORNERS[taken])
        defined, scope = definitions(replace(scope, special_statement=emission))
        defined = Node("$0\nvoid emit() {\n$1\n}", [defined, vertex(scope)])
        statements, _ = main_body(scope, choices.randint(1, 4))
        invocations = f", invocations = {own.invocations}" * (own.invocations > 1)
        head = [
            Node(f"layout({taken}{invocations}) in;"),
            Node(f"layout({own.output}, max_vertices = {own.max_vertices}) out;"),
            Node(f"{self.places}\nint emitted = 0;\nvoid emit();"),
            *inputs.declarations("in", self.brackets(CORNERS[taken])),
            *outputs.declarations("out"),
        ]
        # After tessellation, `gl_PrimitiveIDIn` would show the order within a patch.
        primitive = "gl_PrimitiveIDIn"
        if is_tessellated:
            primitive = "int(given_origin[0] & 15u)"
            head.append(
                Node("flat in uint given_origin[];\nin vec4 given_coordinate[];")
            )
            head.append(Node("flat out uint origin;\nout vec4 coordinate;"))
        strips = f"""{STIR}
for (int left = int(hash >> 29) + {choices.randint(0, 2)}; left > 0; left--) {{
emit();
if ((hash >> 12) % {choices.randint(3, 9)}u == 0u) EndPrimitive();
}}"""
        body = [
            fold(primitive, "gl_InvocationID"),
            reception(inputs, "gl_in.length()"),
            statements,
            lines(
                [Node(strips), Node("EndPrimitive();" if choices.chance(0.5) else ";")]
            ),
        ]
        return shader(f"{primitive} * 3 + gl_InvocationID", head, defined, body)

    def fragment(self, inputs: Interface) -> Node:
        """It only observes: programs put statements to the test in this stage."""
        seen = Varyings(has_locations=False)
        for link in inputs.read():
            for member, variable in zip(link.members, link.variables("in")):
                start = len(seen.observations)
                observe(seen, variable, member.qualifier == "flat")
                seen.observations[start:] = map(link.tied, seen.observations[start:])
        built_ins = ["gl_FrontFacing"] * self.chain.has_defined_facing()
        # Straight after tessellation, llvmpipe gives 0 in place of the patch's number.
        has_id = self.chain.geometry or not self.chain.tessellation
        if self.choices.chance(0.5, "fragment_primitive_id") and has_id:
            built_ins.append("gl_PrimitiveID")
        summary = inputs.summary
        head = [Node("out uvec4 result;"), *inputs.declarations("in")]
        body = [
            Node(f"hash = {summary}.x;\nrough = uintBitsToFloat({summary}.yzw);"),
            fold(*built_ins),
            lines(seen.observations),
            Node(FINISH["fragment"]),
        ]
        return shader("0", head, lines([]), body)
