"""A server as a whole, and the two ways to get one."""

from __future__ import annotations

import contextlib
import os
import secrets
import ssl
from collections.abc import Mapping
from typing import TYPE_CHECKING, cast

from .encoding import as_text
from .errors import Error
from .frame import Frame
from .process import ServerProcess
from .scene import Draft, Scene
from .shapes import FrameQuery, Json, StrPath
from .transport import RETRY_SECONDS, TIMEOUT, Transport

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

# pytest then shows a refusal at the line of the test.
__tracebackhide__ = True


class Server:
    """A server from `serve` or `connect`. Threads may share it."""

    def __init__(self, transport: Transport, process: ServerProcess | None = None):
        self.url = transport.url
        self.token = transport.token
        self._transport = transport
        self._process = process

    def __repr__(self) -> str:
        return f"<{type(self).__name__} at {self.url}>"

    def session(self) -> Json:
        """The caller's role, and the server's version and adapter."""
        return cast(Json, self._transport.json("GET", "/v1/session"))

    def scenes(self) -> list[str]:
        """The names of its scenes."""
        listed = self._transport.json("GET", "/v1/scenes")["scenes"]
        return [scene["name"] for scene in listed]

    def scene(self, name: str) -> Scene:
        """The scene of this name. Nothing is requested yet."""
        return Scene(self._transport, name)

    def frame(self, scene: str, **query: Unpack[FrameQuery]) -> Frame:
        """Short for `server.scene(scene).frame(...)`."""
        return self.scene(scene).frame(**query)

    def draft(self, files: Mapping[str, str], main: str | None = None) -> Draft:
        """A scene made of these files alone. `main` is by default the first."""
        content = {"main": main or next(iter(files), None), "files": dict(files)}
        return Draft.create(self._transport, content)

    def close(self) -> None:
        """Stops the server if `serve` started it."""
        if self._process:
            self._process.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def connect(
    url: str,
    token: str | None = None,
    *,
    timeout: float = TIMEOUT,
    retry_seconds: float = RETRY_SECONDS,
    ssl_context: ssl.SSLContext | None = None,
) -> Server:
    """A running server. Its address may be https, and may end in a path prefix.

    `timeout` is the longest silence to wait through. A request that finds the
    server busy is repeated for up to `retry_seconds`.
    """
    return Server(Transport(url, token, timeout, retry_seconds, ssl_context))


def serve(*paths: StrPath, options: Mapping[str, object] | None = None) -> Server:
    """Starts a server on a free loopback port, and returns once it answers.

    `paths` are as for the command, and `options` are settings of config.toml,
    such as {"limits.render_seconds": 5}. It runs until it is closed or Python ends.
    """
    flags = [f"--option={key}={as_text(each)}" for key, each in (options or {}).items()]
    arguments = [*flags, "--", *(os.fspath(path) for path in paths)]
    try:
        return _start(arguments, os.environ.get("FRAMEWRIGHT_TOKEN"))
    except Error as refusal:
        if refusal.status != 401:
            raise
    # The project's settings ask for a token, so this server gets one of its own.
    return _start(arguments, secrets.token_hex(16))


def _start(arguments: list[str], token: str | None) -> Server:
    process = ServerProcess(arguments, token)
    with contextlib.ExitStack() as on_failure:
        on_failure.callback(process.stop)
        # This server's own limits end every request, and the options may raise them.
        server = Server(Transport(process.url, token, timeout=None), process)
        server.session()
        on_failure.pop_all()
    return server
