"""The `framewright` program, and a server that cannot outlive this process."""

import atexit
import contextlib
import importlib.metadata
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .errors import error

STOP_SECONDS = 5


def find_program() -> str:
    """FRAMEWRIGHT_BINARY, else the program of this package, else the one on PATH."""
    if chosen := os.environ.get("FRAMEWRIGHT_BINARY"):
        if found := shutil.which(chosen):
            return os.path.abspath(found)
        raise error(f"FRAMEWRIGHT_BINARY names `{chosen}`, which is not a program")
    # An environment that has not been activated is not on PATH.
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        for file in importlib.metadata.files("framewright") or []:
            path = Path(str(file.locate()))
            if path.name in ("framewright", "framewright.exe") and path.is_file():
                return str(path)
    if found := shutil.which("framewright"):
        return os.path.abspath(found)
    raise error(
        "the `framewright` program was not found",
        "install the wheel, or name the program in FRAMEWRIGHT_BINARY",
    )


def without_error_mark(log: str) -> str:
    """What the program printed, for an `Error`, which adds that mark itself."""
    return re.sub(r"^\W*(x )?error: ", "", log.strip())


class ServerProcess:
    """It ends when its standard input closes, which happens however Python dies."""

    def __init__(self, arguments: Sequence[str], token: str | None):
        command = [find_program(), "serve", "--listen=127.0.0.1:0", "--exit-with-stdin"]
        # Other users can read a command line, but not an environment.
        secret = {"FRAMEWRIGHT_TOKEN": token} if token else {}
        with tempfile.TemporaryFile() as log:
            self._child = subprocess.Popen(
                [*command, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | secret,
                # Interrupting a notebook's cell signals the whole process group.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            _running.add(self)
            self.url = ""
            try:
                self.url = self._read_address()
            finally:
                if not self.url:
                    self.stop()
            if not self.url:
                log.seek(0)
                said = without_error_mark(log.read().decode(errors="replace"))
                status = self._child.returncode
                raise error(said or f"the server ended with status {status}")

    def _read_address(self) -> str:
        """Empty if the server ends before it listens."""
        for line in self._child.stdout or []:
            if found := re.search(rb" at (http://\S+)", line):
                return found[1].decode()
        return ""

    def stop(self) -> None:
        self.let_go()
        try:
            self._child.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()
        if self._child.stdout:
            self._child.stdout.close()

    def let_go(self) -> None:
        """Closes this process's end of the server's standard input."""
        _running.discard(self)
        if self._child.stdin:
            self._child.stdin.close()


_running: set[ServerProcess] = set()


@atexit.register
def _stop_all() -> None:
    for process in list(_running):
        process.stop()


def _let_go_of_all() -> None:
    for process in list(_running):
        process.let_go()


# A forked child's copy of the pipe would keep the server alive after its owner.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go_of_all)
