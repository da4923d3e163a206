"""Rows over the scenes of the gallery that is built into a binary."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import geometric_mean, median

from harness import Answer, Failure, Server, frame_path, framewright
from measure import (
    HEIGHT,
    WIDTH,
    Bench,
    Row,
    Tolerance,
    Unavailable,
    in_turn,
    median_seconds,
    milliseconds,
    note,
    speed_row,
    time_row,
)

SLOWEST = 8
# Seconds of some work and of what it is measured against, by scene.
Times = dict[str, tuple[float, float]]


@dataclass
class Scene:
    name: str
    # A scene that ignores the time gets its new frames from a camera that turns.
    is_turned: bool = False

    def query(self, number: int) -> str:
        """Neighbouring frames, so that a scene with state takes one step to each."""
        return f"frame={number}" + (
            f"&orbit={number / 8},0,1" if self.is_turned else ""
        )

    def frame(self, server: Server, number: int, extension: str = "jpg") -> Answer:
        return server.client.get(frame_path(self.name, extension, self.query(number)))

    def changes(self, server: Server) -> bool:
        first, second = (self.frame(server, n).headers["ETag"] for n in (0, 1))
        return first != second


def changing_scenes(bench: Bench, server: Server) -> Iterator[Scene]:
    """Those of which new frames can be had. Each has rendered its frames 0 and 1."""
    listed = server.client.get("/v1/scenes").json()["scenes"]
    for name in bench.options.chosen([scene["name"] for scene in listed]):
        ways = (Scene(name), Scene(name, is_turned=True))
        if scene := next((way for way in ways if way.changes(server)), None):
            yield scene
        else:
            note(f"{name}: left out, as neither the time nor the camera changes it")


def failing(scenes: Iterator[Scene], measure: Callable[[Scene], None]) -> list[str]:
    """Measures each. One that fails is named, and does not cost the others' figures."""
    failed = []
    for scene in scenes:
        try:
            measure(scene)
        except Failure as failure:
            note(f"error: {failure}")
            failed.append(scene.name)
    return failed


def record(
    times: Times, name: str, work: float, reference: float, label: str = ""
) -> None:
    times[name] = work, reference
    ratio = f"{work / reference:.2f}x the time"
    note(
        f"{name}{label}: {milliseconds(work)} against {milliseconds(reference)}, {ratio}"
    )


def by_ratio(times: Times) -> list[str]:
    if not times:
        raise Failure("no scene was left to measure")
    return sorted(times, key=lambda name: times[name][0] / times[name][1])


def against_other(bench: Bench) -> Iterator[Row]:
    if not bench.options.other:
        raise Unavailable("needs `--other`")
    times = Times()
    with (
        bench.serve(None) as ours,
        framewright(bench.options.other, None, *bench.flags) as other,
    ):

        def compare(scene: Scene) -> None:
            # So that both have had the same frames.
            scene.changes(other)
            own, others = in_turn(
                bench.rounds(cost=3),
                lambda number: scene.frame(ours, 2 + number),
                lambda number: scene.frame(other, 2 + number),
                warm_up=1,
            )
            record(times, scene.name, median_seconds(own), median_seconds(others))
            last = 2 + len(own)
            pictures = (scene.frame(side, last, "raw").body for side in (ours, other))
            Tolerance().check(scene.name, next(pictures), next(pictures), "raw")

        differing = failing(changing_scenes(bench, ours), compare)
    worst = by_ratio(times)[-1]
    slowest = sorted(times, key=lambda name: -times[name][1])[:SLOWEST]
    for work, names in (
        (f"The gallery's {len(times)} scenes as JPEG against the other binary", times),
        (f"The {len(slowest)} that are slowest there", slowest),
    ):
        means = (geometric_mean(side) for side in zip(*(times[name] for name in names)))
        yield speed_row(f"{work}, by geometric mean", *means)
    for name in slowest:
        yield speed_row(f"`{name}`", *times[name])
    yield speed_row(f"The worst ratio, `{worst}`", *times[worst])
    if differing:
        raise Failure(f"the two binaries do not agree on {', '.join(differing)}")


def second_start(bench: Bench) -> Iterator[Row]:
    """Each scene has a start of its own, so that none compiles for another."""
    with bench.serve(None) as first_start:
        scenes = list(changing_scenes(bench, first_start))
    times = Times()
    for scene in scenes:
        firsts, later = [], []
        for _ in range(bench.rounds(cost=15)):
            with bench.serve(None) as server:
                firsts.append(scene.frame(server, 0))
                later += [scene.frame(server, number) for number in (1, 2, 3)]
        record(times, scene.name, median_seconds(firsts), median_seconds(later))
    ordered = by_ratio(times)
    middle = ordered[len(ordered) // 2]
    work = f"A gallery scene's first JPEG on a second start: the median, `{middle}`"
    yield time_row(work, *times[middle], "a later frame")
    beyond = {name: first - 2 * later for name, (first, later) in times.items()}
    worst = max(beyond, key=beyond.__getitem__)
    yield time_row(
        f"The longest wait beyond two frames, `{worst}`", *times[worst], "a later frame"
    )
    quick = sum(wait <= 0.1 for wait in beyond.values())
    yield Row(
        "Scenes within two later frames and 100 ms", f"{quick} of {len(times)}", "", ""
    )


def explained(server: Server, scene: Scene, number: int, findings: bool) -> Answer:
    pixel = f"x={WIDTH // 2}&y={HEIGHT // 2}" + ("" if findings else "&findings=false")
    query = f"{scene.query(number)}&{pixel}"
    answer = server.client.get(f"/v1/scenes/{scene.name}/explain?{query}")
    if not (answer.json()["history"] and answer.json()["trace"]):
        note(f"{scene.name}: no history or no trace: {answer.json()['notes']}")
    return answer


def explain(bench: Bench) -> Iterator[Row]:
    """The middle pixel, each time in a frame that nobody has asked for."""
    alone, with_findings = Times(), Times()
    with bench.serve(None) as server:

        def measure(scene: Scene) -> None:
            numbers = itertools.count(2)
            rounds = [
                (
                    scene.frame(server, next(numbers)),
                    explained(server, scene, next(numbers), findings=False),
                    explained(server, scene, next(numbers), findings=True),
                )
                for _ in range(1 + bench.rounds(cost=5))
            ]
            # The first round compiles.
            frame, pixel, whole = (
                median(a.seconds for a in kind) for kind in zip(*rounds[1:])
            )
            record(alone, scene.name, pixel, frame)
            record(with_findings, scene.name, whole, frame, " with findings")

        failed = failing(changing_scenes(bench, server), measure)
    for work, times in (
        ("A pixel's history and trace in a gallery scene", alone),
        ("The same with the frame's findings", with_findings),
    ):
        ordered = by_ratio(times)
        middle, worst = ordered[len(ordered) // 2], ordered[-1]
        yield time_row(f"{work}: the median, `{middle}`", *times[middle], "a new JPEG")
        yield time_row(f"The worst, `{worst}`", *times[worst], "a new JPEG")
        quick = sum(own <= 5 * frame for own, frame in times.values())
        yield Row("Scenes within five new frames", f"{quick} of {len(times)}", "", "")
    if failed:
        raise Failure(f"these could not be explained: {', '.join(failed)}")
