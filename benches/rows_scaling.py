"""Rows on ten times the work. Each side has a fresh server, so its memory is its own."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from harness import Answer, Server, copied_scenes, edited, frame_path
from measure import (
    Bench,
    Row,
    Subject,
    in_turn,
    milliseconds,
    note,
    note_stages,
    uncached,
)


@dataclass
class Load:
    """What is served, and what one round asks for: a raw frame of each scene."""

    path: Path
    scenes: list[str]
    query: str = ""

    def ask(self, server: Server, moment: str, kept: int | None = None) -> list[Answer]:
        """Only the answer at the index `kept` keeps its body, as they are large."""
        answers = []
        for index, scene in enumerate(self.scenes):
            answer = server.client.get(frame_path(scene, "raw", moment + self.query))
            if index != kept:
                answer.body = b""
            answers.append(answer)
        return answers


def pixels(folder: Path, factor: int) -> Load:
    width, height = (round(side * factor**0.5) for side in (1280, 720))
    return Load(folder / "multipass.toml", ["multipass"], f"&size={width}x{height}")


def draws(folder: Path, factor: int) -> Load:
    return Load(folder / "draws.toml", ["draws"], f"&set.count={2000 * factor}")


def passes(folder: Path, factor: int) -> Load:
    script = folder / "chain.lua"
    script.write_text(edited(script.read_text(), "= 4", f"= {4 * factor}"))
    return Load(folder / "chain.toml", ["chain"])


def many_scenes(folder: Path, count: int, first_shift: float = 0) -> list[str]:
    """Leaves only these in the folder. No two have the same shader or picture."""
    template = (folder / "tiles.toml").read_text()
    for file in list(folder.glob("*.toml")):
        file.unlink()
    names = [f"tiles{number}" for number in range(count)]
    for number, name in enumerate(names):
        text = edited(template, "SHIFT = 0.0", f"SHIFT = {first_shift + number / 128}")
        (folder / f"{name}.toml").write_text(text)
    return names


def scenes(folder: Path, factor: int) -> Load:
    return Load(folder, many_scenes(folder, 10 * factor))


@dataclass
class TenTimes:
    work: str
    load: Callable[[Path, int], Load]

    @contextmanager
    def serving(self, subject: Subject, factor: int) -> Iterator[tuple[Server, Load]]:
        with copied_scenes() as folder:
            load = self.load(folder, factor)
            with subject.serve(load.path) as server:
                server.client.get("/readyz")
                yield server, load

    def __call__(self, bench: Bench) -> Iterator[Row]:
        def ask(server: Server, load: Load) -> list[Answer]:
            return load.ask(server, bench.new_time())

        with ExitStack() as stack:
            sides, idle = [], []
            for factor in (1, 10):
                server, load = stack.enter_context(self.serving(bench, factor))
                idle.append(server.memory_mib())
                stack.enter_context(uncached(server))
                sides.append((server, load))
            results = in_turn(
                bench.rounds(cost=2),
                lambda _: ask(*sides[0]),
                lambda _: ask(*sides[1]),
            )
            memory = [server.memory_mib() for server, _ in sides]
        times = []
        for name, rounds, before in zip(("1x", "10x"), results, idle):
            note_stages(name, [answer for own in rounds for answer in own])
            note(f"{name}: {before:.0f} MiB before the first frame")
            times.append(median(sum(a.seconds for a in own) for own in rounds))
        slower, larger = times[1] / times[0], memory[1] / memory[0]
        yield Row(
            self.work,
            f"{milliseconds(times[1])}, {memory[1]:.0f} MiB",
            f"{milliseconds(times[0])}, {memory[0]:.0f} MiB (at 1x)",
            f"{slower:.1f}x the time, {larger:.1f}x the memory",
        )
