"""The std140 and std430 rules, from section 7.6.2.2 of the OpenGL specification."""

from collections.abc import Iterator
from dataclasses import dataclass

from datatypes import Array, Basic, Type, parts


def round_up(size: int, alignment: int) -> int:
    return -(-size // alignment) * alignment


@dataclass(frozen=True)
class Layout:
    is_std140: bool
    is_row_major: bool

    def as_array(self, matrix: Basic) -> Array:
        if self.is_row_major:
            return Array(Basic("float", matrix.columns), matrix.rows)
        return Array(Basic("float", matrix.rows), matrix.columns)

    def alignment(self, ty: Type) -> int:
        if isinstance(ty, Basic):
            if ty.columns > 1:
                return self.alignment(self.as_array(ty))
            return 16 if ty.rows == 3 else 4 * ty.rows
        widest = max(self.alignment(part) for _, part in parts(ty))
        return 16 if self.is_std140 else widest

    def size(self, ty: Type) -> int:
        if isinstance(ty, Basic):
            return self.size(self.as_array(ty)) if ty.columns > 1 else 4 * ty.rows
        if isinstance(ty, Array):
            return self.stride(ty) * ty.length
        end = 0
        for _, member in ty.members:
            end = round_up(end, self.alignment(member)) + self.size(member)
        return round_up(end, self.alignment(ty))

    def stride(self, array: Array) -> int:
        return round_up(self.size(array.item), self.alignment(array))

    def offsets(self, ty: Type, start: int) -> Iterator[int]:
        """Of each number, with matrices column by column."""
        if isinstance(ty, Basic):
            stride = self.stride(self.as_array(ty))
            across, down = (4, stride) if self.is_row_major else (stride, 4)
            down = down if ty.columns > 1 else 4
            for column in range(ty.columns):
                for row in range(ty.rows):
                    yield start + column * across + row * down
        elif isinstance(ty, Array):
            stride = self.stride(ty)
            for index in range(ty.length):
                yield from self.offsets(ty.item, start + index * stride)
        else:
            for _, member in ty.members:
                start = round_up(start, self.alignment(member))
                yield from self.offsets(member, start)
                start += self.size(member)
