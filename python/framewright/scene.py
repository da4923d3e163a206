"""What can be asked of one scene or draft."""

from __future__ import annotations

import contextlib
import io
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast
from urllib.parse import quote

import numpy as np

from . import notebook
from .encoding import image_bytes, query_string
from .errors import Error, error
from .frame import Frame
from .shapes import (
    Clock,
    ClockChange,
    CompareQuery,
    ExplainQuery,
    Explanation,
    FileQuery,
    FrameQuery,
    Image,
    Json,
    Value,
)
from .transport import WRONG_ADDRESS, Response, Transport

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

# pytest then shows a refusal at the line of the test.
__tracebackhide__ = True


@dataclass(frozen=True)
class Comparison:
    """True if the frame matches the reference."""

    passed: bool
    failures: list[str]
    #: The metrics, or None if the two could not be compared.
    difference: Json | None

    def __bool__(self) -> bool:
        return self.passed


class Scene:
    """A scene on a server. A notebook shows it live, with its controls."""

    def __init__(self, transport: Transport, name: str):
        self.name = name
        self._transport = transport
        self._path = f"/v1/scenes/{quote(name, safe='')}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name} at {self._transport.url}>"

    def describe(self) -> Json:
        """Its status, diagnostics, parameters, passes, buffers and textures."""
        return cast(Json, self._json("GET", ""))

    def reload(self) -> Json:
        """Reads its files now, and describes it. Call it after writing one."""
        return cast(Json, self._json("POST", "/reload"))

    def sources(self) -> dict[str, str]:
        """The text of its files, by the paths that a draft uses."""
        files = self._json("GET", "/sources")["files"]
        return {file["name"]: file["text"] for file in files}

    def frame(self, **query: Unpack[FrameQuery]) -> Frame:
        """The stored values of a frame, or of one of its buffers."""
        response = self._render("npy", query)
        frame: Frame = np.load(io.BytesIO(response.body)).view(Frame)
        frame.opaque = response.headers["X-Opaque"] == "true"
        return frame

    def frames(
        self,
        queries: Iterable[FrameQuery],
        *,
        in_flight: int = 4,
        **shared: Unpack[FrameQuery],
    ) -> Iterator[Frame]:
        """A frame for each query, in order, with `in_flight` requests at a time."""
        with ThreadPoolExecutor(in_flight) as pool:
            pending: deque[Future[Frame]] = deque()
            for query in queries:
                if len(pending) == in_flight:
                    yield pending.popleft().result()
                merged = shared | query
                merged["set"] = {**shared.get("set", {}), **query.get("set", {})}
                pending.append(pool.submit(self.frame, **merged))
            while pending:
                yield pending.popleft().result()

    def encode(
        self, format: Literal["png", "jpg", "exr", "npy"], **query: Unpack[FileQuery]
    ) -> bytes:
        """A frame as the content of a file."""
        return self._render(format, query).body

    def params(self) -> Json:
        """The live value of each parameter."""
        return cast(Json, self._json("GET", "/params"))

    def set_params(self, /, **values: Value | None) -> Json:
        """Sets live values, which all clients see. None restores a default."""
        return cast(Json, self._json("PATCH", "/params", values))

    def reset_params(self) -> Json:
        """Restores every default."""
        return cast(Json, self._json("DELETE", "/params"))

    def clock(self) -> Clock:
        """The live clock, which a frame follows if it has no `time` or `frame`."""
        return cast(Clock, self._json("GET", "/clock"))

    def set_clock(self, **change: Unpack[ClockChange]) -> Clock:
        """Plays, pauses, seeks or steps."""
        return cast(Clock, self._json("PATCH", "/clock", change))

    def explain(
        self, pixel: tuple[int, int] | None = None, **query: Unpack[ExplainQuery]
    ) -> Explanation:
        """The findings about a frame, and the history and trace of the pixel (x, y)."""
        x, y = (None, None) if pixel is None else pixel
        response = self._ask("explain", {**query, "x": x, "y": y})
        return cast(Explanation, response.json())

    def compare(self, reference: Image, **query: Unpack[CompareQuery]) -> Comparison:
        """Compares as a test does: from the defaults, and by default at frame 0."""
        verdict = self._ask("compare", query, reference).json()
        return Comparison(verdict["pass"], verdict["failures"], verdict["difference"])

    def heat_map(self, reference: Image, **query: Unpack[CompareQuery]) -> bytes:
        """A PNG file that shows where a frame differs from the reference."""
        return self._ask("compare.png", query, reference).body

    def run_tests(self) -> Json:
        """Runs its `[[tests]]`. The answer is as from `framewright test --json`."""
        return cast(Json, self._json("POST", "/tests"))

    def draft(self, files: Mapping[str, str]) -> Draft:
        """A copy in the server's memory, with these files in place of its own."""
        return Draft.create(self._transport, {"from": self.name, "files": dict(files)})

    def _repr_html_(self) -> str:
        try:
            description = self.describe()
            poster = self.encode("jpg")
        except Error as refusal:
            return notebook.refusal(str(refusal))
        stream = f"{self._transport.url}{self._path}/stream.mjpg"
        return notebook.live_view(
            description, poster, stream, asks_token=bool(self._transport.token)
        )

    def _json(self, method: str, route: str, content: object = None) -> Any:
        return self._transport.json(method, self._path + route, content)

    def _render(self, extension: str, query: Mapping[str, Any]) -> Response:
        texture = query.get("texture")
        name, image = texture if isinstance(texture, tuple) else (None, texture)
        return self._ask(f"frame.{extension}", {**query, "texture": name}, image)

    def _ask(
        self, route: str, query: Mapping[str, Any], image: Image | None = None
    ) -> Response:
        path = f"{self._path}/{route}?{query_string(query)}"
        if image is None:
            response = self._transport.request("GET", path)
        else:
            response = self._transport.request("POST", path, image_bytes(image))
        status = response.headers["X-Scene-Status"]
        if status is None:
            raise error("the answer is not about a frame", WRONG_ADDRESS)
        # The server answers from the last good files, which a script must not
        # mistake for the present ones.
        if status == "stale":
            stale = error(f"the files of `{self.name}` are broken")
            raise Error(self.describe()["diagnostics"] or stale.diagnostics)
        return response


class Draft(Scene):
    """A scene that exists only in the server's memory. `with` ends it."""

    @classmethod
    def create(cls, transport: Transport, content: Json) -> Self:
        return cls(transport, transport.json("POST", "/v1/drafts", content)["name"])

    def update(self, files: Mapping[str, str]) -> Json:
        """Replaces these files, and describes the draft once they are loaded."""
        path, content = f"/v1/drafts/{self.name}", {"files": dict(files)}
        return cast(Json, self._transport.json("PATCH", path, content))

    def close(self) -> None:
        """Ends the draft, unless it has ended already."""
        try:
            self._transport.request("DELETE", f"/v1/drafts/{self.name}")
        except Error as refusal:
            if refusal.status != 404:
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        # It expires anyway, so a failure here must not hide the block's own.
        with contextlib.suppress(Error):
            self.close()
