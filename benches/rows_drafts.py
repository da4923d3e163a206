"""The row of a room that writes: students edit drafts while the presenter streams.

Each student watches an MJPEG stream of their own draft, a still picture whose colour
tells which edit it shows. One more has a shader that never ends. All are on loopback.
"""

import io
import itertools
import math
import random
import time
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from statistics import median

from PIL import Image

# isort: split
from harness import Client, Failure, Server
from measure import Bench, Row, milliseconds, note
from streams import Recording, recorded

STUDENTS = 30
EDIT_SECONDS = 5
DRAFT_SIZE = "640x360"
SCENE, SHADER = "tiles", "shaders/tiles.frag"
PRESENTER, VIEWER = "presenter-of-the-bench", "viewer-of-the-bench"
SHADES = 16

# `salt` makes each text new to every cache.
LIGHT = """#version 330 core
in vec2 uv;
out vec4 color;
void main() {{
    float rings = 0.5 + 0.5 * cos((40.0 + {salt:.6f}) * length(uv - 0.5));
    color = uv.x < 0.25 ? vec4(vec3({shade} / 255.0), 1.0) : vec4(rings * uv, rings, 1.0);
}}
"""
# A CPU driver cuts a loop short, but only after minutes of this one.
ENDLESS = """#version 330 core
in vec2 uv;
out vec4 color;
void main() {{
    vec4 wave = uv.xyxy + vec4(0.0, 1.0, 2.0, {salt:.6f});
    while (wave.x < 5.0) {{
        wave = sin(wave.yzwx) + cos(3.0 * wave) * exp(-abs(wave.wxyz));
    }}
    color = wave;
}}
"""


def shade_shown(jpeg: bytes) -> int:
    picture = Image.open(io.BytesIO(jpeg))
    picture.draft("L", (1, 1))
    return picture.tobytes()[0] // SHADES


@dataclass
class Student:
    port: int
    shader: str
    first_edit: float
    end: float

    def files(self, edit: int) -> dict[str, dict[str, str]]:
        shade = edit % SHADES * SHADES + SHADES / 2
        return {
            "files": {SHADER: self.shader.format(shade=shade, salt=random.random())}
        }

    def work(self) -> list[float]:
        """For each edit, the seconds from when it was due until the stream showed it."""
        with closing(Client(self.port)) as client:
            time.sleep(max(0, self.first_edit - EDIT_SECONDS - time.perf_counter()))
            content = {"from": SCENE, **self.files(0)}
            name = client.send("POST", f"/v1/drafts?token={VIEWER}", content).json()[
                "name"
            ]
            draft = f"/v1/drafts/{name}?token={VIEWER}"
            stream = f"/v1/scenes/{name}/stream.mjpg?size={DRAFT_SIZE}&token={VIEWER}"
            edits = math.ceil((self.end - self.first_edit) / EDIT_SECONDS)
            due = [self.first_edit + number * EDIT_SECONDS for number in range(edits)]
            with recorded(self.port, stream, shade_shown) as recording:
                for edit, at in enumerate(due, start=1):
                    time.sleep(max(0, at - time.perf_counter()))
                    try:
                        client.send("PATCH", draft, self.files(edit))
                    except Failure as refusal:
                        note(str(refusal))
                time.sleep(max(0, self.end + 2 - time.perf_counter()))
        return [
            recording.first_after(at, (edit % SHADES).__eq__)
            for edit, at in enumerate(due, start=1)
        ]


def pace(stream: Recording[int], start: float, end: float) -> tuple[float, str]:
    """Its rate of new pictures, and that in words with the longest gap."""
    pairs = itertools.pairwise(stream.arrivals)
    news = [at for (_, old), (at, new) in pairs if new != old and start <= at <= end]
    gap = max(b - a for a, b in itertools.pairwise([start, *news, end]))
    rate = len(news) / (end - start)
    return rate, f"{rate:.1f} fps, longest gap {milliseconds(gap)}"


def lesson(server: Server, start: float, end: float) -> tuple[list[float], list[float]]:
    """The waits of all light edits, and the memory at each second."""
    offsets = [EDIT_SECONDS * number / STUDENTS for number in range(STUDENTS)]
    students = [Student(server.port, LIGHT, start + offset, end) for offset in offsets]
    with ThreadPoolExecutor(STUDENTS + 1) as pool:
        endless = pool.submit(Student(server.port, ENDLESS, start, end).work)
        light = [pool.submit(student.work) for student in students]
        time.sleep(start - time.perf_counter())
        memory = []
        while time.perf_counter() < end:
            memory.append(server.memory_mib())
            time.sleep(1)
        endless.result()
        return sorted(wait for one in light for wait in one.result()), memory


def room(bench: Bench) -> Iterator[Row]:
    tokens = ["--token", PRESENTER, "--viewer-token", VIEWER]
    path = f"/v1/scenes/{SCENE}/stream.mjpg?token={PRESENTER}"
    with (
        bench.serve(
            bench.scenes / f"{SCENE}.toml", *tokens, "--option", "drafts=viewers"
        ) as server,
        recorded(server.port, path, zlib.crc32) as stream,
    ):
        stream.wait_for_picture()
        time.sleep(2)
        alone = pace(stream, stream.arrivals[0][0], time.perf_counter())
        # The drafts are made in the time of one edit before the start.
        start = time.perf_counter() + EDIT_SECONDS
        end = start + bench.options.seconds
        waits, memory = lesson(server, start, end)
    quick = sum(wait <= 1 for wait in waits)
    slow = waits[math.ceil(0.95 * len(waits)) - 1]
    note(f"edits never shown: {waits.count(math.inf)}")
    note(f"MiB, every 5 s: {' '.join(f'{mib:.0f}' for mib in memory[::5])}")
    yield Row(
        f"{STUDENTS} clients edit a draft every {EDIT_SECONDS} s beside an endless shader",
        f"{milliseconds(median(waits))} until shown; 95% within {milliseconds(slow)}",
        "",
        f"{quick / len(waits):.1%} of {len(waits)} within 1 s",
    )
    beside = pace(stream, start, end)
    ratio = f"{beside[0] / alone[0]:.2f}x the rate"
    yield Row(
        "The presenter's stream meanwhile", beside[1], f"{alone[1]} (alone)", ratio
    )
    third = max(1, len(memory) // 3)
    late, before = median(memory[-third:]), median(memory[-2 * third :][:third])
    yield Row(
        "Memory of all processes in the last third of that",
        f"{late:.0f} MiB; at most {max(memory):.0f} in all",
        f"{before:.0f} MiB (the middle third)",
        f"{late / before:.2f}x the memory",
    )
