"""Rows on `stream.mp4`. What came is decoded afterwards, so as not to slow the server."""

import math
import random
import subprocess
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from statistics import mean, median

import numpy as np
from numpy.typing import NDArray

# isort: split
from harness import TIMEOUT, Failure, Server, frame_path
from measure import HEIGHT, WIDTH, Bench, Row, decode, milliseconds, note
from streams import Recording, recorded

MOVING_SCENES = ["bloom", "keyframes", "shadows", "starfield", "water"]
RATE, STEPS = 30, 60
JUDGED_FRAMES = 6
DARK, BRIGHT = 0.3, 4.0
# Longer than the second for which a picture at rest is repeated.
REST_SECONDS = 1.3
STATES = {True: "playing", False: "paused"}

Pictures = NDArray[np.uint8]


def video(server: Server, scene: str) -> AbstractContextManager[Recording[bytes]]:
    return recorded(server.port, f"/v1/scenes/{scene}/stream.mp4", bytes)


def set_clock(server: Server, scene: str, **clock: float) -> None:
    server.client.send("PATCH", f"/v1/scenes/{scene}/clock", clock)


def decoded(pieces: list[bytes], shrink: int = 1) -> Pictures:
    """One RGB picture for each piece, `shrink` times smaller on each side."""
    width, height = WIDTH // shrink, HEIGHT // shrink
    scale = f"scale={width}:{height}:flags=bicubic+accurate_rnd+full_chroma_int"
    command = f"ffmpeg -v error -i - -vsync 0 -vf {scale} -pix_fmt rgb24 -f rawvideo -"
    done = subprocess.run(
        command.split(),
        input=b"".join(pieces),
        capture_output=True,
        timeout=TIMEOUT,
        check=False,
    )
    if len(done.stdout) != len(pieces) * height * width * 3:
        raise Failure(f"{len(pieces)} frames did not decode: {done.stderr[:2000]!r}")
    return np.frombuffer(done.stdout, np.uint8).reshape(-1, height, width, 3)


def psnr(pictures: list[NDArray[np.int16]], exact: list[NDArray[np.int16]]) -> float:
    squares = [
        np.square(a - b, dtype=np.float32).mean() for a, b in zip(pictures, exact)
    ]
    return 10 * math.log10(255**2 / max(float(np.mean(squares)), 1e-6))


@dataclass
class Clip:
    """A scene's frames, 1/30 s apart, and what its video made of them."""

    server: Server
    scene: str
    raw: dict[int, NDArray[np.int16]] = field(default_factory=dict)

    def frame(self, step: int, extension: str, quality: int = 85) -> bytes:
        query = f"time={1 + step / RATE}" + (
            f"&quality={quality}" if extension == "jpg" else ""
        )
        return self.server.client.get(frame_path(self.scene, extension, query)).body

    def exact(self, step: int) -> NDArray[np.int16]:
        if step not in self.raw:
            self.raw[step] = decode(self.frame(step, "raw"), "raw")
        return self.raw[step]

    def stream(self) -> list[bytes]:
        """Steps the clock as pictures come, so that a slow adapter skips no moment."""
        set_clock(self.server, self.scene, playing=False, time=1)
        with video(self.server, self.scene) as recording:
            recording.wait_for_picture()
            for step in range(1, STEPS):
                set_clock(self.server, self.scene, time=1 + step / RATE)
                recording.wait_for_picture(since=time.perf_counter())
        return [piece for _, piece in recording.arrivals]

    def first_showings(self, pictures: Pictures) -> dict[int, int]:
        """For each step that the video shows, the first picture that does."""
        exact = np.stack([self.exact(step)[::4, ::4, 1] for step in range(STEPS)])
        shown: dict[int, int] = {}
        step = 0
        for index, picture in enumerate(pictures):
            # Only the next few, as a scene may repeat itself.
            ahead = exact[step : step + RATE // 3]
            errors = np.square(ahead - picture[::4, ::4, 1], dtype=np.float32)
            step += int(errors.sum(axis=(1, 2)).argmin())
            shown.setdefault(step, index)
        return shown

    def jpegs(self, steps: list[int], quality: int) -> tuple[float, float]:
        """Their mean size, and their PSNR."""
        files = [self.frame(step, "jpg", quality) for step in steps]
        exact = [self.exact(step) for step in steps]
        return mean(map(len, files)), psnr([decode(f, "jpg") for f in files], exact)

    def like_quality(self, steps: list[int], decibels: float) -> int:
        """The highest at which JPEG is no better than that."""
        low, high = 1, 100
        while low < high:
            middle = (low + high + 1) // 2
            if self.jpegs(steps, middle)[1] <= decibels:
                low = middle
            else:
                high = middle - 1
        return low


def bytes_row(clip: Clip) -> Row:
    """All of the video's bytes count, but JPEG's only for the pictures that it shows."""
    pieces = clip.stream()
    pictures = decoded(pieces)
    shown = clip.first_showings(pictures)
    if len(shown) < JUDGED_FRAMES:
        raise Failure(f"the video of {clip.scene} shows only {len(shown)} moments")
    places = np.linspace(0, len(shown) - 1, JUDGED_FRAMES).round().astype(int)
    steps = [sorted(shown)[place] for place in places]
    decibels = psnr(
        [pictures[shown[step]].astype(np.int16) for step in steps],
        [clip.exact(step) for step in steps],
    )
    quality = clip.like_quality(steps, decibels)
    jpeg_size, jpeg_decibels = clip.jpegs(steps, quality)
    size = sum(map(len, pieces)) / len(shown)
    usual_size, usual_decibels = clip.jpegs(steps, 85)
    note(
        f"{clip.scene}: {len(pieces)} frames show {len(shown)} of {STEPS} moments; "
        f"JPEG at quality 85 has {usual_size / 1024:.1f} KiB, {usual_decibels:.1f} dB"
    )
    return Row(
        f"A picture of `{clip.scene}` in `stream.mp4`",
        f"{size / 1024:.1f} KiB, {decibels:.1f} dB",
        f"{jpeg_size / 1024:.1f} KiB, {jpeg_decibels:.1f} dB (JPEG at quality {quality})",
        f"{size / jpeg_size:.2f}x the bytes",
    )


def bytes_at_like_quality(bench: Bench) -> Iterator[Row]:
    with bench.serve(None) as server:
        for scene in bench.options.scenes or MOVING_SCENES:
            yield bytes_row(Clip(server, scene))


def wait_row(work: str, waits: list[float]) -> Row:
    times = f"{milliseconds(median(waits))}, at most {milliseconds(max(waits))}"
    return Row(work, times, "", "")


def slider_waits(server: Server, moves: int) -> list[float]:
    """From sending each value until the frame that shows it has come and is decoded."""
    path, sent = "/v1/scenes/multipass/params", []
    server.client.send("PATCH", path, {"exposure": DARK})
    with video(server, "multipass") as recording:
        recording.wait_for_picture()
        for move in range(moves):
            time.sleep(REST_SECONDS + random.uniform(0, 0.1))
            is_bright = move % 2 == 0
            sent.append((time.perf_counter(), is_bright))
            server.client.send(
                "PATCH", path, {"exposure": BRIGHT if is_bright else DARK}
            )
        time.sleep(REST_SECONDS)
    times, pieces = zip(*recording.arrivals)
    began = time.perf_counter()
    pictures = decoded(list(pieces), shrink=8)
    decoding = (time.perf_counter() - began) / len(pieces)
    seen = Recording(
        arrivals=list(zip(times, (pictures.mean(axis=(1, 2, 3)) > 100).tolist()))
    )
    waits = [seen.first_after(at, is_bright.__eq__) for at, is_bright in sent]
    if max(waits) > REST_SECONDS:
        raise Failure(f"a move did not show before the next; the waits were {waits}")
    return [wait + decoding for wait in waits]


def slider(bench: Bench) -> Iterator[Row]:
    for is_playing, state in STATES.items():
        with bench.serve(bench.scenes) as server:
            set_clock(server, "multipass", playing=is_playing)
            waits = slider_waits(server, bench.rounds(cost=2))
        yield wait_row(f"A slider's move until the video shows it, {state}", waits)


def first_picture(server: Server) -> float:
    with video(server, "multipass") as recording:
        recording.wait_for_picture()
    arrived, piece = recording.arrivals[0]
    if decoded([piece], shrink=8).std(axis=(0, 1, 2)).max() < 5:
        raise Failure("a joiner's first picture is blank")
    return arrived - recording.asked


def late_joiner(bench: Bench) -> Iterator[Row]:
    for is_playing, state in STATES.items():
        with bench.serve(bench.scenes) as server:
            set_clock(server, "multipass", playing=is_playing)
            with video(server, "multipass") as first:
                first.wait_for_picture()
                time.sleep(REST_SECONDS)
                waits = []
                for _ in range(bench.rounds(cost=2)):
                    time.sleep(random.uniform(0, 1))
                    waits.append(first_picture(server))
        yield wait_row(f"A late joiner's first picture of the video, {state}", waits)
