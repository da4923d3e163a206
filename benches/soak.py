"""Mixed requests from 32 clients, while files are saved, broken and mended.

Exits with status 1 on a crash, a frame that mixes revisions, an error that is not
stated overload, a mended scene that stays broken, or memory that has grown by over 10%
since the warm-up, which is the first fifth of the run.
"""

import argparse
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from harness import Failure, Server, copied_scenes, frame_path, framewright
from soak_clients import STATEFUL, Record, User
from soak_editor import Editor

CLIENTS = 32
# Small enough to fill during the warm-up, so that later growth is not a cache filling.
CACHES = ["--option", "cache.frames_mib=4", "--option", "cache.gpu_mib=16"]
SAMPLE_SECONDS = 0.25


def load(server: Server, record: Record, seconds: float, cycles: int) -> list[float]:
    """Runs the clients and the editor. Gives the server's memory over that time."""
    stop, memory = threading.Event(), []
    with ThreadPoolExecutor(CLIENTS + 1) as pool:
        users = [User(server.port, record, seed) for seed in range(CLIENTS)]
        work = [pool.submit(user.run, stop) for user in users]
        editing = pool.submit(record.editor.run, cycles, seconds, stop)
        deadline = time.monotonic() + seconds
        try:
            while server.process.poll() is None:
                memory.append(server.resident_mib())
                is_over = time.monotonic() > deadline and editing.done()
                if is_over or any(user.done() for user in work):
                    break
                time.sleep(SAMPLE_SECONDS)
        finally:
            stop.set()
        for task in [*work, editing]:
            task.result()
    return memory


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


def check_memory(memory: list[float], record: Record) -> None:
    """Each level is the median of a twentieth of the run."""
    start, span = len(memory) // 5, max(1, len(memory) // 20)
    warm, end = median(memory[start : start + span]), median(memory[-span:])
    figures = (
        f"{warm:.1f} MiB after the warm-up, {end:.1f} MiB at the end "
        f"({end / warm - 1:+.1%}), {max(memory):.1f} MiB at most"
    )
    print(f"Resident memory: {figures}")
    course = " ".join(f"{level:.0f}" for level in memory[:: 2 * span])
    print(f"By tenths of the run: {course}")
    if end > 1.1 * warm:
        record.violation("memory grew", figures)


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
    arguments = parser.parse_args()
    if arguments.seconds < 1 or arguments.saves < 0:
        parser.error("--seconds is at least 1, and --saves at least 0")
    with (
        copied_scenes("soak") as folder,
        framewright(arguments.binary, folder, *CACHES) as server,
    ):
        record = Record(Editor(folder, seed=CLIENTS))
        # A scene that is first read while broken has no good revision to fall back on.
        server.client.get(frame_path(STATEFUL, "raw", "frame=0"))
        check_recovery(server, record)
        started = time.monotonic()
        memory = load(server, record, arguments.seconds, arguments.saves)
        print(f"{CLIENTS} clients for {time.monotonic() - started:.0f} s")
        log = server.log.read_text(errors="replace")
        if (status := server.process.poll()) is not None:
            record.violation("the server ended", f"status {status}\n{log[-2000:]}")
        else:
            check_recovery(server, record)
            check_memory(memory, record)
            metrics = server.metrics()
            for result in ("ok", "failed"):
                reloads = metrics[f'reloads_total{{result="{result}"}}']
                record.counts[f"reloads, {result}"] = int(reloads)
            if losses := metrics["device_losses_total"]:
                record.violation("the device was lost", f"{losses:.0f} times")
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
