"""Rows that put the same requests to Framewright and to the baseline."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from statistics import median

from harness import Answer, Client, Failure, Server, frame_path
from measure import (
    HEIGHT,
    JPEG,
    WARM_UP,
    WIDTH,
    Bench,
    Row,
    Tolerance,
    in_turn,
    median_seconds,
    milliseconds,
    note_stages,
    speed_row,
    time_row,
    uncached,
)

CHECKED = "time=0.7"
BURST = 16
LAST_PARAMETER = "Only a parameter of the last pass changed, raw"
ASKED_AGAIN = {
    "png": "A PNG asked for again, body and all",
    "jpg": "A JPEG asked for again",
}
AT_ONCE = f"{BURST} requests at once for one new PNG"


def ask_both(bench: Bench, paths: list[str]) -> tuple[list[Answer], list[Answer]]:
    return in_turn(
        len(paths) - WARM_UP,
        lambda number: bench.ours.client.get(paths[number]),
        lambda number: bench.baseline.client.get(paths[number]),
    )


@dataclass
class NewFrames:
    """Frames at ever new times."""

    work: str
    scene: str
    extension: str
    tolerance: Tolerance = field(default_factory=Tolerance)
    # The baseline's name for the scene, if it has another.
    rival: str = ""

    def path(self, query: str) -> str:
        return frame_path(self.scene, self.extension, query)

    def __call__(self, bench: Bench) -> Iterator[Row]:
        rival = self.rival or self.scene
        bench.check_both(self.scene, self.extension, CHECKED, self.tolerance, rival)
        queries = [bench.new_time() for _ in range(WARM_UP + bench.rounds())]
        with uncached(bench.ours):
            ours, theirs = in_turn(
                bench.rounds(),
                lambda n: bench.ours.client.get(self.path(queries[n])),
                lambda n: bench.baseline.client.get(
                    frame_path(rival, self.extension, queries[n])
                ),
            )
        note_stages("stages", ours)
        times = median_seconds(ours), median_seconds(theirs)
        yield speed_row(self.work, *times)
        if self.extension == "png":
            own, other = (median(len(a.body) for a in side) for side in (ours, theirs))
            sizes = f"{own / 1024:.0f} KiB", f"{other / 1024:.0f} KiB"
            ratio = f"{own / other:.2f}x the size"
            yield Row("Size of that PNG", *sizes, ratio)


def parameter_path(moment: str, number: int) -> str:
    query = f"{moment}&set.exposure={1 + 1 / (number + 3)}"
    return frame_path("multipass", "raw", query)


def last_parameter(bench: Bench) -> Iterator[Row]:
    moment = bench.new_time()
    bench.check_both("multipass", "raw", f"{moment}&set.exposure=0.9", Tolerance())
    paths = [
        parameter_path(moment, number) for number in range(WARM_UP + bench.rounds())
    ]
    with bench.ours.counting() as growth:
        ours, theirs = ask_both(bench, paths)
    if growth["renders_total"] != len(paths):
        raise Failure("a frame with a new parameter value was not rendered")
    note_stages("stages", ours)
    times = median_seconds(ours), median_seconds(theirs)
    yield speed_row(LAST_PARAMETER, *times)


def one_pixel(bench: Bench) -> Iterator[Row]:
    """Of the first pass, since those that a later one samples are drawn whole."""
    client = bench.ours.client
    place = f"size={WIDTH}x{HEIGHT}&x={WIDTH // 2}&y={HEIGHT // 2}"
    alone, whole = in_turn(
        bench.rounds(),
        lambda _: client.get(
            f"/v1/scenes/multipass/pixel?buffer=sharp&{bench.new_time()}&{place}"
        ),
        lambda _: client.get(
            frame_path("multipass", "raw", f"buffer=sharp&{bench.new_time()}")
        ),
    )
    times = median_seconds(alone), median_seconds(whole)
    yield time_row("One pixel of a new frame of one pass", *times, "all of them, raw")


def asked_again_as(extension: str, bench: Bench) -> Row:
    moment = bench.new_time()
    tolerance = JPEG if extension == "jpg" else Tolerance()
    bench.check_both("multipass", extension, moment, tolerance)
    paths = [frame_path("multipass", extension, moment)] * (WARM_UP + bench.rounds())
    ours, theirs = ask_both(bench, paths)
    note_stages("stages", ours)
    times = median_seconds(ours), median_seconds(theirs)
    return speed_row(ASKED_AGAIN[extension], *times)


def asked_again(bench: Bench) -> Iterator[Row]:
    for extension in ASKED_AGAIN:
        yield asked_again_as(extension, bench)


def burst(server: Server, path: str) -> tuple[float, bytes]:
    """The time until all of the simultaneous requests are answered, and the answer."""
    barrier = threading.Barrier(BURST, timeout=30)

    def ask(_: int) -> tuple[float, bytes]:
        with closing(Client(server.port)) as client:
            client.connection.connect()
            barrier.wait()
            return time.perf_counter(), client.get(path).body

    with ThreadPoolExecutor(BURST) as pool:
        starts, bodies = zip(*pool.map(ask, range(BURST)))
    seconds: float = time.perf_counter() - min(starts)
    if len(set(bodies)) != 1:
        raise Failure("simultaneous requests for one frame got different files")
    return seconds, bodies[0]


def at_once(bench: Bench) -> Iterator[Row]:
    bench.check_both("multipass", "png", CHECKED, Tolerance())
    rounds = bench.rounds(cost=5)
    queries = [bench.new_time() for _ in range(WARM_UP + rounds)]
    paths = [frame_path("multipass", "png", query) for query in queries]
    with bench.ours.counting() as growth:
        ours, theirs = in_turn(
            rounds,
            lambda number: burst(bench.ours, paths[number])[0],
            lambda number: burst(bench.baseline, paths[number])[0],
        )
    renders = growth["renders_total"] / len(paths)
    yield Row(
        AT_ONCE,
        f"{milliseconds(median(ours))}, renders: {renders:g}",
        f"{milliseconds(median(theirs))}, renders: {BURST}",
        f"{median(theirs) / median(ours):.2f}x as fast",
    )
