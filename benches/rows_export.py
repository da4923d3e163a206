"""The row of an export to PNG files, from each command's start to its exit."""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness import HERE, Failure, run_timed, scratch
from measure import Bench, Row, Tolerance, in_turn, speed_row

FRAMES = 120


def export(bench: Bench) -> Iterator[Row]:
    def by_us(frames: int, folder: Path) -> float:
        command = [str(bench.binary), "render", "multipass.toml", *bench.flags]
        files = ["--frames", f"0..{frames}", "-o", str(folder / "%04d.png")]
        return run_timed([*command, *files], bench.scenes)

    def by_baseline(frames: int, folder: Path) -> float:
        command = [sys.executable, str(HERE / "baseline_export.py"), "multipass"]
        return run_timed([*command, str(frames), str(folder)], folder)

    with scratch() as ours, scratch() as theirs:
        # Warms what either keeps on disk.
        by_us(1, ours)
        by_baseline(1, theirs)
        own, other = in_turn(
            bench.rounds(cost=10),
            lambda _: by_us(FRAMES, ours),
            lambda _: by_baseline(FRAMES, theirs),
            warm_up=0,
        )
        if any(len(list(side.glob("*.png"))) != FRAMES for side in (ours, theirs)):
            raise Failure(f"an export did not write {FRAMES} files")
        last = f"{FRAMES - 1:04d}.png"
        Tolerance().check(
            last, (ours / last).read_bytes(), (theirs / last).read_bytes(), "png"
        )
    work = f"{FRAMES} frames of four GLSL passes exported as PNG files"
    yield speed_row(work, median(own), median(other))
