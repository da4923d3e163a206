"""The life of a server that Python starts."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import SCENES, descendants, living_processes, wait_until

import framewright

OWNER = """
import os, sys, time
import framewright

server = framewright.serve(sys.argv[1])
server.frame("ramp")
fork = os.fork()
if fork == 0:
    sys.stdin.read()
    os._exit(0)
print(fork, server.url, flush=True)
time.sleep(600)
"""


def test_servers_take_free_ports_and_stop_with_their_blocks() -> None:
    with framewright.serve(SCENES) as first, framewright.serve(SCENES) as second:
        assert first.url != second.url
        with framewright.connect(first.url) as guest:
            guest.session()
        first.session()
    for server in first, second:
        with pytest.raises(framewright.Error, match="no answer"):
            server.session()


def test_nothing_is_left_when_python_is_killed_though_a_fork_lives_on() -> None:
    command = [sys.executable, "-W", "ignore", "-c", OWNER, str(SCENES)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as owner:
        try:
            assert owner.stdout
            fork, url = owner.stdout.readline().split()
            assert framewright.connect(url).session()
            started = descendants(owner.pid) - {int(fork)}
        finally:
            owner.kill()
        assert len(started) >= 2, "a server and its workers"
        wait_until(lambda: started.isdisjoint(living_processes()))
        assert int(fork) in living_processes()


def test_an_interrupt_does_not_reach_the_server() -> None:
    script = f"""
import os, signal, framewright
server = framewright.serve({str(SCENES)!r})
signal.signal(signal.SIGINT, lambda *_: None)
os.killpg(os.getpid(), signal.SIGINT)
server.frame("ramp")
server.frame("double")
"""
    subprocess.run([sys.executable, "-c", script], start_new_session=True, check=True)


def test_a_failure_to_start_says_why(tmp_path: Path) -> None:
    with pytest.raises(framewright.Error, match="^error: cannot read `.*nowhere`"):
        framewright.serve(tmp_path / "nowhere")
    with pytest.raises(framewright.Error, match="drawz"):
        framewright.serve(SCENES, options={"limits.drawz": 1})


def test_a_missing_program_is_named(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("FRAMEWRIGHT_BINARY", "no-such-program")
    with pytest.raises(framewright.Error, match="no-such-program"):
        framewright.serve(SCENES)


def test_a_project_with_tokens_is_served_too(tmp_path: Path) -> None:
    scenes = shutil.copytree(SCENES, tmp_path / "scenes")
    (scenes / "config.toml").write_text('token = "lecturer"\nviewer_token = "room"\n')
    with framewright.serve(scenes) as server:
        assert server.session()["role"] == "presenter"
        with pytest.raises(framewright.Error) as raised:
            framewright.connect(server.url, "room").scene("ramp").set_params(gain=2)
        assert raised.value.status == 403
