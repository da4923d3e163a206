"""Measures two Framewright binaries in turn, on the benchmark's own scenes at 1280x720.

Each round puts the same request to both, and the next swaps who starts. The ratio is
the median of the rounds' ratios, which cancels what the machine does to both alike.
A slower row is only reported. Pictures that differ end the run with status 1.
"""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import rows_changes
import rows_frames
import rows_scaling
from harness import Answer, Failure, copied_scenes, frame_path, framewright
from measure import (
    HITS,
    Subject,
    Tolerance,
    adapter_of,
    in_turn,
    milliseconds,
    processor,
    rendered,
    uncached,
)
from rows_frames import NewFrames
from rows_scaling import TenTimes
from run import ROWS

MOST_RATIO = 1.05
CONFIDENCE = 0.95
EQUAL = Tolerance(mean=0, outlier=0)


@dataclass
class Sample:
    seconds: float
    picture: bytes


# Does a round's work on one side. Equal numbers ask both sides for equal pictures.
Round = Callable[[int], Sample]


@dataclass
class Trial:
    work: str
    extension: str
    # Sets one side up, and at the end checks that it really did the work.
    prepare: Callable[[Subject], AbstractContextManager[Round]]


def sample(answer: Answer) -> Sample:
    return Sample(answer.seconds, answer.body)


@contextmanager
def new_frames(row: NewFrames, side: Subject) -> Iterator[Round]:
    with uncached(side.ours):
        yield lambda _: sample(side.ours.client.get(row.path(side.new_time())))


@contextmanager
def last_parameter(side: Subject) -> Iterator[Round]:
    path = partial(rows_frames.parameter_path, side.new_time())
    with rendered(side.ours):
        yield lambda number: sample(side.ours.client.get(path(number)))


@contextmanager
def asked_again(extension: str, side: Subject) -> Iterator[Round]:
    path = frame_path("multipass", extension, side.new_time())
    side.ours.client.get(path)
    with side.ours.counting() as growth:
        yield lambda _: sample(side.ours.client.get(path))
    if growth["renders_total"] or not growth[HITS]:
        raise Failure("a frame that was asked for again did not come from the cache")


@contextmanager
def at_once(side: Subject) -> Iterator[Round]:
    def ask(_: int) -> Sample:
        path = frame_path("multipass", "png", side.new_time())
        with side.ours.counting() as growth:
            seconds, picture = rows_frames.burst(side.ours, path)
        if (renders := growth["renders_total"]) != 1:
            raise Failure(f"one new frame, asked for at once, took {renders:g} renders")
        return Sample(seconds, picture)

    yield ask


# In these two a shader that both sides compiled would reach the second from the
# driver's cache on disk. So each times its own, and the pictures are of a shared one.
@contextmanager
def save(side: Subject) -> Iterator[Round]:
    with rows_changes.saving(side) as saver:
        saver.save_and_fetch(rows_changes.shader_with(0.5))
        picture = saver.answers[-1].body
        yield lambda _: Sample(saver.save_and_fetch(rows_changes.new_shader()), picture)


@contextmanager
def cold_render(side: Subject) -> Iterator[Round]:
    with copied_scenes() as folder:
        render = partial(rows_changes.cold_render, side, folder)
        render(rows_changes.shader_with(0.5))
        picture = (folder / rows_changes.COLD_PICTURE).read_bytes()
        yield lambda _: Sample(render(rows_changes.new_shader()), picture)


@contextmanager
def next_frame(side: Subject) -> Iterator[Round]:
    frame = partial(rows_changes.trail_frame, side.ours, radius=0.11)
    frame(600)
    with rendered(side.ours):
        yield lambda number: sample(frame(601 + number))


@contextmanager
def seek(side: Subject) -> Iterator[Round]:
    frame = partial(rows_changes.trail_frame, side.ours, radius=0.12)
    frame(600)
    with rendered(side.ours):
        # 599 is a prime, so no frame comes twice in that many rounds.
        yield lambda number: sample(frame(599 - 37 * number % 599))


@contextmanager
def ten_times(row: TenTimes, side: Subject) -> Iterator[Round]:
    with row.serving(side, 10) as (server, load), uncached(server):

        def ask(number: int) -> Sample:
            kept = number % len(load.scenes)
            answers = load.ask(server, side.new_time(), kept)
            return Sample(sum(answer.seconds for answer in answers), answers[kept].body)

        yield ask


SPECIAL_TRIALS = {
    "parameter": [Trial(rows_frames.LAST_PARAMETER, "raw", last_parameter)],
    "again": [
        Trial(work, extension, partial(asked_again, extension))
        for extension, work in rows_frames.ASKED_AGAIN.items()
    ],
    "at-once": [Trial(rows_frames.AT_ONCE, "png", at_once)],
    "save": [
        Trial(rows_changes.SAVE, "png", save),
        Trial("A cold `render` of that PNG", "png", cold_render),
    ],
    "state": [
        Trial(rows_changes.NEXT_FRAME, "raw", next_frame),
        Trial(rows_changes.SEEK, "raw", seek),
    ],
}


def trials_by_name() -> dict[str, list[Trial]]:
    trials = {}
    for name, row in ROWS.items():
        # Version 1 has none of these stages.
        if name.startswith("stage-"):
            continue
        if isinstance(row, NewFrames) and not row.rival:
            trials[name] = [Trial(row.work, row.extension, partial(new_frames, row))]
        elif isinstance(row, TenTimes) and row.load is not rows_scaling.pixels:
            trials[name] = [Trial(row.work, "raw", partial(ten_times, row))]
        elif name in SPECIAL_TRIALS:
            trials[name] = SPECIAL_TRIALS[name]
    return trials


def interval_of_median(values: list[float]) -> tuple[float, float] | None:
    """The sign test's, which assumes no distribution. None for too few values."""
    ordered, count = sorted(values), len(values)
    interval, tail = None, 0.0
    for rank in range(count // 2):
        tail += math.comb(count, rank) / 2**count
        if 2 * tail > 1 - CONFIDENCE:
            break
        interval = ordered[rank], ordered[-1 - rank]
    return interval


def check_pictures(trial: Trial, olds: list[Sample], news: list[Sample]) -> None:
    for number, (old, new) in enumerate(zip(olds, news)):
        # Other bytes may hold the same pixels. The first is also checked for a blank.
        if number == 0 or old.picture != new.picture:
            EQUAL.check(trial.work, old.picture, new.picture, trial.extension)


def measure(trial: Trial, old: Subject, new: Subject, rounds: int) -> list[str]:
    """Gives the cells of a row of the table."""
    with trial.prepare(old) as ask_old, trial.prepare(new) as ask_new:
        olds, news = in_turn(rounds, ask_old, ask_new)
    check_pictures(trial, olds, news)
    ratios = [after.seconds / before.seconds for before, after in zip(olds, news)]
    ratio, interval = median(ratios), interval_of_median(ratios)
    verdict = "yes" if ratio <= MOST_RATIO else "**no**"
    if interval is None or interval[0] <= MOST_RATIO < interval[1]:
        verdict += ", unsure"
    return [
        trial.work,
        milliseconds(median(one.seconds for one in olds)),
        milliseconds(median(one.seconds for one in news)),
        f"{ratio:.3f}",
        f"{interval[0]:.3f} to {interval[1]:.3f}" if interval else "too few rounds",
        verdict,
    ]


def report(old: Subject, new: Subject, trials: list[Trial], rounds: int) -> None:
    adapter, other = adapter_of(old.ours), adapter_of(new.ours)
    if adapter != other:
        raise Failure(f"the two use different adapters: {adapter}; {other}")
    rows = []
    try:
        for trial in trials:
            print(trial.work, file=sys.stderr, flush=True)
            rows.append(measure(trial, old, new, rounds))
    finally:
        print("| Work | Old | New | New / old ", end="")
        print(f"| {CONFIDENCE:.0%} interval | At most {MOST_RATIO} |")
        print("|---|---|---|---|---|---|")
        for cells in rows:
            print(f"| {' | '.join(cells)} |")
        print(f"\nMedians at 1280x720, with `--rounds {rounds}`.", end=" ")
        print(f"{processor()}. {adapter}.")


def main() -> None:
    by_name = trials_by_name()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("old", type=Path, help="a release build of framewright")
    parser.add_argument("new", type=Path, help="another")
    parser.add_argument(
        "--only",
        default="",
        metavar="WORD",
        help=f"the rows with this in their name: {', '.join(by_name)}",
    )
    parser.add_argument(
        "--rounds",
        type=int,
        default=40,
        metavar="N",
        help="40 by default; with an even number each side starts as often",
    )
    parser.add_argument("--backend", choices=["vulkan", "gl"], help="of both")
    arguments = parser.parse_args()
    names = [name for name in by_name if arguments.only in name]
    if not names:
        parser.error(f"no row has `{arguments.only}` in its name")
    if not 1 <= arguments.rounds <= 500:
        parser.error("--rounds is from 1 to 500")
    flags = ["--backend", arguments.backend] if arguments.backend else []
    with ExitStack() as stack:
        sides = []
        for binary in (arguments.old.resolve(), arguments.new.resolve()):
            scenes = stack.enter_context(copied_scenes())
            server = stack.enter_context(framewright(binary, scenes, *flags))
            # Waits until every scene is read, so that no row competes with that.
            for file in scenes.glob("*.toml"):
                server.client.get(f"/v1/scenes/{file.stem}")
            sides.append(Subject(binary, flags, scenes, server))
        trials = [trial for name in names for trial in by_name[name]]
        report(sides[0], sides[1], trials, arguments.rounds)


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"error: {failure}")
