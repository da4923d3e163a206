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
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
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


def sleep_until(moment: float) -> None:
    time.sleep(max(0, moment - time.perf_counter()))


class Draft:
    def __init__(self, client: Client, shader: str) -> None:
        self.client = client
        self.shader = shader
        content = {"from": SCENE, "files": self.files(0)}
        made = client.send("POST", f"/v1/drafts?token={VIEWER}", content)
        self.name = made.json()["name"]

    def files(self, edit: int) -> dict[str, str]:
        shade = edit % SHADES * SHADES + SHADES / 2
        return {SHADER: self.shader.format(shade=shade, salt=random.random())}

    def edit(self, number: int) -> None:
        """An edit that is refused is one that never shows."""
        path = f"/v1/drafts/{self.name}?token={VIEWER}"
        try:
            self.client.send("PATCH", path, {"files": self.files(number)})
        except Failure as refusal:
            note(str(refusal))

    def path(self, route: str) -> str:
        return f"/v1/scenes/{self.name}/{route}?size={DRAFT_SIZE}&token={VIEWER}"


def student(port: int, first_edit: float, end: float) -> list[float]:
    """For each edit, the seconds from when it was due until the stream showed it."""
    edits = math.ceil((end - first_edit) / EDIT_SECONDS)
    due = {1 + number: first_edit + number * EDIT_SECONDS for number in range(edits)}
    sleep_until(first_edit - EDIT_SECONDS)
    with closing(Client(port)) as client:
        draft = Draft(client, LIGHT)
        with recorded(port, draft.path("stream.mjpg"), shade_shown) as recording:
            for edit, at in due.items():
                sleep_until(at)
                draft.edit(edit)
            sleep_until(end + 2)
    return [
        recording.first_after(at, (edit % SHADES).__eq__) for edit, at in due.items()
    ]


def hog(port: int, start: float, end: float) -> None:
    """Whenever the endless shader has been stopped, edits it and asks again."""
    sleep_until(start)
    statuses = Counter[int]()
    with closing(Client(port)) as client:
        draft = Draft(client, ENDLESS)
        while (asked := time.perf_counter()) < end:
            statuses[client.ask("GET", draft.path("frame.jpg")).status] += 1
            sleep_until(asked + EDIT_SECONDS)
            draft.edit(0)
    note(f"the endless shader's answers, by status: {dict(statuses)}")
    if statuses[200]:
        raise Failure("the endless shader ended")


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
    with ThreadPoolExecutor(STUDENTS + 1) as pool:
        endless = pool.submit(hog, server.port, start, end)
        light = [pool.submit(student, server.port, start + at, end) for at in offsets]
        sleep_until(start)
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
