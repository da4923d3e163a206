"""Mixed requests from 32 clients, while files are saved, broken and mended.

Exits with status 1 on a crash, a frame that mixes revisions, an exact frame that
changes, an error that is not stated overload, a mended scene that stays broken, a child
that outlives the server, or memory that has grown by over 10% since the warm-up, which
is the first fifth of the run.

With --kill-every the server's children are killed at random, and at the end the server
itself. No client may notice: even stated overload is then a violation.
"""

import argparse
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from harness import Failure, Server, copied_scenes, frame_path, framewright, stop
from processes import Process, descendants, pss_mib
from soak_clients import STATEFUL, Record, User
from soak_editor import Editor
from soak_killer import Killer

CLIENTS = 32
# Small enough to fill during the warm-up, so that later growth is not a cache filling.
CACHES = ["--option", "cache.frames_mib=4", "--option", "cache.gpu_mib=16"]
SAMPLE_SECONDS = 0.25
MOST_GROWTH = 0.1
ORPHAN_SECONDS = 5.0


@dataclass
class Samples:
    """Memory in MiB of Pss over the run, and every process seen below the server."""

    whole: list[float] = field(default_factory=list)
    server_alone: list[float] = field(default_factory=list)
    processes: set[Process] = field(default_factory=set)

    def take(self, server: Server) -> None:
        self.whole.append(server.memory_mib())
        self.server_alone.append(pss_mib(server.process.pid))
        self.processes.update(descendants(server.process.pid))


def load(
    server: Server, record: Record, killer: Killer | None, seconds: float, cycles: int
) -> Samples:
    """Runs the clients, the editor and the killer."""
    ending, samples = threading.Event(), Samples()
    with ThreadPoolExecutor(CLIENTS + 2) as pool:
        users = [User(server.port, record, seed) for seed in range(CLIENTS)]
        work = [pool.submit(user.run, ending) for user in users]
        if killer:
            work.append(pool.submit(killer.run, ending))
        editing = pool.submit(record.editor.run, cycles, seconds, ending)
        deadline = time.monotonic() + seconds
        try:
            while server.process.poll() is None:
                samples.take(server)
                is_over = time.monotonic() > deadline and editing.done()
                if is_over or any(task.done() for task in work):
                    break
                time.sleep(SAMPLE_SECONDS)
        finally:
            ending.set()
        for task in [*work, editing]:
            task.result()
    return samples


def check_recovery(server: Server, record: Record) -> None:
    """With no request to reload, each scene must come to show its last save."""
    deadline = time.monotonic() + 10
    for scene, document in record.editor.documents.items():
        while True:
            answer = server.client.get(frame_path(scene, "raw", "frame=0"))
            number = record.check_frame(scene, answer, "raw")
            found = answer.headers["X-Scene-Status"], number
            if found == ("ok", document.numbers[-1]):
                break
            if time.monotonic() > deadline:
                example = f"{scene} gives {found}, not {document.numbers[-1]}"
                record.violation("the last save was missed", example)
                break
            time.sleep(0.05)


def steady_levels(memory: list[float]) -> tuple[float, float]:
    """After the warm-up, and at the end: each the median of a twentieth of the run."""
    start, span = len(memory) // 5, max(1, len(memory) // 20)
    return median(memory[start : start + span]), median(memory[-span:])


def levels_under_kills(memory: list[float]) -> tuple[float, float]:
    """The ninth decile from the warm-up to half time, and the median of the last fifth.

    The sum wanders with the number and age of the children. It has grown only if what
    is usual at the end lies above what was high before.
    """
    early = sorted(memory[len(memory) // 5 : len(memory) // 2 + 1])
    return early[len(early) * 9 // 10], median(memory[len(memory) * 4 // 5 :])


def check_memory(samples: Samples, record: Record, has_kills: bool) -> None:
    """The server is judged alone too, or children that are young could hide its leak."""
    whole = (levels_under_kills if has_kills else steady_levels)(samples.whole)
    allowed = MOST_GROWTH * whole[0]
    for name, memory, (warm, end) in (
        ("all processes", samples.whole, whole),
        ("the server alone", samples.server_alone, steady_levels(samples.server_alone)),
    ):
        figures = (
            f"{warm:.1f} MiB after the warm-up, {end:.1f} MiB at the end "
            f"({end / warm - 1:+.1%}), {max(memory):.1f} MiB at most"
        )
        print(f"Memory (Pss) of {name}: {figures}")
        tenths = memory[:: max(1, len(memory) // 10)]
        print(f"By tenths of the run: {' '.join(f'{level:.0f}' for level in tenths)}")
        if end - warm > allowed:
            record.violation(f"the memory of {name} grew", figures)


def check_metrics(server: Server, record: Record, killer: Killer | None) -> None:
    metrics = server.metrics()
    for result in ("ok", "failed"):
        reloads = metrics[f'reloads_total{{result="{result}"}}']
        record.counts[f"reloads, {result}"] = int(reloads)
    kills = killer.kills.total() if killer else 0
    losses, restarts = metrics["device_losses_total"], metrics["worker_restarts_total"]
    print(
        f"{kills} kills, {restarts:.0f} worker restarts, {losses:.0f} device losses; "
        f"{metrics['workers']:.0f} workers at the end"
    )
    if killer:
        for role, count in killer.kills.items():
            record.counts[f"kills: {role}"] = count
        if not kills:
            record.violation("nothing was killed", "a run too short for --kill-every")
    if losses > kills:
        example = f"{losses:.0f} losses for {kills} kills"
        record.violation("a device was lost by itself", example)


def end_server(server: Server, seen: set[Process], record: Record, kill: bool) -> None:
    """No child may outlive it, even if it has no chance to end them."""
    if server.process.poll() is None:
        seen = seen.union(descendants(server.process.pid))
    if kill:
        server.process.kill()
    stop(server.process)
    deadline = time.monotonic() + ORPHAN_SECONDS
    while any(child.is_running() for child in seen) and time.monotonic() < deadline:
        time.sleep(0.05)
    for child in seen:
        role = child.role()
        if child.kill():
            record.violation("a child outlived the server", f"{role}, {child.pid}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of framewright")
    parser.add_argument("--seconds", type=int, default=600, help="600 by default")
    parser.add_argument(
        "--saves",
        type=int,
        default=1000,
        help="how often a file is saved, broken and mended; 1000 by default",
    )
    parser.add_argument(
        "--kill-every",
        type=float,
        metavar="SECONDS",
        help="the mean time between kills of a random child of the server",
    )
    arguments = parser.parse_args()
    has_kills = arguments.kill_every is not None
    if has_kills and not 0.01 <= arguments.kill_every <= arguments.seconds:
        parser.error("--kill-every is from 0.01 to --seconds")
    if arguments.seconds < 1 or arguments.saves < 0:
        parser.error("--seconds is at least 1, and --saves at least 0")
    with (
        copied_scenes("soak") as folder,
        framewright(arguments.binary, folder, *CACHES) as server,
    ):
        record = Record(Editor(folder, seed=CLIENTS), allows_overload=not has_kills)
        killer = None
        if has_kills:
            killer = Killer(server.process.pid, arguments.kill_every, seed=CLIENTS + 1)
        # A scene that is first read while broken has no good revision to fall back on.
        for scene in STATEFUL:
            server.client.get(frame_path(scene, "raw", "frame=0"))
        check_recovery(server, record)
        started = time.monotonic()
        samples = load(server, record, killer, arguments.seconds, arguments.saves)
        print(f"{CLIENTS} clients for {time.monotonic() - started:.0f} s")
        log = server.log.read_text(errors="replace")
        if (status := server.process.poll()) is not None:
            record.violation("the server ended", f"status {status}\n{log[-2000:]}")
        else:
            check_recovery(server, record)
            check_memory(samples, record, has_kills)
            check_metrics(server, record, killer)
        end_server(server, samples.processes, record, kill=has_kills)
        if (panic := log.find("panicked")) >= 0:
            record.violation("a thread panicked", log[panic : panic + 1000])

    record.counts["revisions seen in frames"] = len(record.revisions)
    for what, count in sorted((record.counts + record.editor.counts).items()):
        print(f"{count:>9}  {what}")
    for kind, count in record.violations.items():
        print(f"VIOLATION: {kind} ({count}x), such as {record.examples[kind]}")
    if not record.violations:
        print("No violations.")
    return 1 if record.violations else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Failure as failure:
        sys.exit(f"error: {failure}")
