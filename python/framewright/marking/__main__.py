"""The command line of the marking recipe."""

import argparse
import math
import sys
import tempfile
from pathlib import Path

from ..errors import Error, error
from .exercise import Exercise
from .reports import write_sheet, write_table
from .submissions import find_submissions


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m framewright.marking",
        description="Runs a scene's tests on each student's shader.",
    )
    parser.add_argument("scene", type=Path, help="the scene, with its [[tests]]")
    parser.add_argument("shader", type=Path, help="your solution, which theirs replace")
    parser.add_argument("submissions", type=Path, help="a file or folder per student")
    parser.add_argument(
        "-o", "--output", type=Path, default="marks", help="a folder; marks by default"
    )
    parser.add_argument(
        "--seconds", type=float, default=20, help="the time for one student's tests"
    )
    given = parser.parse_args()
    if not 0 < given.seconds < math.inf:
        parser.error("--seconds must be more than 0")
    paths = given.scene, given.shader, given.submissions, given.output
    scene, shader, folder, output = (path.resolve() for path in paths)
    try:
        mark_all(scene, shader, folder, output, given.seconds)
    except Error as failure:
        sys.exit(str(failure))
    except OSError as failure:
        sys.exit(f"error: {failure}")


def mark_all(
    scene: Path, shader: Path, folder: Path, output: Path, seconds: float
) -> None:
    for file in scene, shader:
        if not file.is_file():
            raise error(f"there is no file `{file}`")
    if not shader.is_relative_to(scene.parent):
        raise error("the shader must be in the scene's folder, or below it")
    if scene.is_relative_to(folder) or output.is_relative_to(folder):
        raise error(
            "the folder of submissions must hold neither the scene nor the marks"
        )
    submissions = find_submissions(folder, shader.name)
    if not submissions:
        raise error(f"there are no submissions in `{folder}`")
    output.mkdir(parents=True, exist_ok=True)

    marks = []
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary).resolve()
        exercise = Exercise(scene, shader, scratch, [folder, output], seconds)
        solution = exercise.check(shader)
        # One at a time, so that a shader that hangs takes no processor from another.
        for number, submission in enumerate(submissions, 1):
            mark = exercise.mark(submission)
            marks.append(mark)
            progress = f"{number}/{len(submissions)}"
            print(f"{progress} {mark.status:7} {mark.name}", file=sys.stderr)
    write_table(output / "marks.csv", solution, marks)
    write_sheet(output / "index.html", scene.stem, solution, marks)
    print(f"wrote marks.csv and index.html in {output}", file=sys.stderr)


if __name__ == "__main__":
    main()
