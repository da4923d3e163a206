"""The shapes of requests and answers. Their keys are those of the HTTP API."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]
StrPath = str | os.PathLike[str]
Numbers = Sequence[float] | NDArray[Any]
#: A parameter's value: a number, a switch, a vector, a choice or "#rrggbb".
Value = float | str | Numbers | np.generic
#: An array, the bytes of an image file, or its path.
Image = NDArray[Any] | bytes | StrPath


class Query(TypedDict, total=False):
    """Chooses a frame."""

    time: float
    frame: int
    size: tuple[int, int]
    buffer: str
    layer: int
    level: int
    after: str
    set: Mapping[str, Value]
    base: Literal["live", "defaults"]
    mouse: Numbers
    orbit: Numbers
    travel: Numbers
    keys: Sequence[str]
    watch: str


class FrameQuery(Query, total=False):
    """A frame, with an image in place of the scene's only texture or of a named one."""

    texture: Image | tuple[str, Image]


class FileQuery(FrameQuery, total=False):
    """A frame, and how its values become a PNG or a JPEG."""

    range: tuple[float, float] | Literal["auto"]
    channel: str
    stops: float
    invalid: bool
    quality: int
    bits: int


class ExplainQuery(Query, total=False):
    """A frame, and which entry of a pixel's history to trace."""

    event: int


class Tolerance(TypedDict, total=False):
    """The limits of a comparison."""

    threshold: float
    detail: float
    patch: int
    flip: float
    pixels: int
    fraction: float
    max_difference: float
    rmse: float
    psnr: float


class CompareQuery(Query, total=False):
    """A frame, and how strictly to compare it."""

    tolerance: Tolerance
    ignore: Sequence[tuple[int, int, int, int]]


class Diagnostic(TypedDict):
    """An error or a warning. Lines and columns count from 1."""

    severity: str
    message: str
    file: str | None
    line: int | None
    column: int | None
    length: int | None
    source: str | None
    hint: str | None


class Finding(Diagnostic):
    """A likely reason why a frame looks wrong."""

    code: str


class Explanation(TypedDict):
    """The findings about a frame, and what happened at one of its pixels."""

    findings: list[Finding]
    history: list[Json]
    event: int | None
    inputs: list[Json]
    trace: list[Json]
    prints: list[Json]
    trace_cut: bool
    notes: list[str]


class Clock(TypedDict):
    """A scene's live clock."""

    playing: bool
    speed: float
    time: float
    frame: int
    fps: float


class ClockChange(TypedDict, total=False):
    """At most one of `time`, `frame` and `step` may be given."""

    playing: bool
    speed: float
    time: float
    frame: int
    step: int
