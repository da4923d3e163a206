"""Measures Framewright at 1280x720: against a hand-written OpenGL server, against
another binary, and against its own simpler work.

The table goes to standard output; picture checks and stage times to standard error.
A row fails if its pictures differ. The others still run, and the exit status is 1.
"""

import argparse
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import rows_changes
import rows_drafts
import rows_export
import rows_frames
import rows_gallery
import rows_loading
import rows_scaling
import rows_toys
import rows_video
from harness import HERE, Failure, copied_scenes, framewright, started
from measure import (
    JPEG,
    Bench,
    Options,
    Row,
    Tolerance,
    Unavailable,
    adapter_of,
    note,
    processor,
)
from rows_frames import NewFrames
from rows_scaling import TenTimes

# The textbook's bright pass takes one sample where the built-in takes the mean of 64.
BLOOM = Tolerance(mean=1.5, outlier=10)

ROWS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "png": NewFrames("New frame of four GLSL passes, PNG", "multipass", "png"),
    "jpeg": NewFrames("The same, JPEG", "multipass", "jpg", JPEG),
    "raw": NewFrames("The same, raw", "multipass", "raw"),
    "toys": rows_toys.toys,
    "chain": NewFrames("A chain of five one-pixel GLSL passes, raw", "grade", "raw"),
    "bloom": NewFrames("Bloom + Reinhard, raw", "bloom", "raw", BLOOM),
    "filter-gaussians": NewFrames(
        "`difference_of_gaussians`, raw", "difference_of_gaussians", "raw"
    ),
    "filter-box": NewFrames("`box_blur` at radius 8, raw", "box_blur", "raw"),
    "parameter": rows_frames.last_parameter,
    "pixel": rows_frames.one_pixel,
    "again": rows_frames.asked_again,
    "at-once": rows_frames.at_once,
    "lua": NewFrames(
        "2,000 draws from Lua arrays against one instanced draw, raw",
        "draws_many",
        "raw",
        rival="draws",
    ),
    "lua-one-by-one": NewFrames(
        "2,000 single draws from Lua against 2,000 draws, raw",
        "draws",
        "raw",
        rival="draws_one_by_one",
    ),
    "points": NewFrames("100,000 point sprites, raw", "points", "raw"),
    "stage-geometry": NewFrames(
        "A geometry shader's wireframe on 50,000 triangles, raw", "wireframe", "raw"
    ),
    "stage-tessellation": NewFrames(
        "A terrain of 1,024 patches and about 175,000 triangles, raw", "terrain", "raw"
    ),
    "export": rows_export.export,
    "save": rows_changes.save,
    "state": rows_changes.state,
    "scale-pixels": TenTimes("10x the pixels (4048x2277)", rows_scaling.pixels),
    "scale-draws": TenTimes("10x the draws (20,000)", rows_scaling.draws),
    "scale-passes": TenTimes("10x the passes (40)", rows_scaling.passes),
    "scale-scenes": TenTimes("10x the scenes (100, a frame each)", rows_scaling.scenes),
    "gallery": rows_gallery.against_other,
    "second-start": rows_gallery.second_start,
    "explain": rows_gallery.explain,
    "load-obj": rows_loading.large_model,
    "load-mipmaps": rows_loading.mipmaps,
    "load-list": rows_loading.long_list,
    "video-bytes": rows_video.bytes_at_like_quality,
    "video-slider": rows_video.slider,
    "video-join": rows_video.late_joiner,
    "drafts": rows_drafts.room,
}


def hardware(bench: Bench) -> str:
    return (
        f"{processor()}. Framewright: {adapter_of(bench.ours)}. "
        f"Baseline: {bench.baseline.client.get('/driver').body.decode()}."
    )


def report(bench: Bench, names: list[str]) -> None:
    machine, rows, failed = hardware(bench), list[Row](), []
    try:
        for name in names:
            print(name, file=sys.stderr, flush=True)
            began = time.monotonic()
            try:
                rows.extend(ROWS[name](bench))
                note(f"took {time.monotonic() - began:.0f} s")
            except Unavailable as reason:
                rows.append(Row(f"`{name}`", "not measured", str(reason), ""))
            except Failure as failure:
                note(f"error: {failure}")
                failed.append(name)
    finally:
        print("| Work | Framewright | Against | Ratio |")
        print("|---|---|---|---|")
        for row in rows:
            print(f"| {row.work} | {row.ours} | {row.reference} | {row.ratio} |")
        print(f"\nMedians at 1280x720, with `--rounds {bench.rounds()}`. {machine}")
    if failed:
        raise Failure(f"these rows failed: {', '.join(failed)}")


def words(text: str) -> list[str]:
    return text.split(",")


def rows_named(text: str) -> list[str]:
    names = []
    for word in words(text):
        found = [word] if word in ROWS else [name for name in ROWS if word in name]
        if not found:
            raise argparse.ArgumentTypeError(f"no row has `{word}` in its name")
        names += found
    return list(dict.fromkeys(names))


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it is at least 1")
    return int(text)


def existing(text: str) -> Path:
    if not Path(text).exists():
        raise argparse.ArgumentTypeError(f"there is no {text}")
    return Path(text).resolve()


def parsed_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("binary", type=existing, help="a release build of framewright")
    add(
        "--only",
        type=rows_named,
        default=list(ROWS),
        metavar="WORD,...",
        help=f"the row of this name, else all with it in theirs: {', '.join(ROWS)}",
    )
    add(
        "--rounds",
        type=count,
        default=15,
        metavar="N",
        help="timed requests a side, 15 by default; the heavy rows take fewer",
    )
    add(
        "--scenes",
        type=words,
        default=[],
        metavar="NAME,...",
        help="only these of the gallery's scenes, or of the Shadertoy exports",
    )
    add("--toys", type=existing, metavar="DIR", help="Shadertoy exports of one pass")
    add("--other", type=existing, metavar="BINARY", help="for `gallery` and `load-obj`")
    add("--triangles", type=count, default=10_000_000, metavar="N", help="of the OBJ")
    add("--seconds", type=count, default=60, metavar="N", help="of `drafts`")
    add("--backend", choices=["vulkan", "gl"], help="Framewright's")
    return parser.parse_args()


def main() -> None:
    given = parsed_arguments()
    flags = ["--backend", given.backend] if given.backend else []
    options = Options(
        given.rounds,
        given.seconds,
        given.triangles,
        given.toys,
        given.other,
        given.scenes,
    )
    with (
        copied_scenes() as scenes,
        framewright(given.binary, scenes, *flags) as ours,
        started([sys.executable, str(HERE / "baseline.py")]) as baseline,
    ):
        report(Bench(given.binary, flags, scenes, ours, baseline, options), given.only)


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"error: {failure}")
