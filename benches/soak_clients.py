"""The soak test's clients, and the record of what they saw."""

import hashlib
import http.client
import io
import json
import random
import threading
from collections import Counter
from contextlib import closing

import numpy as np
from PIL import Image

# isort: split
from harness import Answer, Client, frame_path
from soak_editor import SOURCES, Editor

FORMATS = ["png", "jpg", "exr", "npy", "raw"]
EXACT_FORMATS = ["png", "npy", "raw"]
SIZES = ["96x64", "64x64", "160x90"]
STATEFUL = ["stateful", "lasting"]


def painted_numbers(answer: Answer, extension: str) -> set[int]:
    """Every number in the top row, of which each pass paints a half."""
    if extension == "png":
        pixels = np.asarray(Image.open(io.BytesIO(answer.body)))
    elif extension == "npy":
        pixels = np.load(io.BytesIO(answer.body))
    else:
        shape = [int(side) for side in answer.headers["X-Shape"].split(",")]
        pixels = np.frombuffer(answer.body, np.uint8).reshape(shape)
    return set((pixels[0, :, :3] @ np.array([1, 1 << 8, 1 << 16])).tolist())


def is_refused_as_stale(answer: Answer) -> bool:
    return answer.status == 422 and b"the scene is stale" in answer.body


class Record:
    def __init__(self, editor: Editor, allows_overload: bool) -> None:
        self.editor = editor
        self.allows_overload = allows_overload
        self.lock = threading.Lock()
        self.counts = Counter[str]()
        self.violations = Counter[str]()
        self.examples: dict[str, str] = {}
        self.revisions: dict[tuple[str, str], int] = {}
        self.digests: dict[tuple[str, str], bytes] = {}

    def count(self, what: str) -> None:
        with self.lock:
            self.counts[what] += 1

    def violation(self, kind: str, example: str) -> None:
        with self.lock:
            self.violations[kind] += 1
            self.examples.setdefault(kind, example)

    def check_status(
        self, request: str, answer: Answer, needs_fresh: bool = False
    ) -> None:
        status = answer.status
        self.count(f"answers with status {status}")
        is_overload = status in (429, 503) and "Retry-After" in answer.headers
        is_allowed = (
            status == 200
            or (needs_fresh and is_refused_as_stale(answer))
            or (self.allows_overload and is_overload)
        )
        if not is_allowed:
            self.violation(f"status {status}", f"{request}: {answer.body[:400]!r}")

    def check_frame(self, scene: str, answer: Answer, extension: str) -> int:
        """Gives the number that the frame shows."""
        numbers = painted_numbers(answer, extension)
        number, revision = min(numbers), answer.headers["X-Scene-Revision"]
        seen = f"{scene} at revision {revision} shows {sorted(numbers)}"
        self.count(f"frames checked, {answer.headers['X-Scene-Status']}")
        with self.lock:
            before = self.revisions.setdefault((scene, revision), number)
        if len(numbers) > 1:
            self.violation("a frame mixes two revisions", seen)
        elif number != before:
            self.violation("a revision gave two numbers", f"{seen}, earlier {before}")
        elif number not in self.editor.documents[scene].numbers:
            self.violation("a frame shows no whole save", seen)
        return number

    def check_repeatable(self, path: str, answer: Answer) -> None:
        """For one revision, an exact frame is always the same bytes."""
        key = path, answer.headers["X-Scene-Revision"]
        digest = hashlib.sha256(answer.body).digest()
        with self.lock:
            is_repeat = key in self.digests
            before = self.digests.setdefault(key, digest)
        if is_repeat:
            is_hit = "cache;desc=hit" in answer.headers.get("Server-Timing", "")
            source = "cached" if is_hit else "made anew"
            self.count(f"exact frames with state compared, {source}")
        if digest != before:
            self.violation("an exact frame changed", f"{path} at revision {key[1]}")


class User:
    def __init__(self, port: int, record: Record, seed: int) -> None:
        self.port = port
        self.client = Client(port)
        self.record = record
        self.random = random.Random(seed)

    def run(self, stop: threading.Event) -> None:
        weights = {
            self.frame: 55,
            self.stateful_frame: 10,
            self.params: 8,
            self.clock: 4,
            self.describe: 10,
            self.compare: 8,
            self.stream: 5,
        }
        with closing(self.client):
            while not stop.wait(self.random.uniform(0, 0.02)):
                action = self.random.choices(list(weights), list(weights.values()))[0]
                self.record.count(f"actions: {action.__name__.replace('_', ' ')}")
                try:
                    action()
                except (OSError, http.client.HTTPException) as error:
                    example = f"{action.__name__}: {error!r}"
                    self.record.violation("no whole answer", example)
                    self.client.close()

    def ask(
        self,
        method: str,
        path: str,
        body: bytes | None = None,
        needs_fresh: bool = False,
    ) -> Answer:
        answer = self.client.ask(method, path, body)
        self.record.check_status(f"{method} {path}", answer, needs_fresh)
        return answer

    def any_scene(self) -> str:
        return f"/v1/scenes/{self.random.choice([*SOURCES, *STATEFUL])}"

    def frame(self) -> None:
        choice = self.random.choice
        scene, extension = choice(list(SOURCES)), choice(FORMATS)
        moment = choice(["", "&frame=1", f"&time={self.random.uniform(0, 100)}"])
        level = choice(["", f"&set.level={self.random.random():.3f}"])
        query = f"size={choice(SIZES)}{moment}{level}"
        answer = self.ask("GET", frame_path(scene, extension, query))
        if answer.status == 200 and extension in EXACT_FORMATS:
            self.record.check_frame(scene, answer, extension)

    def stateful_frame(self) -> None:
        moment = f"frame={self.random.randrange(70)}&base=defaults"
        choice = self.random.choice
        query = choice(["", moment])
        path = frame_path(choice(STATEFUL), choice(FORMATS), query)
        answer = self.ask("GET", path)
        if answer.status == 200 and query:
            self.record.check_repeatable(path, answer)

    def params(self) -> None:
        method = self.random.choice(["GET", "PATCH", "PATCH", "DELETE"])
        body = json.dumps({"level": self.random.random()}).encode()
        path = f"{self.any_scene()}/params"
        self.ask(method, path, body if method == "PATCH" else None)

    def clock(self) -> None:
        changes: list[dict[str, float]] = [
            {"playing": False},
            {"step": 1},
            {"playing": True, "speed": self.random.uniform(0.5, 2)},
            {"playing": True, "time": self.random.uniform(0, 2)},
        ]
        body = json.dumps(self.random.choice(changes)).encode()
        self.ask("PATCH", f"{self.any_scene()}/clock", body)

    def describe(self) -> None:
        scene = self.any_scene()
        paths = [scene, f"{scene}/graph.json", "/v1/scenes", "/metrics", "/readyz"]
        self.ask("GET", self.random.choice(paths))

    def compare(self) -> None:
        """A frame must match itself for as long as the revision is the same."""
        scene, query = self.any_scene(), f"frame={self.random.randrange(8)}"
        frame = self.ask("GET", f"{scene}/frame.png?{query}&base=defaults")
        if frame.status != 200:
            return
        # A stale scene refuses to be compared.
        verdict = self.ask(
            "POST", f"{scene}/compare?{query}", frame.body, needs_fresh=True
        )
        revision = frame.headers["X-Scene-Revision"]
        is_same = verdict.headers.get("X-Scene-Revision") == revision
        if verdict.status == 200 and is_same and not json.loads(verdict.body)["pass"]:
            example = f"{scene}?{query} at revision {revision}: {verdict.body!r}"
            self.record.violation("a frame differs from itself", example)

    def stream(self) -> None:
        """Reads a little, and leaves without a word."""
        pictures = f"{self.any_scene()}/stream.mjpg"
        path = self.random.choice([pictures, f"{pictures}?size=64x64", "/v1/events"])
        with closing(Client(self.port)) as client:
            client.connection.request("GET", path)
            with client.connection.getresponse() as response:
                body = response.read1()
                answer = Answer(response.status, response.headers, body, 0)
                self.record.check_status(f"GET {path}", answer)
                if response.status == 200 and path != "/v1/events":
                    for _ in range(self.random.randrange(6)):
                        response.read1()
