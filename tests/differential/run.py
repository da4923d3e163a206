"""Compares Framewright with Mesa's OpenGL on generated programs and render states.

    python tests/differential/run.py target/debug/framewright
    python tests/differential/run.py BINARY --seed 71 --programs 1 --states 0 --reduce DIR

A case is made from its number alone, which counts up from `--seed`. It passes if every
back end gives OpenGL's values.
"""

import argparse
import os
import re
import signal
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
from cases import Case, ProgramCase, StateCase
from mesa import Buffers, Failure, Mesa
from program import random_program
from reducer import reduce
from scope import FEATURES
from server import Server
from states import random_state

# The words with which the GL back end refuses the blocks that the manual says it lacks.
LIMIT_OF_GL = "misreads a block"
AGREES, LISTED = "agree", "refused as the manual says"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("binary", type=Path)
    add("--programs", type=int, default=100, metavar="N")
    add("--states", type=int, default=30, metavar="N")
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


def judge(case: Case, expected: Buffers, server: Server) -> str:
    """AGREES, LISTED, or what is wrong."""
    try:
        actual = server.render(case.files(), expected)
    except Failure as failure:
        may_refuse = server.backend == "gl" and case.gl_may_refuse()
        return LISTED if may_refuse and LIMIT_OF_GL in str(failure) else str(failure)
    for name, wanted in expected.items():
        if actual[name].size != wanted.size:
            return f"`{name}` has the shape {actual[name].shape}"
        given = actual[name].reshape(wanted.shape)
        wrong = np.argwhere(~case.agrees(name, wanted, given))
        if len(wrong):
            at = tuple(wrong[0].tolist())
            return (
                f"`{name}` differs in {len(wrong)} numbers; "
                f"at {at} OpenGL has {wanted[at]}, not {given[at]}"
            )
    return AGREES


def write_reduced(
    case: Case, verdict: str, mesa: Mesa, server: Server, folder: Path, seconds: float
) -> None:
    def kind(verdict: str) -> str:
        return re.sub(r"[\d-]+|;.*", "", verdict)[:60]

    def still_fails() -> bool:
        try:
            return kind(judge(case, case.expected(mesa), server)) == kind(verdict)
        except Failure:
            return False

    reduce(case.edits, still_fails, seconds)
    expected = case.expected(mesa)
    write_scene(case, f"{server.backend}: {judge(case, expected, server)}", folder)
    for name, values in expected.items():
        np.save(folder / f"{name.replace('&', '.')}.opengl.npy", values)


def write_scene(case: Case, note: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in case.files().items():
        (folder / name).write_bytes(content)
    (folder / "difference.txt").write_text(note + "\n")


def compare(options: argparse.Namespace, mesa: Mesa, servers: list[Server]) -> int:
    counts: Counter[str] = Counter()
    passed = failed = 0
    for kind, seed, case in cases(options):
        folder = options.reduce and options.reduce / f"{kind}-{seed}"
        try:
            expected = case.expected(mesa)
        except Failure as failure:
            print(f"{kind} {seed} on OpenGL: {failure}", flush=True)
            if folder:
                write_scene(case, f"OpenGL: {failure}", folder)
            failed += 1
            continue
        faults = []
        for server in servers:
            verdict = judge(case, expected, server)
            if verdict not in (AGREES, LISTED):
                print(f"{kind} {seed} on {server.backend}: {verdict}", flush=True)
                faults.append((verdict, server))
                verdict = "differ"
            counts[f"{kind}s on {server.backend}, {verdict}"] += 1
        if faults and folder:
            verdict, server = faults[0]
            write_reduced(case, verdict, mesa, server, folder, options.reduce_seconds)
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
        mesa = stack.enter_context(closing(Mesa()))
        servers = [
            stack.enter_context(closing(Server(options.binary.resolve(), backend)))
            for backend in options.backend or ["vulkan", "gl"]
        ]
        return int(compare(options, mesa, servers) > 0)


if __name__ == "__main__":
    sys.exit(main())
