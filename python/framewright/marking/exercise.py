"""Runs the lecturer's tests on one shader, in a process and a folder of its own."""

import json
import shutil
import subprocess
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..errors import error
from ..process import find_program, without_error_mark
from .submissions import Submission

Status = Literal["passed", "failed", "broken", "timeout", "missing"]
#: The name under which `framewright test` reports a scene that does not load.
LOAD = "(load)"


@dataclass(frozen=True)
class Mark:
    name: str
    status: Status
    #: Whether each test passed. It is empty if they could not run.
    tests: dict[str, bool] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: The first frame as a PNG file.
    picture: bytes | None = None
    #: The HTML report of `framewright test`.
    report: bytes | None = None

    @property
    def passed(self) -> int:
        return sum(self.tests.values())


class Exercise:
    """A copy of the scene's folder, in which one shader after another is tried."""

    def __init__(
        self,
        scene: Path,
        shader: Path,
        scratch: Path,
        leave_out: Collection[Path],
        seconds: float,
    ):
        """All paths are absolute, and `shader` is below the scene's folder."""
        self._folder = scratch / "exercise"
        self._scene = self._folder / scene.name
        self._shader = self._folder / shader.relative_to(scene.parent)
        self._scratch = scratch
        self._seconds = seconds
        self._program = find_program()

        def ignored(folder: str, names: list[str]) -> list[str]:
            unwanted = {
                *leave_out,
                scratch,
                Path(folder, ".git"),
                Path(folder, ".venv"),
            }
            return [name for name in names if Path(folder, name).resolve() in unwanted]

        shutil.copytree(
            scene.parent, self._folder, ignore=ignored, copy_function=shutil.copyfile
        )
        # This file marks the root, so a shader can include nothing outside the copy.
        (self._folder / "config.toml").touch()

    def check(self, solution: Path) -> Mark:
        """The solution's mark. Unless it is full, the students' would mean nothing."""
        mark = self.mark(Submission("solution", solution))
        if mark.status != "passed":
            raise error(
                "\n".join(["the solution does not pass its own tests:", *mark.notes]),
                "the scene's folder must hold the references and all that the scene reads",
            )
        self._shader.write_text("this is not a shader")
        if self._run("check", str(self._scene)).returncode == 0:
            raise error(f"the scene does not use `{solution.name}`")
        return mark

    def mark(self, submission: Submission) -> Mark:
        name = submission.name
        if submission.shader is None:
            return Mark(name, "missing", notes=[submission.problem])
        try:
            shutil.copyfile(submission.shader, self._shader)
        except OSError as reason:
            return Mark(name, "missing", notes=[f"cannot read it: {reason.strerror}"])
        try:
            return self._test(name)
        except subprocess.TimeoutExpired:
            note = f"the tests were stopped after {self._seconds:g} seconds"
            return Mark(name, "timeout", notes=[note])

    def _test(self, name: str) -> Mark:
        report = self._scratch / "report.html"
        done = self._run("test", str(self._scene), "--json", f"--html={report}")
        try:
            results = json.loads(done.stdout)["tests"]
        except ValueError:
            return Mark(name, "broken", notes=[without_error_mark(done.stderr)])
        if results[0]["name"] == LOAD:
            return Mark(name, "broken", notes=results[0]["failures"])
        tests = {each["name"]: each["status"] == "passed" for each in results}
        notes = [
            f"{each['name']}: {why}" for each in results for why in each["failures"]
        ]
        status: Status = "passed" if all(tests.values()) else "failed"
        return Mark(name, status, tests, notes, self._picture(), report.read_bytes())

    def _picture(self) -> bytes | None:
        file = self._scratch / "picture.png"
        try:
            done = self._run("render", str(self._scene), f"--output={file}")
        except subprocess.TimeoutExpired:
            return None
        return file.read_bytes() if done.returncode == 0 else None

    def _run(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [self._program, *arguments],
            cwd=self._folder,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=self._seconds,
            check=False,
        )
