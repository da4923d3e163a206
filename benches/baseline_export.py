"""The baseline's export: one thread renders while others encode and write PNG files.

Its arguments are a scene, a number of frames and a folder.
"""

import os
import sys
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from baseline import encode
from baseline_gl import Renderer
from baseline_scenes import BUILDERS

FPS = 60


def write(file: Path, pixels: bytes) -> None:
    file.write_bytes(encode(pixels, "png"))


def export(scene: str, frames: int, folder: Path) -> None:
    renderer, cores = Renderer(BUILDERS), len(os.sched_getaffinity(0))
    writing = deque[Future[None]]()
    with ThreadPoolExecutor(cores) as pool:
        for frame in range(frames):
            pixels = renderer.render(scene, {"time": frame / FPS})
            writing.append(pool.submit(write, folder / f"{frame:04d}.png", pixels))
            if len(writing) > 2 * cores:
                writing.popleft().result()
        for last in writing:
            last.result()


if __name__ == "__main__":
    export(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
