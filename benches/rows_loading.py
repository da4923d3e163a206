"""Rows on loading much: a model, a picture and a folder. Each has fresh servers."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from PIL import Image

# isort: split
from harness import (
    PATIENT,
    Answer,
    Failure,
    copied_scenes,
    frame_path,
    framewright,
    scratch,
)
from measure import (
    HEIGHT,
    WIDTH,
    Bench,
    Row,
    Tolerance,
    Unavailable,
    in_turn,
    note,
    time_row,
)
from processes import cpu_seconds, peak_mib
from rows_scaling import many_scenes

PICTURE_SIZE = (7680, 4320)
PICTURE_SCENE = """
textures.photo = {{ file = "photo.jpg", filter = "{filter}", srgb = {srgb} }}
passes = [{{ fragment = "shaders/link.frag", inputs = {{ source = "photo" }} }}]
"""
LISTED, LOADED = 1000, 10
LIST_KEYS = {
    "name",
    "status",
    "revision",
    "title",
    "description",
    "size",
    "fps",
    "stateful",
}


def write_torus(file: Path, triangles: int) -> int:
    """An OBJ of positions and triangles, as from a scanner. Gives their exact number."""
    across = max(3, round(math.sqrt(triangles / 5)))
    around = max(3, round(triangles / 2 / across))
    step = np.arange(across)
    v = math.tau * step / across
    with file.open("w") as obj:
        for ring in range(around):
            u = math.tau * ring / around
            radius = 1 + 0.4 * np.cos(v)
            points = [radius * math.cos(u), radius * math.sin(u), 0.4 * np.sin(v)]
            numbers = np.column_stack(points).ravel().tolist()
            obj.write("v %.6f %.6f %.6f\n" * across % tuple(numbers))
        corners = [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)]
        for ring in range(around):
            faces = [
                1 + (ring + a) % around * across + (step + b) % across
                for a, b in corners
            ]
            indices = np.column_stack(faces).ravel().tolist()
            obj.write("f %d %d %d\n" * 2 * across % tuple(indices))
    return 2 * around * across


@dataclass
class Cost:
    cpu_seconds: float
    # The sum of each process's own peak.
    peak_mib: float
    picture: bytes
    # Of a second frame, which is all the driver's work.
    drawing_seconds: float


def first_frame_cost(bench: Bench, binary: Path, model: Path) -> Cost:
    flags = [*bench.flags, *PATIENT, "--option=limits.file_mib=4096"]
    with framewright(binary, model, *flags) as server:
        answer = server.client.get(frame_path(model.stem, "raw", "time=0"))
        note(f"{binary.name}: {answer.seconds:.1f} s at the client")
        pids = server.pids()
        cpu, peak = sum(map(cpu_seconds, pids)), sum(map(peak_mib, pids))
        server.client.get(frame_path(model.stem, "raw", "time=0&orbit=1,0,1"))
        return Cost(cpu, peak, answer.body, sum(map(cpu_seconds, pids)) - cpu)


def large_model(bench: Bench) -> Iterator[Row]:
    other = bench.options.other
    if not other:
        raise Unavailable("needs `--other`")
    with scratch() as folder:
        model = folder / "torus.obj"
        triangles = write_torus(model, bench.options.triangles)
        size = model.stat().st_size / 2**20
        sides = in_turn(
            bench.rounds(cost=15),
            lambda _: first_frame_cost(bench, bench.binary, model),
            lambda _: first_frame_cost(bench, other, model),
            warm_up=0,
        )
    Tolerance().check(model.name, sides[0][0].picture, sides[1][0].picture, "raw")
    cpu = [median(cost.cpu_seconds for cost in side) for side in sides]
    peak = [median(cost.peak_mib for cost in side) for side in sides]
    yield Row(
        f"An OBJ of {triangles:,} triangles and {size:.0f} MiB, to its first frame",
        f"{cpu[0]:.1f} s of CPU, {peak[0]:.0f} MiB",
        f"{cpu[1]:.1f} s of CPU, {peak[1]:.0f} MiB (the other binary)",
        f"{cpu[1] / cpu[0]:.2f}x as fast, {peak[0] / peak[1]:.2f}x the memory",
    )
    loading = [
        median(cost.cpu_seconds - cost.drawing_seconds for cost in side)
        for side in sides
    ]
    yield Row(
        "The same without the time to draw a frame",
        f"{loading[0]:.1f} s of CPU",
        f"{loading[1]:.1f} s of CPU (the other binary)",
        f"{loading[1] / loading[0]:.2f}x as fast",
    )


def write_photo(file: Path) -> None:
    """Smooth colours under a grain that only mipmaps even out."""
    generator = np.random.default_rng(0)
    colors = Image.fromarray(generator.integers(40, 190, (9, 16, 3), np.uint8))
    smooth = np.asarray(colors.resize(PICTURE_SIZE, Image.Resampling.BILINEAR))
    grain = generator.integers(0, 24, (*smooth.shape[:2], 1), np.uint8)
    Image.fromarray(smooth + grain).save(file, quality=90)


def minified(photo: Path, is_srgb: bool) -> bytes:
    """The frame that `link.frag` should make of it."""
    picture: Image.Image = Image.open(photo)
    if is_srgb:
        # The photo has no value in the curve's linear foot.
        linear = 255 * ((np.arange(256) / 255 + 0.055) / 1.055) ** 2.4
        picture = picture.point(3 * linear.round().astype(int).tolist())
    means = picture.resize((WIDTH, HEIGHT), Image.Resampling.BILINEAR)
    return np.asarray(means.convert("RGBA"))[..., [1, 2, 0, 3]].tobytes()


def mipmaps_row(bench: Bench, folder: Path, is_srgb: bool) -> Row:
    """They may be made while loading or for the first frame, so both count."""

    def load_and_draw(sampling: str) -> tuple[Answer, Answer]:
        text = PICTURE_SCENE.format(filter=sampling, srgb=str(is_srgb).lower())
        (folder / "photo.toml").write_text(text)
        with bench.serve(folder) as server:
            # Starts the children, which is no part of loading a picture.
            server.client.get(frame_path("chain", "raw", "time=0"))
            loading = server.client.get("/v1/scenes/photo")
            return loading, server.client.get(frame_path("photo", "raw", "time=0"))

    sides = plain, mipmapped = in_turn(
        bench.rounds(cost=5),
        lambda _: load_and_draw("linear"),
        lambda _: load_and_draw("trilinear"),
        warm_up=0,
    )
    expected = minified(folder / "photo.jpg", is_srgb)
    Tolerance(mean=1, outlier=3).check("mipmaps", mipmapped[0][1].body, expected, "raw")
    less, more = (median(a.seconds + b.seconds for a, b in side) for side in sides)
    work = "What mipmaps add to a JPEG of {}x{}".format(*PICTURE_SIZE)
    loading = median(answer.seconds for answer, _ in plain)
    return time_row(
        "The same in sRGB" if is_srgb else work, more - less, loading, "loading it"
    )


def mipmaps(bench: Bench) -> Iterator[Row]:
    with copied_scenes() as folder:
        write_photo(folder / "photo.jpg")
        for is_srgb in (False, True):
            yield mipmaps_row(bench, folder, is_srgb)


def long_list(bench: Bench) -> Iterator[Row]:
    def listing(_: int) -> float:
        with copied_scenes() as folder:
            # Shaders that are new, or a cache on disk would have them.
            many_scenes(folder, LISTED, random.random())
            with bench.serve(folder) as server:
                answer = server.client.get("/v1/scenes")
        scenes = answer.json()["scenes"]
        if len(scenes) != LISTED or any(LIST_KEYS - set(scene) for scene in scenes):
            raise Failure(f"the list lacks scenes or keys: {answer.body[:500]!r}")
        return answer.seconds

    def loading(_: int) -> float:
        with copied_scenes() as folder:
            names = many_scenes(folder, LOADED, random.random())
            with bench.serve(folder) as server:
                return sum(server.client.get(f"/v1/scenes/{n}").seconds for n in names)

    listed, loaded = in_turn(bench.rounds(cost=5), listing, loading, warm_up=0)
    work = f"`GET /v1/scenes` with {LISTED:,} scenes"
    yield time_row(work, median(listed), median(loaded), f"loading {LOADED}")
