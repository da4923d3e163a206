"""Draws each scene of this folder with real OpenGL, into `references/NAME.png`.

    pip install -r requirements.txt
    python make_references.py [NAME...]

It needs Mesa's EGL and no display, and never runs Framewright. A reference's alpha is
255 where the pixel counts, and 0 within a pixel of a primitive's edge.
"""

import os
import sys
import tomllib
from pathlib import Path
from typing import Any

import moderngl
from PIL import Image

# Mesa and PyOpenGL read these when they load. The scenes span GLSL 110 to 460, which
# takes a compatibility context.
os.environ["MESA_GL_VERSION_OVERRIDE"] = "4.6COMPAT"
os.environ["MESA_GLSL_VERSION_OVERRIDE"] = "460"
os.environ["PYOPENGL_PLATFORM"] = "egl"

from opengl.frame import Frame

FOLDER = Path(__file__).resolve().parent
SETTINGS: dict[str, Any] = {"backend": "egl"}


def make_reference(scene_file: Path) -> None:
    context = moderngl.create_standalone_context(**SETTINGS)
    pixels = Frame(tomllib.loads(scene_file.read_text()), FOLDER).render()
    context.release()
    Image.fromarray(pixels).save(
        FOLDER / "references" / f"{scene_file.stem}.png", optimize=True
    )
    print(
        f"{scene_file.stem}: {(pixels[..., 3] == 255).mean():.0%} of the pixels count"
    )


def main(names: list[str]) -> None:
    chosen = [FOLDER / f"{name}.toml" for name in names]
    for scene_file in chosen or sorted(FOLDER.glob("*.toml")):
        make_reference(scene_file)


if __name__ == "__main__":
    main(sys.argv[1:])
