"""Rows on what a save costs, and a step or a seek in a scene with state."""

import json
import random
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPResponse
from pathlib import Path
from statistics import median

from harness import (
    HERE,
    TIMEOUT,
    Answer,
    Client,
    Failure,
    Server,
    copied_scenes,
    edited,
    frame_path,
    run_timed,
    save_by_rename,
)
from measure import (
    REUSED,
    WARM_UP,
    Bench,
    Row,
    Subject,
    Tolerance,
    in_turn,
    median_seconds,
    milliseconds,
    note,
    note_stages,
    time_row,
)

SHADER = "shaders/compose.frag"
COLD_PICTURE = "cold.png"
SAVE = "From saving the last pass's shader to the new PNG"
NEXT_FRAME = "Frame 601 of a stateful scene after 600, and on, raw"
SEEK = "Seeking back in it"


def shader_with(constant: float) -> str:
    original = (HERE / "scenes" / SHADER).read_text()
    return edited(original, "= 0.8;", f"= {constant:.7f};")


def new_shader() -> str:
    """Never the same twice, or the driver's cache on disk would have it."""
    return shader_with(random.uniform(0.1, 0.7))


def wait_for_reload(events: HTTPResponse, scene: str) -> None:
    deadline = time.monotonic() + TIMEOUT
    while time.monotonic() < deadline and (line := events.readline()):
        event = json.loads(line[5:]) if line.startswith(b"data:") else {}
        if (event.get("type"), event.get("scene")) == ("reload", scene):
            return
    raise Failure("the save was not noticed")


def cold_render(subject: Subject, folder: Path, shader: str) -> float:
    (folder / SHADER).write_text(shader)
    command = [str(subject.binary), "render", "multipass.toml", "-o", COLD_PICTURE]
    return run_timed([*command, "--time", "0.5", *subject.flags], folder)


class Saver:
    """Saves the last pass's shader, and fetches the frame that shows it."""

    PATH = frame_path("multipass", "png", "time=0.5")

    def __init__(self, subject: Subject, events: HTTPResponse) -> None:
        self.subject = subject
        self.events = events
        self.answers = [subject.ours.client.get(self.PATH)]

    def save_and_fetch(self, shader: str) -> float:
        started = time.perf_counter()
        save_by_rename(self.subject.scenes / SHADER, shader)
        wait_for_reload(self.events, "multipass")
        self.answers.append(self.subject.ours.client.get(self.PATH))
        seconds = time.perf_counter() - started
        if self.answers[-1].headers["ETag"] == self.answers[-2].headers["ETag"]:
            raise Failure("the frame after a save is the old one")
        return seconds


@contextmanager
def saving(subject: Subject) -> Iterator[Saver]:
    """Puts the shader back when the block ends."""
    original = (subject.scenes / SHADER).read_text()
    with closing(Client(subject.ours.port)) as listener:
        listener.connection.request("GET", "/v1/events")
        events = listener.connection.getresponse()
        events.readline()
        saver = Saver(subject, events)
        yield saver
        saver.save_and_fetch(original)


def save(bench: Bench) -> Iterator[Row]:
    saves = WARM_UP + bench.rounds()
    with copied_scenes() as cold, saving(bench) as saver:
        shader = new_shader()
        saver.save_and_fetch(shader)
        cold_render(bench, cold, shader)
        rendered = (cold / COLD_PICTURE).read_bytes()
        Tolerance(0, 0).check("after a save", saver.answers[-1].body, rendered, "png")
        with bench.ours.counting() as growth:
            warm, colds = in_turn(
                bench.rounds(),
                lambda _: saver.save_and_fetch(new_shader()),
                lambda _: cold_render(bench, cold, new_shader()),
            )
        note_stages("the frame alone", saver.answers[-bench.rounds() :])
        note(f"steps reused for each save: {growth[REUSED] / saves:g} of 4")
    yield time_row(SAVE, median(warm), median(colds), "cold `render`")
    stages = growth["shaders_compiled_total"] / saves
    yield Row("Shaders compiled for that save", f"{stages:g}", "", "")


def trail_frame(server: Server, number: int, radius: float) -> Answer:
    """Each radius has a run of its own, so two can advance in turn."""
    query = f"frame={number}&set.radius={radius}"
    return server.client.get(frame_path("trail", "raw", query))


def state(bench: Bench) -> Iterator[Row]:
    bench.check_both("trail", "raw", "frame=12", Tolerance())
    frame = partial(trail_frame, bench.ours)
    start = 601 - WARM_UP
    from_zero = frame(start - 1, 0.11).seconds
    late, early = in_turn(
        bench.rounds(),
        lambda number: frame(start + number, 0.11),
        lambda number: frame(number, 0.12),
    )
    note_stages("frame 601", late[:1])
    note_stages("from frame 601 on", late)
    times = median_seconds(late), median_seconds(early)
    yield time_row(NEXT_FRAME, *times, "its first frames")

    targets = [583, 557, 525, 488, 472]
    with bench.ours.counting() as growth:
        seeks = [frame(number, 0.11) for number in targets]
    note_stages("seeking back", seeks)
    renders = growth["renders_total"] / len(targets)
    yield Row(
        SEEK,
        f"{milliseconds(median_seconds(seeks))}, renders: {renders:.0f}",
        f"{milliseconds(from_zero)} (from frame 0, renders: {start})",
        f"{median_seconds(seeks) / from_zero:.2f}x the time",
    )
