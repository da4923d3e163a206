"""Loose uniforms, uniform blocks and storage blocks."""

from dataclasses import dataclass

from datatypes import (
    Array,
    Basic,
    Struct,
    Type,
    Value,
    declare,
    leaves,
    literal,
    random_value,
)
from layout import Layout
from scope import Choices, Variable

INVOCATIONS = 32


@dataclass
class Uniform:
    name: str
    type: Type
    value: Value
    # Its value is then in the shader, and the host sets nothing.
    has_initialiser: bool

    def declaration(self) -> str:
        start = f" = {literal(self.type, self.value)}" if self.has_initialiser else ""
        return f"uniform {declare(self.type, self.name)}{start};"

    def variables(self) -> list[Variable]:
        return [Variable(self.name, self.type)]

    def gl_may_refuse(self) -> bool:
        return not isinstance(self.type, Basic) and has_wide_two_rows(self.type)


@dataclass
class Member:
    name: str
    type: Type
    value: Value
    # `row_major`, `column_major`, or nothing for the block's order.
    order: str = ""


@dataclass
class Block:
    name: str
    storage: str
    packing: str
    order: str
    instance: str
    members: list[Member]
    # Its one member is then an open array, of which each invocation owns an item.
    is_written: bool = False

    def layout(self, member: Member) -> Layout:
        is_row_major = (member.order or self.order) == "row_major"
        return Layout(self.packing == "std140", is_row_major)

    def declaration(self) -> str:
        members = ""
        for member in self.members:
            order = f"layout({member.order}) " if member.order else ""
            text = declare(member.type, member.name)
            if self.is_written:
                text = text.replace(f"[{INVOCATIONS}]", "[]")
            members += f"{order}{text};\n"
        layout = ", ".join(filter(None, [self.packing, self.order]))
        access = "readonly " if self.storage == "buffer" and not self.is_written else ""
        head = f"layout({layout}) {access}{self.storage} {self.name}"
        return f"{head} {{\n{members}}} {self.instance};"

    def variables(self) -> list[Variable]:
        start = f"{self.instance}." if self.instance else ""
        first = self.members[0]
        if self.is_written and isinstance(first.type, Array):
            return [Variable(f"{start}{first.name}[id]", first.type.item, True)]
        return [Variable(start + own.name, own.type) for own in self.members]

    def gl_may_refuse(self) -> bool:
        return any(self.is_limit_of_gl(own.type) for own in self.members)

    def is_limit_of_gl(self, ty: Type) -> bool:
        """Whether the manual says that the GL back end lacks such a member."""
        is_padded = self.storage == "buffer" and self.packing == "std140"
        return has_wide_two_rows(ty) or (is_padded and has_small_items(ty))


def has_wide_two_rows(ty: Type) -> bool:
    return any(leaf.rows == 2 and leaf.columns > 2 for _, leaf in leaves(ty))


def has_bool_in_struct(ty: Type) -> bool:
    if isinstance(ty, Array):
        return has_bool_in_struct(ty.item)
    has_bool = any(leaf.scalar == "bool" for _, leaf in leaves(ty))
    return isinstance(ty, Struct) and has_bool


def has_small_items(ty: Type) -> bool:
    """Whether std140 pads something in it that std430 does not."""
    if isinstance(ty, Basic):
        return ty.columns > 1 and ty.rows == 2
    inner = [ty.item] if isinstance(ty, Array) else [own for _, own in ty.members]
    is_small = Layout(False, False).alignment(ty) < 16
    return is_small or any(map(has_small_items, inner))


def can_be_shared(choices: Choices, ty: Type) -> bool:
    lacks_bools = "shared_bools" in choices.without
    lacks_two_rows = "two_row_matrices" in choices.without
    return not any(
        (lacks_bools and leaf.scalar == "bool")
        or (lacks_two_rows and leaf.columns > 1 and leaf.rows == 2)
        for _, leaf in leaves(ty)
    )


def random_uniform(choices: Choices, suits_gl: bool) -> Uniform:
    while True:
        ty = choices.type(0.4, lambda ty: can_be_shared(choices, ty))
        has_initialiser = choices.chance(0.2, "uniform_initialisers")
        value = random_value(choices, ty)
        uniform = Uniform(choices.name("u_"), ty, value, has_initialiser)
        if not (suits_gl and uniform.gl_may_refuse()):
            return uniform


def random_block(
    choices: Choices, storage: str, suits_gl: bool, is_written: bool = False
) -> Block:
    def order() -> str:
        if choices.chance(0.2, "row_major"):
            return "row_major"
        return "column_major" if choices.chance(0.1) else ""

    def fits(ty: Type) -> bool:
        whole = Array(ty, INVOCATIONS) if is_written else ty
        is_refused = suits_gl and block.is_limit_of_gl(whole)
        return can_be_shared(choices, ty) and not is_refused

    packing = "std430" if storage == "buffer" and choices.chance(0.7) else "std140"
    instance = choices.name("b") if choices.chance(0.5) else ""
    block = Block(choices.name("Block"), storage, packing, order(), instance, [])
    block.is_written = is_written
    for _ in range(1 if is_written else choices.randint(1, 4)):
        ty = choices.type(0.7 if is_written else 0.5, fits)
        ty = Array(ty, INVOCATIONS) if is_written else ty
        value = random_value(choices, ty)
        block.members.append(Member(choices.name("m_"), ty, value, order()))
    return block


def scene_value(ty: Type, value: Value) -> object:
    """A value as a scene file has it."""
    if isinstance(ty, Struct):
        pairs = zip(ty.members, value)
        return {name: scene_value(member, own) for (name, member), own in pairs}
    if isinstance(ty, Array):
        return [scene_value(ty.item, own) for own in value]
    return value[0] if len(value) == 1 else value
