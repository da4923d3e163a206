"""The test scenes, and what they must show."""

import io
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import PIL.Image
from numpy.typing import NDArray

#: A status, headers and a body.
Answer = tuple[int, dict[str, str], bytes]
StandIn = Callable[[Callable[[], Answer]], str]

SCENES = Path(__file__).with_name("scenes")


def ramp(gain: float = 1, time: float = 0, size: tuple[int, int] = (16, 8)) -> Any:
    """The buffer `hdr` of the scene `ramp`."""
    width, height = size
    y, x = np.mgrid[:height, :width] + 0.5
    channels = gain * x / width, gain * y / height, time, 0.5
    return np.stack(np.broadcast_arrays(*channels), axis=-1)


def assert_close(actual: Any, expected: Any, within: float = 1e-5) -> None:
    np.testing.assert_allclose(actual, expected, rtol=0, atol=within)


def decode(file: bytes | None) -> NDArray[np.uint8]:
    assert file is not None
    return np.asarray(PIL.Image.open(io.BytesIO(file)))


def wait_until(holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def living_processes() -> dict[int, int]:
    """The parent of each process that has not ended."""
    table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,stat="], text=True)
    rows = (line.split() for line in table.splitlines())
    return {int(pid): int(parent) for pid, parent, state in rows if state[0] != "Z"}


def descendants(ancestor: int) -> set[int]:
    parents, found = living_processes(), {ancestor}
    while more := {pid for pid in parents if parents[pid] in found} - found:
        found |= more
    return found - {ancestor}
