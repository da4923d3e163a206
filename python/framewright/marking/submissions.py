"""Finds what each student handed in."""

import os
from dataclasses import dataclass
from pathlib import Path

#: Archives and file managers leave these beside the real files.
LITTER = ("__MACOSX", "Thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class Submission:
    #: Its path within the folder of submissions.
    name: str
    #: None if there is no shader to mark; `problem` then says why.
    shader: Path | None
    problem: str = ""


def find_submissions(folder: Path, shader_name: str) -> list[Submission]:
    """Each file is a student's shader, and each folder holds one."""
    entries = sorted(folder.iterdir(), key=lambda entry: entry.name.casefold())
    return [_submission(entry, shader_name) for entry in entries if _is_real(entry)]


def _is_real(path: Path) -> bool:
    return not path.name.startswith(".") and path.name not in LITTER


def _submission(entry: Path, shader_name: str) -> Submission:
    shader = entry
    if entry.is_dir() and not entry.is_symlink():
        found = _shaders_in(entry, shader_name)
        if len(found) != 1:
            problem = f"the folder has {len(found)} files that could be {shader_name}"
            return Submission(f"{_printable(entry.name)}/", None, problem)
        shader = found[0]
    name = _printable(shader.relative_to(entry.parent).as_posix())
    # A link could lead to the solution, or to another student's work.
    if shader.is_symlink() or not shader.is_file():
        return Submission(name, None, "this is a link or a special file")
    return Submission(name, shader)


def _shaders_in(folder: Path, shader_name: str) -> list[Path]:
    """Those with the shader's name or, failing that, with its extension."""
    files = [Path(at, name) for at, _, names in os.walk(folder) for name in names]
    files = [file for file in files if _is_real(file)]
    named = [file for file in files if file.name.casefold() == shader_name.casefold()]
    suffix = Path(shader_name).suffix.casefold()
    return named or [file for file in files if file.suffix.casefold() == suffix]


def _printable(name: str) -> str:
    """Control characters, and bytes of an unknown encoding, are written as escapes."""
    return "".join(
        letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name
    )
