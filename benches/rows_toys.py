"""The row of other people's shaders: a folder of Shadertoy exports."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

import numpy as np

# isort: split
from harness import HERE, PATIENT, Answer, Server, frame_path, started
from measure import (
    HEIGHT,
    WIDTH,
    Bench,
    Row,
    Unavailable,
    decode,
    median_seconds,
    note,
    speed_row,
)
from shadertoy import image_code

BLOCK = 40
# A shader whose rounds take longer gets fewer of them.
SECONDS_A_ROUND = 0.1
# Else a shader that ignores the time would not be drawn again.
UNCACHED = ["--option=cache.frames_mib=0", "--option=cache.gpu_mib=0"]


def look_alike(ours: bytes, theirs: bytes) -> bool:
    """Whether 95% of the means of blocks are within 8/255.

    Most of these shaders have a hash that magnifies rounding, so single pixels differ
    between any two compilers.
    """
    errors = decode(ours, "raw") - decode(theirs, "raw")
    blocks = errors.reshape(HEIGHT // BLOCK, BLOCK, WIDTH // BLOCK, BLOCK, 3)
    return bool((np.abs(blocks.mean(axis=(1, 3))).max(axis=2) <= 8).mean() >= 0.95)


def times_of(
    name: str, ours: Server, baseline: Server, rounds: int
) -> tuple[float, float, bool]:
    """Our time, the baseline's, and whether their pictures look alike."""

    def frame(server: Server, number: int) -> Answer:
        return server.client.get(frame_path(name, "raw", f"time={2.5 + number / 64}"))

    agree = look_alike(frame(ours, 0).body, frame(baseline, 0).body)
    own, other = list[Answer](), list[Answer]()
    sides = [(ours, own), (baseline, other)]
    deadline = time.monotonic() + rounds * SECONDS_A_ROUND
    while len(own) < rounds and time.monotonic() < deadline:
        sides.reverse()
        for server, answers in sides:
            answers.append(frame(server, 1 + len(answers)))
    return median_seconds(own), median_seconds(other), agree


def exports_of(bench: Bench) -> list[Path]:
    if not bench.options.toys:
        raise Unavailable("needs `--toys`")
    files = {file.stem: file for file in bench.options.toys.glob("*.json")}
    if not files:
        raise Unavailable("`--toys` has no .json file")
    exports = [files[name] for name in bench.options.chosen(sorted(files))]
    for export in exports:
        image_code(export)
    return exports


def toys(bench: Bench) -> Iterator[Row]:
    exports = exports_of(bench)
    command = [sys.executable, str(HERE / "baseline.py"), *map(str, exports)]
    times, unlike = {}, []
    with started(command) as baseline:
        for export in exports:
            name = export.stem
            with bench.serve(export, *PATIENT, *UNCACHED) as ours:
                own, other, agree = times_of(name, ours, baseline, bench.rounds())
            times[name] = own, other
            row = speed_row(name, own, other)
            note(f"{name}: {row.ours} against {row.reference}, {row.ratio}")
            if not agree:
                unlike.append(name)
    means = (geometric_mean(side) for side in zip(*times.values()))
    yield speed_row(f"{len(times)} Shadertoy shaders, raw, by geometric mean", *means)
    worst = max(times, key=lambda name: times[name][0] / times[name][1])
    yield speed_row(f"The worst of them, `{worst}`", *times[worst])
    yield Row("Those whose pictures differ", ", ".join(unlike) or "none", "", "")
