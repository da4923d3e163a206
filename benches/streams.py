"""Reading a live stream on a thread of its own, and noting when each picture came."""

import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from http.client import HTTPException, HTTPResponse
from typing import Generic, TypeVar

from harness import Client, Failure

T = TypeVar("T")


def jpegs(response: HTTPResponse) -> Iterator[bytes]:
    """The parts of an MJPEG stream."""
    length = 0
    while line := response.readline():
        if header := re.match(rb"content-length: *(\d+)", line, re.IGNORECASE):
            length = int(header[1])
        elif length and line == b"\r\n":
            picture = response.read(length)
            if len(picture) == length:
                yield picture
            length = 0


def fragments(response: HTTPResponse) -> Iterator[bytes]:
    """An MP4 stream, cut after each frame. The first piece has the init segment too."""
    piece = b""
    while len(head := response.read(8)) == 8:
        length = int.from_bytes(head[:4], "big") - 8
        content = response.read(length)
        piece += head + content
        if head[4:] == b"mdat" and len(content) == length:
            yield piece
            piece = b""


@dataclass
class Recording(Generic[T]):
    """Times are of `time.perf_counter`."""

    asked: float = field(default_factory=time.perf_counter)
    arrivals: list[tuple[float, T]] = field(default_factory=list)
    has_ended: bool = False

    def wait_for_picture(self, since: float = 0, seconds: float = 30) -> None:
        deadline = time.perf_counter() + seconds
        while not (self.arrivals and self.arrivals[-1][0] > since):
            if self.has_ended or time.perf_counter() > deadline:
                raise Failure("a stream gave no picture")
            time.sleep(0.005)

    def first_after(self, since: float, is_wanted: Callable[[T], bool]) -> float:
        """Seconds until a wanted picture came, or infinity."""
        waits = (
            at - since for at, kept in self.arrivals if at >= since and is_wanted(kept)
        )
        return next(waits, float("inf"))


@contextmanager
def recorded(
    port: int, path: str, keep: Callable[[bytes], T]
) -> Iterator[Recording[T]]:
    """Notes what `keep` makes of each picture, until the block ends."""
    recording = Recording[T]()
    pieces = fragments if "/stream.mp4" in path else jpegs
    with closing(Client(port)) as client:
        client.connection.request("GET", path)
        wire = client.connection.sock

        def read() -> None:
            # Shutting the socket is what ends this, in the middle of a piece.
            with suppress(OSError, HTTPException):
                response = client.connection.getresponse()
                if response.status != 200:
                    refusals.append(f"{response.status}: {response.read(2000)!r}")
                for piece in pieces(response):
                    recording.arrivals.append((time.perf_counter(), keep(piece)))
            recording.has_ended = True

        refusals: list[str] = []
        reader = threading.Thread(target=read)
        reader.start()
        try:
            yield recording
        finally:
            with suppress(OSError):
                wire.shutdown(socket.SHUT_RDWR)
            reader.join()
            if refusals:
                raise Failure(f"{path} gave {refusals[0]}")
