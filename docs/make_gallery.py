"""Renders every scene to docs/gallery/NAME.jpg, and writes docs/gallery.md."""

import argparse
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

DOCS = Path(__file__).resolve().parent
SCENES = DOCS.parent / "scenes"
PICTURES = DOCS / "gallery"

# Rendering at twice the size smooths the edges, and keeps whatever is measured in
# pixels near the proportions that it has in a full frame.
RENDERED_SIZE = "960x540"
PICTURE_SIZE = "480x270"

SHRINK = """\
textures.large = { file = "large.png", srgb = true }
framebuffers.output = { color = "srgba8" }
passes = [{ effect = "copy", input = "large" }]
"""

INTRODUCTION = """\
# Gallery

Each scene shows one technique, and is short enough to read in a minute. The shaders,
scripts and textures that it names are in the folders beside it.

```sh
framewright                                     # serve them all, with the studio page
framewright render scenes/water.toml -o water.png --time 1
framewright new pond --from water               # start a scene of your own from one
```

`make gallery` remakes this page and its pictures from the scenes.

| Picture | Scene |
|---|---|
"""


@dataclass(frozen=True)
class Scene:
    """What the page needs of a scene file."""

    path: Path
    title: str
    description: str
    moment: tuple[str, str]

    @classmethod
    def read(cls, path: Path) -> "Scene":
        """Reads a scene. Its moment is that of its first test."""
        keys = tomllib.loads(path.read_text(encoding="utf-8"))
        for key in ("title", "description", "tests"):
            if not keys.get(key):
                sys.exit(f"{path}: a gallery scene needs `{key}`")
        test = keys["tests"][0]
        unit = "frame" if "frame" in test else "time"
        moment = (f"--{unit}", str(test.get(unit, 0)))
        return cls(path, keys["title"], keys["description"], moment)

    @property
    def picture(self) -> Path:
        """Where its picture goes."""
        return PICTURES / f"{self.path.stem}.jpg"

    def row(self) -> str:
        """Its line of the page's table."""
        link = f"../scenes/{self.path.name}"
        cells = (
            f"[![{self.title}](gallery/{self.picture.name})]({link})",
            f"**{self.title}**<br>{self.description}<br>[`{self.path.name}`]({link})",
        )
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"


def render(binary: str, scene: Path, output: Path, *options: str) -> None:
    """Renders one frame, or exits with the renderer's message."""
    command = [binary, "render", str(scene), "-o", str(output), *options]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError as error:
        sys.exit(f"cannot run {binary}: {error.strerror}")
    if done.returncode != 0:
        sys.exit(f"{scene} did not render:\n{done.stderr}")


def main() -> None:
    """Remakes the pictures and the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the path of the framewright binary")
    parser.add_argument("names", nargs="*", help="redraw only these scenes")
    arguments = parser.parse_args()
    binary: str = arguments.binary

    scenes = [Scene.read(path) for path in sorted(SCENES.glob("*.toml"))]
    by_name = {scene.path.stem: scene for scene in scenes}
    if unknown := set(arguments.names) - set(by_name):
        parser.error(f"no such scene: {', '.join(sorted(unknown))}")
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        large, shrink = Path(folder, "large.png"), Path(folder, "shrink.toml")
        shrink.write_text(SHRINK, encoding="utf-8")
        for name in arguments.names or by_name:
            print(name, flush=True)
            scene = by_name[name]
            render(binary, scene.path, large, "--size", RENDERED_SIZE, *scene.moment)
            render(binary, shrink, scene.picture, "--size", PICTURE_SIZE)

    for stale in set(PICTURES.glob("*.jpg")) - {scene.picture for scene in scenes}:
        stale.unlink()
    page = INTRODUCTION + "".join(scene.row() for scene in scenes)
    (DOCS / "gallery.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
