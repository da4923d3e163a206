import threading
from collections.abc import Callable, Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import SCENES, Answer, StandIn

import framewright

pytest_plugins = ["pytester"]


@pytest.fixture(scope="session")
def server() -> Iterator[framewright.Server]:
    with framewright.serve(SCENES) as server:
        yield server


@pytest.fixture
def scene(server: framewright.Server) -> framewright.Scene:
    """The scene `ramp` at its defaults, paused at time 0."""
    scene = server.scene("ramp")
    scene.reset_params()
    scene.set_clock(playing=False, time=0)
    return scene


@pytest.fixture
def stand_in() -> Iterator[StandIn]:
    """Gives the address of a server whose answers come from a function."""
    answerers: list[Callable[[], Answer]] = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            status, headers, body = answerers[0]()
            self.send_response_only(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()

        def start(answerer: Callable[[], Answer]) -> str:
            answerers.append(answerer)
            return f"http://127.0.0.1:{server.server_port}"

        yield start
        server.shutdown()
