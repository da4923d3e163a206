"""Measures Framewright side by side with a hand-written OpenGL server, at 1280x720.

The table goes to standard output; picture checks and stage times to standard error.
A missed target is only reported. Pictures that differ end the run with status 1.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import rows_changes
import rows_frames
import rows_scaling
from harness import HERE, Failure, copied_scenes, framewright, started
from measure import Bench, Row, Tolerance, adapter_of, processor
from rows_frames import NewFrames
from rows_scaling import TenTimes

# Two encoders round and subsample differently.
JPEG = Tolerance(mean=1.5, outlier=12)
# The textbook's bright pass takes one sample where the built-in takes the mean of 64.
BLOOM = Tolerance(mean=1.5, outlier=10)

ROWS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "png": NewFrames("New frame of four GLSL passes, PNG", "multipass", "png", 1.5),
    "jpeg": NewFrames("The same, JPEG", "multipass", "jpg", 0.9, JPEG),
    "raw": NewFrames("The same, raw", "multipass", "raw", 0.9),
    "bloom": NewFrames("Bloom + Reinhard, raw", "bloom", "raw", 2, BLOOM),
    "filter-gaussians": NewFrames(
        "`difference_of_gaussians`, raw", "difference_of_gaussians", "raw", 4
    ),
    "filter-box": NewFrames("`box_blur` at radius 8, raw", "box_blur", "raw", 4),
    "parameter": rows_frames.last_parameter,
    "again": rows_frames.asked_again,
    "at-once": rows_frames.at_once,
    "lua": NewFrames("2,000 draws issued from Lua, raw", "draws", "raw", 1),
    "points": NewFrames("100,000 point sprites, raw", "points", "raw", 0.8),
    "stage-geometry": NewFrames(
        "A geometry shader's wireframe on 50,000 triangles, raw",
        "wireframe",
        "raw",
        0.7,
    ),
    "stage-tessellation": NewFrames(
        "A terrain of 1,024 patches and about 175,000 triangles, raw",
        "terrain",
        "raw",
        0.7,
    ),
    "save": rows_changes.save,
    "state": rows_changes.state,
    "scale-pixels": TenTimes("10x the pixels (4048x2277)", rows_scaling.pixels),
    "scale-draws": TenTimes("10x the draws (20,000)", rows_scaling.draws),
    "scale-passes": TenTimes("10x the passes (40)", rows_scaling.passes),
    "scale-scenes": TenTimes("10x the scenes (100, a frame each)", rows_scaling.scenes),
}


def hardware(bench: Bench) -> str:
    return (
        f"{processor()}. Framewright: {adapter_of(bench.ours)}. "
        f"Baseline: {bench.baseline.client.get('/driver').body.decode()}."
    )


def report(bench: Bench, names: list[str]) -> None:
    machine, rows = hardware(bench), list[Row]()
    try:
        for name in names:
            print(name, file=sys.stderr, flush=True)
            rows.extend(ROWS[name](bench))
    finally:
        print("| Work | Framewright | Baseline | Ratio | Target | Met |")
        print("|---|---|---|---|---|---|")
        for row in rows:
            cells = [row.work, row.ours, row.reference, row.ratio, row.target]
            print(f"| {' | '.join(cells)} | {'yes' if row.is_met else '**no**'} |")
        print(f"\nMedians at 1280x720, with `--rounds {bench.rounds}`. {machine}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of framewright")
    parser.add_argument(
        "--only",
        default="",
        metavar="WORD",
        help=f"the rows with this in their name: {', '.join(ROWS)}",
    )
    parser.add_argument(
        "--rounds",
        type=int,
        default=15,
        metavar="N",
        help="timed requests a side, 15 by default; the heavy rows take fewer",
    )
    parser.add_argument("--backend", choices=["vulkan", "gl"], help="Framewright's")
    arguments = parser.parse_args()
    names = [name for name in ROWS if arguments.only in name]
    if not names:
        parser.error(f"no row has `{arguments.only}` in its name")
    if arguments.rounds < 1:
        parser.error("--rounds is at least 1")
    binary = arguments.binary.resolve()
    flags = ["--backend", arguments.backend] if arguments.backend else []
    with (
        copied_scenes() as scenes,
        framewright(binary, scenes, *flags) as ours,
        started([sys.executable, str(HERE / "baseline.py")]) as baseline,
    ):
        # Waits until every scene is read, so that no row competes with that.
        ours.client.get("/v1/scenes")
        report(Bench(binary, flags, scenes, ours, baseline, arguments.rounds), names)


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"error: {failure}")
