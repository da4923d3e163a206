"""The frame rate of a lone MJPEG viewer, and of the slowest of 30 beside a stalled one.

One thread reads every stream and decodes nothing. A part that repeats the one before
is not counted.
"""

import argparse
import re
import selectors
import socket
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from harness import HOST, Failure, Server, copied_scenes, frame_path, framewright

SCENE = "tiles"
VIEWERS = 30
SETTLING_SECONDS = 3.0
PART = re.compile(rb"Content-Length: (\d+)\r\n\r\n")


def open_stream(port: int, is_stalled: bool = False) -> socket.socket:
    stream = socket.socket()
    if is_stalled:
        # So that the server soon meets a full buffer.
        stream.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    stream.connect((HOST, port))
    # HTTP/1.0 has no chunks to undo.
    request = f"GET /v1/scenes/{SCENE}/stream.mjpg HTTP/1.0\r\nHost: {HOST}:{port}"
    stream.sendall(f"{request}\r\n\r\n".encode())
    return stream


class Viewer:
    def __init__(self, stream: socket.socket) -> None:
        self.stream = stream
        self.pending = bytearray()
        self.last = bytearray()
        self.frames = 0

    def read(self) -> None:
        received = self.stream.recv(1 << 18)
        if not received:
            raise Failure(f"a stream ended: {bytes(self.pending[:500])!r}")
        self.pending += received
        while head := PART.search(self.pending, 0, 2048):
            end = head.end() + int(head[1])
            if len(self.pending) < end:
                return
            picture = self.pending[head.end() : end]
            del self.pending[:end]
            self.frames += picture != self.last
            self.last = picture


@dataclass
class Phase:
    rates: list[float]
    memory_mib: list[float]
    client_load: float


def read_for(selector: selectors.BaseSelector, seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > 0:
        for key, _ in selector.select(left):
            key.data.read()


def watch(server: Server, count: int, seconds: int) -> Phase:
    with ExitStack() as stack:
        selector = stack.enter_context(selectors.DefaultSelector())
        streams = [stack.enter_context(open_stream(server.port)) for _ in range(count)]
        viewers = [Viewer(stream) for stream in streams]
        for viewer in viewers:
            selector.register(viewer.stream, selectors.EVENT_READ, viewer)
        read_for(selector, SETTLING_SECONDS)
        for viewer in viewers:
            viewer.frames = 0
        started, busy = time.monotonic(), time.process_time()
        memory = [server.memory_mib()]
        for _ in range(seconds):
            read_for(selector, 1)
            memory.append(server.memory_mib())
        elapsed = time.monotonic() - started
        rates = [viewer.frames / elapsed for viewer in viewers]
        return Phase(rates, memory, (time.process_time() - busy) / elapsed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="a release build of framewright")
    parser.add_argument("--seconds", type=int, default=16, help="of each phase")
    arguments = parser.parse_args()
    if arguments.seconds < 1:
        parser.error("--seconds is at least 1")
    with (
        copied_scenes() as folder,
        framewright(arguments.binary, folder / f"{SCENE}.toml") as server,
    ):
        server.client.get(frame_path(SCENE, "jpg", "time=0"))
        lone = watch(server, 1, arguments.seconds)
        with closing(open_stream(server.port, is_stalled=True)):
            crowd = watch(server, VIEWERS, arguments.seconds)
    if not lone.rates[0]:
        raise Failure("the lone viewer got no frames")

    print("| Viewers at 1280x720 | Slowest | Median | Memory (Pss) | Client's CPU |")
    print("|---|---|---|---|---|")
    for name, phase in (("1", lone), (f"{VIEWERS}, and one stalled", crowd)):
        memory = phase.memory_mib
        print(
            f"| {name} | {min(phase.rates):.1f} fps | {median(phase.rates):.1f} fps "
            f"| {memory[0]:.0f} to {memory[-1]:.0f} MiB, at most {max(memory):.0f} "
            f"| {phase.client_load:.0%} of a core |"
        )
    ratio = min(crowd.rates) / lone.rates[0]
    print(f"\nThe slowest gets {ratio:.0%} of the lone viewer's rate.", end=" ")
    print(f"The target of 80% is {'met' if ratio >= 0.8 else 'NOT met'}.")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"error: {failure}")
