"""Compares Framewright with Mesa's OpenGL on generated programs, states and pipelines.

    python tests/differential/run.py target/debug/framewright
    python tests/differential/run.py BINARY --seed 71 --programs 1 --states 0 --pipelines 0 --reduce DIR

A case is made from its number alone, which counts up from `--seed`. It passes if every
back end gives all the values that one of Mesa's two CPU drivers for OpenGL gives.
"""

import argparse
import os
import signal
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
from cases import Case, PipelineCase, ProgramCase, StateCase
from mesa import Mesa
from pipeline import random_pipeline
from program import random_program
from reducer import reduce
from scope import FEATURES
from server import Server
from states import random_state
from trial import Trial, Verdict


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("binary", type=Path)
    add("--programs", type=int, default=100, metavar="N")
    add("--states", type=int, default=30, metavar="N")
    add(
        "--pipelines",
        type=int,
        default=6,
        metavar="N",
        help="chains with geometry and tessellation stages",
    )
    add("--seed", type=int, default=0, help="the number of the first case of each kind")
    add("--backend", action="append", choices=["vulkan", "gl"], help="default: both")
    add(
        "--without",
        type=lambda text: frozenset(filter(None, text.split(","))),
        default=frozenset(),
        metavar="FEATURE,...",
        help=f"built-in functions, types of sampler, or: {', '.join(FEATURES)}",
    )
    add("--reduce", type=Path, metavar="DIR", help="shrink failures into scenes here")
    add(
        "--reduce-seconds", type=float, default=60, metavar="S", help="for each failure"
    )
    return parser.parse_args()


def cases(options: argparse.Namespace) -> Iterator[tuple[str, int, Case]]:
    for seed in range(options.seed, options.seed + options.programs):
        yield "program", seed, ProgramCase(random_program(seed, options.without))
    for seed in range(options.seed, options.seed + options.states):
        yield "state", seed, StateCase(random_state(seed, options.without))
    for seed in range(options.seed, options.seed + options.pipelines):
        yield "pipeline", seed, PipelineCase(random_pipeline(seed, options.without))


def write_reduced(
    trial: Trial, verdict: Verdict, server: Server, folder: Path, seconds: float
) -> None:
    def again() -> Trial:
        return Trial(trial.case, trial.drivers)

    reduce(trial.case.edits, lambda: again().judge(server).is_like(verdict), seconds)
    trial = again()
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in trial.case.files().items():
        (folder / name).write_bytes(content)
    note = f"{server.backend}: {trial.judge(server).text}\n"
    (folder / "difference.txt").write_text(note)
    for driver, buffers in trial.references():
        for name, values in buffers.items():
            np.save(folder / f"{name.replace('&', '.')}.{driver}.npy", values)


def compare(
    options: argparse.Namespace, mesa: dict[str, Mesa], servers: list[Server]
) -> int:
    counts: Counter[str] = Counter()
    passed = failed = 0
    for kind, seed, case in cases(options):
        trial = Trial(case, [mesa[driver] for driver in case.drivers])
        faults = []
        for server in servers:
            verdict = trial.judge(server)
            if verdict.is_fault:
                print(f"{kind} {seed} on {server.backend}: {verdict.text}", flush=True)
                faults.append((verdict, server))
            outcome = "differ" if verdict.is_fault else verdict.text
            counts[f"{kind}s on {server.backend}, {outcome}"] += 1
        if faults and options.reduce:
            folder = options.reduce / f"{kind}-{seed}"
            write_reduced(trial, *faults[0], folder, options.reduce_seconds)
        passed, failed = passed + (not faults), failed + bool(faults)
    for label, count in sorted(counts.items()):
        print(f"{label}: {count}")
    print(f"{passed} passed, {failed} failed")
    return failed


def main() -> int:
    options = arguments()
    # So that the servers are stopped then too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    with ExitStack() as stack:
        # Thousands of shaders that never recur would only flush the user's cache.
        cache = stack.enter_context(tempfile.TemporaryDirectory(prefix="differential-"))
        os.environ["MESA_SHADER_CACHE_DIR"] = cache
        # Nearly all the time is LLVM's, and half of that goes on optimising 32 pixels.
        os.environ.setdefault("GALLIVM_PERF", "nopt")
        os.environ.setdefault("LP_NUM_THREADS", "0")
        mesa = {
            name: stack.enter_context(closing(Mesa(name)))
            for name in ProgramCase.drivers
        }
        servers = [
            stack.enter_context(closing(Server(options.binary.resolve(), backend)))
            for backend in options.backend or ["vulkan", "gl"]
        ]
        return int(compare(options, mesa, servers) > 0)


if __name__ == "__main__":
    sys.exit(main())
