"""Starting servers on loopback, and talking to them."""

import http.client
import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from processes import descendants, pss_mib

HERE = Path(__file__).resolve().parent
HOST = "127.0.0.1"
TIMEOUT = 300.0
# For work that would pass the usual limits on a CPU driver.
PATIENT = [
    f"--option=limits.{limit}_seconds={TIMEOUT:g}" for limit in ("render", "request")
]


class Failure(Exception):
    """The figures would mean nothing, so the program stops."""


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes
    seconds: float

    def json(self) -> Any:
        return json.loads(self.body)


class Client:
    """One connection, kept alive."""

    def __init__(self, port: int) -> None:
        self.connection = http.client.HTTPConnection(HOST, port, timeout=TIMEOUT)

    def ask(self, method: str, path: str, body: bytes | None = None) -> Answer:
        started = time.perf_counter()
        self.connection.request(method, path, body)
        response = self.connection.getresponse()
        content = response.read()
        seconds = time.perf_counter() - started
        return Answer(response.status, response.headers, content, seconds)

    def send(self, method: str, path: str, content: object = None) -> Answer:
        """With any content as JSON. Fails unless the answer tells of success."""
        body = None if content is None else json.dumps(content).encode()
        try:
            answer = self.ask(method, path, body)
        except ConnectionError:
            # A server may close a connection that was idle.
            self.close()
            answer = self.ask(method, path, body)
        if answer.status not in (200, 201, 204):
            raise Failure(f"{path} gave {answer.status}: {answer.body[:2000]!r}")
        return answer

    def get(self, path: str) -> Answer:
        return self.send("GET", path)

    def close(self) -> None:
        self.connection.close()


@dataclass
class Server:
    process: subprocess.Popen[bytes]
    port: int
    log: Path
    client: Client

    def pids(self) -> list[int]:
        """Of the server and all processes below it."""
        pid = self.process.pid
        return [pid, *(child.pid for child in descendants(pid))]

    def memory_mib(self) -> float:
        """A page that its processes share counts once."""
        return sum(pss_mib(pid) for pid in self.pids())

    def metrics(self) -> dict[str, float]:
        """By name without `framewright_`, labels included. What is absent is 0."""
        text = self.client.get("/metrics").body.decode()
        found = re.findall(r"^framewright_(\S+) (\S+)$", text, re.MULTILINE)
        return defaultdict(float, {name: float(value) for name, value in found})

    @contextmanager
    def counting(self) -> Iterator[dict[str, float]]:
        """Once the block ends, holds how much each metric grew in it."""
        growth: dict[str, float] = defaultdict(float)
        before = self.metrics()
        yield growth
        for name, value in self.metrics().items():
            growth[name] = value - before[name]


CACHES = tempfile.TemporaryDirectory(prefix="framewright-caches-")


def environment() -> dict[str, str]:
    """This process's, with none of Framewright's settings, and caches that start empty."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith("FRAMEWRIGHT_")}
    return kept | {"XDG_CACHE_HOME": CACHES.name}


def run_timed(command: Sequence[str], folder: Path) -> float:
    """Seconds from a command's start to its exit."""
    began = time.perf_counter()
    # With pipes to wait on, `run` returns at the exit and does not poll for it.
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment(),
        capture_output=True,
        timeout=TIMEOUT,
        check=False,
    )
    if done.returncode:
        raise Failure(f"`{' '.join(command)}` failed:\n{done.stderr.decode()}")
    return time.perf_counter() - began


@contextmanager
def started(command: Sequence[str]) -> Iterator[Server]:
    """Runs a server that prints its address, until the block ends."""
    with tempfile.TemporaryDirectory(prefix="framewright-log-") as folder:
        log = Path(folder, "log")
        with log.open("wb") as output:
            process = subprocess.Popen(
                command, stdout=output, stderr=output, cwd=folder, env=environment()
            )
        try:
            port = wait_for_port(process, log)
            server = Server(process, port, log, Client(port))
            yield server
            server.client.close()
        finally:
            stop(process)


def stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def wait_for_port(process: subprocess.Popen[bytes], log: Path) -> int:
    deadline = time.monotonic() + TIMEOUT
    while process.poll() is None and time.monotonic() < deadline:
        if found := re.search(rb"http://127\.0\.0\.1:(\d+)/", log.read_bytes()):
            return int(found[1])
        time.sleep(0.002)
    raise Failure(f"the server did not start:\n{log.read_text()}")


@contextmanager
def framewright(binary: Path, scenes: Path | None, *flags: str) -> Iterator[Server]:
    """With no `scenes` it serves the gallery that is built into it."""
    paths = [str(scenes)] if scenes else []
    command = [str(binary.resolve()), "serve", *paths, "--listen", f"{HOST}:0"]
    with started([*command, *flags]) as server:
        yield server


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="framewright-bench-") as folder:
        yield Path(folder)


@contextmanager
def copied_scenes(subfolder: str = "") -> Iterator[Path]:
    """A copy that may be edited, out of reach of the checkout's `config.toml`."""
    with scratch() as folder:
        shutil.copytree(HERE / "scenes" / subfolder, folder, dirs_exist_ok=True)
        yield folder


def edited(text: str, old: str, new: str) -> str:
    if old not in text:
        raise Failure(f"`{old}` is no longer in the file that is to be edited")
    return text.replace(old, new)


def save_by_rename(file: Path, text: str) -> None:
    draft = file.with_name(f".{file.name}.draft")
    draft.write_text(text)
    draft.replace(file)


def frame_path(scene: str, extension: str, query: str) -> str:
    return f"/v1/scenes/{scene}/frame.{extension}?{query}"
