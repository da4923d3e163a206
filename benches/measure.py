"""What the rows of the benchmark share: timing in turn, and checks on what is timed."""

import io
import itertools
import os
import platform
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from PIL import Image

# isort: split
from harness import Answer, Failure, Server, frame_path, framewright

WIDTH, HEIGHT = 1280, 720
WARM_UP = 2
REUSED = 'steps_total{result="reused"}'
HITS = 'frame_cache_total{result="hit"}'

T = TypeVar("T")


@dataclass
class Subject:
    """One Framewright binary, serving a copy of the scenes."""

    binary: Path
    flags: list[str]
    scenes: Path
    ours: Server
    ticks: Iterator[int] = field(default_factory=itertools.count, init=False)

    def new_time(self) -> str:
        """A query for a moment that was never asked for."""
        return f"time={1 + next(self.ticks) / 64}"

    def serve(self, scenes: Path | None, *flags: str) -> AbstractContextManager[Server]:
        """Starts another server of this binary."""
        return framewright(self.binary, scenes, *self.flags, *flags)


@dataclass
class Options:
    """The flags of `run.py` that rows read."""

    rounds: int
    seconds: int
    triangles: int
    toys: Path | None
    other: Path | None
    scenes: list[str]

    def chosen(self, names: list[str]) -> list[str]:
        """Those of a row's many scenes that `--scenes` leaves."""
        left = [name for name in names if not self.scenes or name in self.scenes]
        if not left:
            raise Failure(f"--scenes names none of {', '.join(names)}")
        return left


@dataclass
class Bench(Subject):
    baseline: Server
    options: Options

    def rounds(self, cost: int = 1) -> int:
        """A row whose round is costly takes that many times fewer."""
        return max(1, self.options.rounds // cost)

    def check_both(
        self,
        scene: str,
        extension: str,
        query: str,
        tolerance: "Tolerance",
        rival: str = "",
    ) -> None:
        """`rival` is the baseline's name for the scene, if it has another."""
        ours = self.ours.client.get(frame_path(scene, extension, query))
        theirs = self.baseline.client.get(frame_path(rival or scene, extension, query))
        tolerance.check(f"{scene}.{extension}", ours.body, theirs.body, extension)


@dataclass
class Row:
    work: str
    ours: str
    reference: str
    ratio: str


class Unavailable(Exception):
    """A row needs a flag that was not given."""


@dataclass(frozen=True)
class Tolerance:
    """In steps of 1/255: the mean error, and what at most 0.1% of values may exceed."""

    mean: float = 0.5
    outlier: int = 2

    def check(self, name: str, ours: bytes, theirs: bytes, extension: str) -> None:
        first, second = decode(ours, extension), decode(theirs, extension)
        if first.std(axis=(0, 1)).max() < 5:
            raise Failure(f"{name}: the picture is blank")
        errors = np.abs(first - second)
        mean, beyond = errors.mean(), (errors > self.outlier).mean()
        verdict = (
            f"{name}: mean difference {mean:.3f}/255 (limit {self.mean}), "
            f"{beyond:.3%} beyond {self.outlier}/255 (limit 0.1%)"
        )
        if mean > self.mean or beyond > 0.001:
            raise Failure(f"the pictures differ. {verdict}")
        note(verdict)


# Two encoders round and subsample differently.
JPEG = Tolerance(mean=1.5, outlier=12)


def decode(file: bytes, extension: str) -> NDArray[np.int16]:
    if extension == "raw":
        pixels = np.frombuffer(file, np.uint8).reshape(HEIGHT, WIDTH, 4)[..., :3]
        return pixels.astype(np.int16)
    return np.asarray(Image.open(io.BytesIO(file)).convert("RGB"), np.int16)


def in_turn(
    rounds: int,
    first: Callable[[int], T],
    second: Callable[[int], T],
    warm_up: int = WARM_UP,
) -> tuple[list[T], list[T]]:
    """Calls both with each round's number, swapping who starts. Drops the warm-up."""
    results: tuple[list[T], list[T]] = ([], [])
    for number in range(warm_up + rounds):
        for side in (number % 2, 1 - number % 2):
            results[side].append((first, second)[side](number))
    return results[0][warm_up:], results[1][warm_up:]


@contextmanager
def uncached(server: Server) -> Iterator[None]:
    """Fails if a cache served any frame or step of the block."""
    with server.counting() as growth:
        yield
    if growth[REUSED] or growth[HITS] or not growth["renders_total"]:
        raise Failure(
            f"frames that should be new were not: {growth[REUSED]:.0f} steps reused, "
            f"{growth[HITS]:.0f} cache hits, {growth['renders_total']:.0f} renders"
        )


@contextmanager
def rendered(server: Server) -> Iterator[None]:
    """Fails if the frame cache served any frame of the block. Steps may be reused."""
    with server.counting() as growth:
        yield
    if growth[HITS] or not growth["renders_total"]:
        raise Failure("frames that should be rendered came from the cache")


def processor() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    cores = len(os.sched_getaffinity(0))
    return f"{model[1] if model else platform.machine()}, {cores} cores"


def adapter_of(server: Server) -> str:
    adapter = server.client.get("/readyz").json()["adapter"]
    kind = "a CPU driver" if adapter["cpu"] else "a GPU"
    return f"{adapter['name']}, {adapter['backend']}, {adapter['driver']}, {kind}"


def median_seconds(answers: Sequence[Answer]) -> float:
    return median(answer.seconds for answer in answers)


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:.{2 if seconds < 0.01 else 1}f} ms"


def note(text: str) -> None:
    print(f"  {text}", file=sys.stderr, flush=True)


def note_stages(name: str, answers: Sequence[Answer]) -> None:
    stages = defaultdict(list)
    for answer in answers:
        timing = answer.headers.get("Server-Timing", "")
        for stage, duration in re.findall(r"(\w+);dur=([\d.]+)", timing):
            stages[stage].append(float(duration))
    medians = [f"{stage} {median(times):.2f} ms" for stage, times in stages.items()]
    whole = milliseconds(median_seconds(answers))
    note(f"{name}: {', '.join(medians)}; {whole} at the client")


def speed_row(work: str, ours: float, baseline: float) -> Row:
    times = milliseconds(ours), milliseconds(baseline)
    return Row(work, *times, f"{baseline / ours:.2f}x as fast")


def time_row(work: str, ours: float, reference: float, what: str) -> Row:
    """For work that is measured against other work, which `what` names."""
    times = milliseconds(ours), f"{milliseconds(reference)} ({what})"
    return Row(work, *times, f"{ours / reference:.2f}x the time")
