"""Mesa's OpenGL, in a process of its own so that a crash ends one case, not the run."""

import os
import signal
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import cache
from multiprocessing import get_context
from typing import Any, TypeVar

import moderngl
from numpy.typing import NDArray

# PyOpenGL reads this when it loads.
os.environ["PYOPENGL_PLATFORM"] = "egl"

from OpenGL import GL

__all__ = ["GL", "Buffers", "Failure", "Mesa", "context"]

# By the name that a request gives as `buffer`.
Buffers = dict[str, NDArray[Any]]
Input = TypeVar("Input")

PROCESSOR_SECONDS = 5


class Failure(Exception):
    """A renderer gave no values."""


@cache
def context() -> moderngl.Context:
    settings: dict[str, Any] = {"backend": "egl"}
    own = moderngl.create_standalone_context(require=450, **settings)
    own.gc_mode = "auto"
    return own


def choose_driver(driver: str) -> None:
    os.environ["GALLIUM_DRIVER"] = driver
    os.environ["LIBGL_ALWAYS_SOFTWARE"] = "1"
    # softpipe runs GLSL 4.50, but lacks other parts of OpenGL 4.5 and so claims 3.3.
    os.environ["MESA_GL_VERSION_OVERRIDE"] = "4.5"
    os.environ["MESA_GLSL_VERSION_OVERRIDE"] = "450"


def render_in_time(render: Callable[[Input], Buffers], case: Input) -> Buffers:
    """The signal ends the process: softpipe has no limit on a loop that it gets wrong."""
    signal.setitimer(signal.ITIMER_PROF, PROCESSOR_SECONDS)
    try:
        return render(case)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


class Mesa:
    def __init__(self, driver: str) -> None:
        self.driver = driver
        self.worker = self.start()

    def start(self) -> ProcessPoolExecutor:
        spawn = get_context("spawn")
        return ProcessPoolExecutor(1, spawn, choose_driver, (self.driver,))

    def run(self, render: Callable[[Input], Buffers], case: Input) -> Buffers:
        try:
            return self.worker.submit(render_in_time, render, case).result()
        except BrokenProcessPool:
            self.worker = self.start()
            raise Failure(f"{self.driver} crashed or hung") from None

    def close(self) -> None:
        self.worker.shutdown()
