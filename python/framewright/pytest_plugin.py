"""The pytest plug-in: its options, and one server for a whole run."""

from __future__ import annotations

import hashlib
import re
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from .errors import Error
from .server import Server, serve
from .testing import ReferenceServer, RunningTest

#: The name under which a worker's channel and a test's updated references travel.
KEY = "framewright"
RUN: pytest.StashKey[Run] = pytest.StashKey()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("framewright")
    scenes = "scene files and folders for the framewright_server fixture"
    group.addoption(
        "--framewright-scenes", action="append", metavar="PATH", help=scenes
    )
    parser.addini("framewright_scenes", scenes, type="paths")
    group.addoption(
        "--framewright-update",
        action="store_true",
        help="write the references that are missing or no longer match",
    )
    group.addoption(
        "--framewright-failures",
        metavar="DIR",
        default="framewright-failures",
        help="where a mismatch leaves its result, heat map and findings",
    )


def pytest_configure(config: pytest.Config) -> None:
    config.stash[RUN] = Run(config)
    config.pluginmanager.register(config.stash[RUN], "framewright-run")


@pytest.fixture(scope="session")
def framewright_server(pytestconfig: pytest.Config) -> ReferenceServer:
    """The run's Framewright server, which also has `assert_matches`."""
    return pytestconfig.stash[RUN].client()


class Run:
    """Starts the server when a test first needs it.

    With pytest-xdist the controller owns it, so it outlasts a worker that crashes.
    """

    def __init__(self, config: pytest.Config):
        self._config = config
        self._lock = threading.Lock()
        self._server: Server | None = None
        self._failure: str | None = None
        self._client: ReferenceServer | None = None
        self._test: RunningTest | None = None
        self._updated: set[str] = set()

    def _start_once(self) -> tuple[str, str | None] | str:
        """The address and the token, or why there is no server."""
        with self._lock:
            if not self._server and not self._failure:
                try:
                    self._server = serve(*self._scenes())
                except (Error, OSError) as failure:
                    self._failure = str(failure)
            if self._server:
                return self._server.url, self._server.token
            return str(self._failure)

    def _scenes(self) -> list[Path]:
        named = self._config.getoption("framewright_scenes") or []
        paths = [self._config.invocation_params.dir / path for path in named]
        return paths or self._config.getini("framewright_scenes")

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        channel = node.workerinput[KEY] = node.gateway.newchannel()
        channel.setcallback(lambda _: channel.send(self._start_once()))

    def client(self) -> ReferenceServer:
        if channel := getattr(self._config, "workerinput", {}).get(KEY):
            channel.send("start")
            answer = channel.receive()
        else:
            answer = self._start_once()
        if isinstance(answer, str):
            pytest.fail(answer, pytrace=False)
        self._client = ReferenceServer(*answer)
        self._hand_over_test()
        return self._client

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        root = self._config.invocation_params.dir
        failures = root / self._config.getoption("framewright_failures")
        may_update = self._config.getoption("framewright_update")
        self._test = RunningTest(item.path.parent, failures / _folder(item), may_update)
        self._hand_over_test()

    def _hand_over_test(self) -> None:
        if self._client and self._test:
            self._client.test = self._test
            self._test.clear_evidence()

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> Iterator[None]:
        yield
        # A report carries its test's properties from a worker to the controller.
        updated = self._test.updated if self._test else []
        item.user_properties += [(KEY, str(path)) for path in updated]

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._updated |= {
            str(path) for key, path in report.user_properties if key == KEY
        }

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        for path in sorted(self._updated):
            terminalreporter.write_line(f"updated {path}")

    def pytest_unconfigure(self) -> None:
        if self._server:
            self._server.close()


def _folder(item: pytest.Item) -> str:
    """A name that any file system takes, and that no other test has."""
    readable = re.sub(r"[^A-Za-z0-9_.=]+", "-", item.name).strip("-")[:80]
    return f"{readable}-{hashlib.sha256(item.nodeid.encode()).hexdigest()[:8]}"
