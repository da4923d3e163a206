"""Rows on what a save costs, and a step or a seek in a scene with state."""

import json
import random
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPResponse
from pathlib import Path
from statistics import median

from harness import (
    TIMEOUT,
    Answer,
    Client,
    Failure,
    copied_scenes,
    edited,
    environment,
    frame_path,
    save_by_rename,
)
from measure import (
    REUSED,
    WARM_UP,
    Bench,
    Row,
    Tolerance,
    in_turn,
    median_seconds,
    milliseconds,
    note,
    note_stages,
)

SHADER = "shaders/compose.frag"


def wait_for_reload(events: HTTPResponse, scene: str) -> None:
    deadline = time.monotonic() + TIMEOUT
    while time.monotonic() < deadline and (line := events.readline()):
        event = json.loads(line[5:]) if line.startswith(b"data:") else {}
        if (event.get("type"), event.get("scene")) == ("reload", scene):
            return
    raise Failure("the save was not noticed")


def cold_render(bench: Bench, folder: Path, shader: str) -> float:
    (folder / SHADER).write_text(shader)
    command = [str(bench.binary), "render", "multipass.toml", "-o", "cold.png"]
    started = time.perf_counter()
    # With pipes to wait on, `run` returns at the exit and does not poll for it.
    done = subprocess.run(
        [*command, "--time", "0.5", *bench.flags],
        cwd=folder,
        env=environment(),
        capture_output=True,
        timeout=TIMEOUT,
        check=False,
    )
    if done.returncode:
        raise Failure(f"`render` failed:\n{done.stderr.decode()}")
    return time.perf_counter() - started


def save(bench: Bench) -> Iterator[Row]:
    original = (bench.scenes / SHADER).read_text()
    path = frame_path("multipass", "png", "time=0.5")
    answers = [bench.ours.client.get(path)]
    saves = WARM_UP + bench.rounds

    def new_shader() -> str:
        """Never the same twice, or the driver's cache on disk would have it."""
        return edited(original, "= 0.8;", f"= {random.uniform(0.1, 0.7):.7f};")

    with copied_scenes() as cold, closing(Client(bench.ours.port)) as listener:
        listener.connection.request("GET", "/v1/events")
        events = listener.connection.getresponse()
        events.readline()

        def save_and_fetch(shader: str) -> float:
            started = time.perf_counter()
            save_by_rename(bench.scenes / SHADER, shader)
            wait_for_reload(events, "multipass")
            answers.append(bench.ours.client.get(path))
            seconds = time.perf_counter() - started
            if answers[-1].headers["ETag"] == answers[-2].headers["ETag"]:
                raise Failure("the frame after a save is the old one")
            return seconds

        shader = new_shader()
        save_and_fetch(shader)
        cold_render(bench, cold, shader)
        rendered = (cold / "cold.png").read_bytes()
        Tolerance(0, 0).check("after a save", answers[-1].body, rendered, "png")
        with bench.ours.counting() as growth:
            warm, colds = in_turn(
                bench.rounds,
                lambda _: save_and_fetch(new_shader()),
                lambda _: cold_render(bench, cold, new_shader()),
            )
        note_stages("the frame alone", answers[-bench.rounds :])
        note(f"steps reused for each save: {growth[REUSED] / saves:g} of 4")
        save_and_fetch(original)
    ratio = median(warm) / median(colds)
    yield Row(
        "From saving the last pass's shader to the new PNG",
        milliseconds(median(warm)),
        f"{milliseconds(median(colds))} (cold `render`)",
        f"{ratio:.2f}x the time",
        "≤ 0.5x",
        ratio <= 0.5,
    )
    stages = growth["shaders_compiled_total"] / saves
    yield Row("Shaders compiled for that save", f"{stages:g}", "", "", "1", stages == 1)


def state(bench: Bench) -> Iterator[Row]:
    bench.check_both("trail", "raw", "frame=12", Tolerance())

    def frame(number: int, radius: float) -> Answer:
        """Each radius has a run of its own, so two can advance in turn."""
        query = f"frame={number}&set.radius={radius}"
        return bench.ours.client.get(frame_path("trail", "raw", query))

    start = 601 - WARM_UP
    from_zero = frame(start - 1, 0.11).seconds
    late, early = in_turn(
        bench.rounds,
        lambda number: frame(start + number, 0.11),
        lambda number: frame(number, 0.12),
    )
    note_stages("frame 601", late[:1])
    note_stages("from frame 601 on", late)
    ratio = median_seconds(late) / median_seconds(early)
    yield Row(
        "Frame 601 of a stateful scene after 600, and on, raw",
        milliseconds(median_seconds(late)),
        f"{milliseconds(median_seconds(early))} (its first frames)",
        f"{ratio:.2f}x the time",
        "one frame (≤ 1.2x)",
        ratio <= 1.2,
    )

    targets = [583, 557, 525, 488, 472]
    with bench.ours.counting() as growth:
        seeks = [frame(number, 0.11) for number in targets]
    note_stages("seeking back", seeks)
    renders = growth["renders_total"] / len(targets)
    yield Row(
        "Seeking back in it",
        f"{milliseconds(median_seconds(seeks))}, renders: {renders:.0f}",
        f"{milliseconds(from_zero)} (from frame 0, renders: {start})",
        f"{median_seconds(seeks) / from_zero:.2f}x the time",
        "from a checkpoint (≤ 60 renders)",
        renders <= 60,
    )
