"""What the runner needs of a program or of a render state, and when values agree."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import mesa_programs
import mesa_states
import numpy as np
from blocks import Block
from datatypes import scalars
from mesa import Buffers, Mesa
from numpy.typing import NDArray
from program import Program
from reducer import Edit, program_edits, state_edits
from scene_files import Files, program_files
from states import State

# For sums of inexact built-ins, absolute and relative.
ROUGH_TOLERANCE = 2e-3
# Blending may round either way at each draw.
BYTE_TOLERANCE, COLOR_TOLERANCE = 2, 2e-3
# Above any driver's units of bias, and below the least gap between two draws.
DEPTH_TOLERANCE = 5e-4


class Case(Protocol):
    # Mesa's drivers, in the order in which they are asked.
    drivers: ClassVar[tuple[str, ...]]

    def files(self) -> Files: ...

    def expected(self, mesa: Mesa) -> Buffers: ...

    def agrees(
        self, buffer: str, expected: NDArray[Any], actual: NDArray[Any]
    ) -> NDArray[np.bool_]:
        """For each number. The arrays have one shape."""

    def stated_limits(self, backend: str) -> list[str]:
        """The words of each refusal that the manual allows for this case."""

    def edits(self) -> Iterator[Edit]: ...


@dataclass
class ProgramCase:
    program: Program
    # softpipe interprets, which for so few pixels is several times as fast. Each has
    # faults that the other lacks, such as llvmpipe's in loops that diverge.
    drivers: ClassVar[tuple[str, ...]] = ("softpipe", "llvmpipe")

    def files(self) -> Files:
        return program_files(self.program)

    def expected(self, mesa: Mesa) -> Buffers:
        return mesa.run(mesa_programs.render, self.program)

    def agrees(
        self, buffer: str, expected: NDArray[Any], actual: NDArray[Any]
    ) -> NDArray[np.bool_]:
        same: NDArray[np.bool_] = expected == actual.view(np.uint32)
        floats = expected.view(np.float32), actual.view(np.float32)
        for block in self.program.resources:
            if isinstance(block, Block) and block.name == buffer:
                kinds = np.array([kind for _, kind in scalars(block.members[0].type)])
                # Zero may have either sign, and true is anything but zero.
                same |= (kinds == "float") & (floats[0] == floats[1])
                same |= (kinds == "bool") & (expected != 0) & (actual != 0)
                return same
        close = np.isclose(*floats, ROUGH_TOLERANCE, ROUGH_TOLERANCE)
        same[..., 1:] = close[..., 1:]
        return same

    def stated_limits(self, backend: str) -> list[str]:
        limits = []
        if backend == "gl" and self.program.gl_may_refuse():
            limits.append("misreads a block")
        if self.program.shares_a_struct_with_a_bool():
            limits.append("the compiler crashed")
        return limits

    def edits(self) -> Iterator[Edit]:
        return program_edits(self.program)


@dataclass
class StateCase:
    state: State
    drivers: ClassVar[tuple[str, ...]] = ("llvmpipe",)

    def files(self) -> Files:
        return self.state.files()

    def expected(self, mesa: Mesa) -> Buffers:
        return mesa.run(mesa_states.render, self.state)

    def agrees(
        self, buffer: str, expected: NDArray[Any], actual: NDArray[Any]
    ) -> NDArray[np.bool_]:
        relative, absolute = COLOR_TOLERANCE, COLOR_TOLERANCE
        if buffer == mesa_states.STENCIL:
            relative, absolute = 0, 0
        elif buffer == mesa_states.DEPTH:
            relative, absolute = 0, DEPTH_TOLERANCE
        elif expected.dtype == np.uint16:
            # Of `rgb10a2`, whose alpha has too few steps to spare one.
            near = np.isclose(actual, expected, 0, BYTE_TOLERANCE)
            near[..., 3] = actual[..., 3] == expected[..., 3]
            return np.asarray(near)
        elif expected.dtype == np.uint8:
            relative, absolute = 0, BYTE_TOLERANCE
        return np.asarray(np.isclose(actual, expected, relative, absolute))

    def stated_limits(self, backend: str) -> list[str]:
        return []

    def edits(self) -> Iterator[Edit]:
        return state_edits(self.state)
