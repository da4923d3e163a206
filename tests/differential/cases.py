"""What the runner needs of each kind of case, and when values agree."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import mesa_pipelines
import mesa_programs
import mesa_states
import numpy as np
from blocks import Block
from chain import CORNERS
from datatypes import scalars
from mesa import Buffers, Failure, Mesa
from numpy.typing import NDArray
from patch_order import COORDINATE_TOLERANCE, matching_order
from pipeline import COORDINATE, SUMMARY, Pipeline
from program import Program
from reducer import Edit, pipeline_edits, program_edits, state_edits
from scene_files import Files, pipeline_files, program_files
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

    def arranged(self, expected: Buffers, actual: Buffers) -> Buffers:
        """`actual` in the order of `expected`, where OpenGL leaves that open."""

    def agrees(
        self, buffer: str, expected: NDArray[Any], actual: NDArray[Any]
    ) -> NDArray[np.bool_]:
        """For each number. The arrays have one shape."""

    def stated_limits(self, backend: str) -> list[str]:
        """The words of each refusal that the manual allows for this case."""

    def edits(self) -> Iterator[Edit]: ...


def summaries_agree(expected: NDArray[Any], actual: NDArray[Any]) -> NDArray[np.bool_]:
    """Each is `hash`, and then the bits of `rough`."""
    same: NDArray[np.bool_] = expected == actual.view(np.uint32)
    floats = expected.view(np.float32), actual.view(np.float32)
    same[..., 1:] = np.isclose(*floats, ROUGH_TOLERANCE, ROUGH_TOLERANCE)[..., 1:]
    return same


def limits_of_resources(program: Program, backend: str) -> list[str]:
    limits = []
    if backend == "gl" and program.gl_may_refuse():
        limits.append("misreads a block")
    if program.shares_a_struct_with_a_bool():
        limits.append("the compiler crashed")
    return limits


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

    def arranged(self, expected: Buffers, actual: Buffers) -> Buffers:
        return actual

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
        return summaries_agree(expected, actual)

    def stated_limits(self, backend: str) -> list[str]:
        return limits_of_resources(self.program, backend)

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

    def arranged(self, expected: Buffers, actual: Buffers) -> Buffers:
        return actual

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


@dataclass
class PipelineCase:
    pipeline: Pipeline
    drivers: ClassVar[tuple[str, ...]] = ("llvmpipe", "softpipe")

    def files(self) -> Files:
        return pipeline_files(self.pipeline)

    def expected(self, mesa: Mesa) -> Buffers:
        if mesa.driver == "softpipe" and self.pipeline.chain.tessellation:
            raise Failure("softpipe does not tessellate")
        return mesa.run(mesa_pipelines.render, self.pipeline)

    def arranged(self, expected: Buffers, actual: Buffers) -> Buffers:
        """Without the zeros that follow the last vertex."""
        chain = self.pipeline.chain
        rows = {own.buffer: actual[own.buffer][0] for own in self.pipeline.captured()}
        rows = {name: own.reshape(len(own), -1) for name, own in rows.items()}
        count = max(len(np.trim_zeros(own.any(axis=1), "b")) for own in rows.values())
        rows = {name: own[:count] for name, own in rows.items()}
        if chain.tessellation and 0 < count == len(expected[SUMMARY]):
            order = matching_order(expected, rows, CORNERS[chain.drawn()])
            rows = {name: own[order] for name, own in rows.items()}
        return actual | rows

    def agrees(
        self, buffer: str, expected: NDArray[Any], actual: NDArray[Any]
    ) -> NDArray[np.bool_]:
        if buffer in (SUMMARY, "output"):
            return summaries_agree(expected, actual)
        if buffer == COORDINATE:
            return np.asarray(np.isclose(actual, expected, 0, COORDINATE_TOLERANCE))
        return np.asarray(expected == actual)

    def stated_limits(self, backend: str) -> list[str]:
        return limits_of_resources(self.pipeline, backend)

    def edits(self) -> Iterator[Edit]:
        return pipeline_edits(self.pipeline)
