"""The processes below a server, as Linux's /proc tells of them."""

import os
import re
import signal
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

ROLES = {
    "--be-a-render-worker": "render worker",
    "--be-a-shader-compiler": "shader compiler",
}


def read(pid: int, name: str) -> str:
    """Empty for a process that is gone, as any may be at any moment."""
    try:
        return Path(f"/proc/{pid}/{name}").read_text(errors="replace")
    except (FileNotFoundError, ProcessLookupError):
        return ""


@dataclass(frozen=True)
class Process:
    pid: int
    # Tells it from a later process with the same id.
    started: int

    def is_running(self) -> bool:
        found = look_up(self.pid)
        return found is not None and found[0] == self

    def role(self) -> str:
        arguments = read(self.pid, "cmdline").split("\0")
        return next((ROLES[word] for word in arguments if word in ROLES), "other child")

    def kill(self) -> bool:
        """Whether it was still there to be killed."""
        with suppress(ProcessLookupError):
            if self.is_running():
                os.kill(self.pid, signal.SIGKILL)
                return True
        return False


def look_up(pid: int) -> tuple[Process, int] | None:
    """A process that has not ended, and its parent's id."""
    # The name, in brackets, may itself hold spaces and brackets.
    fields = read(pid, "stat").rpartition(")")[2].split()
    if not fields or fields[0] in ("Z", "X"):
        return None
    return Process(pid, started=int(fields[19])), int(fields[1])


def children_by_parent() -> dict[int, list[Process]]:
    """Not every kernel has /proc/PID/task/TID/children, so this looks at all."""
    families: dict[int, list[Process]] = {}
    for name in os.listdir("/proc"):
        if name.isdigit() and (found := look_up(int(name))):
            process, parent = found
            families.setdefault(parent, []).append(process)
    return families


def children(pid: int) -> list[Process]:
    return children_by_parent().get(pid, [])


def descendants(pid: int) -> list[Process]:
    families = children_by_parent()
    found, parents = [], [pid]
    while parents:
        for child in families.pop(parents.pop(), []):
            found.append(child)
            parents.append(child.pid)
    return found


def cpu_seconds(pid: int) -> float:
    """In user and kernel mode, with that of the children which it has waited for."""
    fields = read(pid, "stat").rpartition(")")[2].split()
    return sum(int(ticks) for ticks in fields[11:15]) / os.sysconf("SC_CLK_TCK")


def mib(pid: int, file: str, key: str) -> float:
    found = re.search(rf"^{key}:\s+(\d+) kB", read(pid, file), re.MULTILINE)
    return int(found[1]) / 1024 if found else 0.0


def peak_mib(pid: int) -> float:
    """The most that was ever resident."""
    return mib(pid, "status", "VmHWM")


def pss_mib(pid: int) -> float:
    """Resident memory, with each shared page divided among those who map it."""
    return mib(pid, "smaps_rollup", "Pss")
