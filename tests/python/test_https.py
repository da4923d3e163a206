"""The client and `framewright test`, through HAProxy with TLS and a path prefix."""

import json
import os
import shutil
import socket
import ssl
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pytest
from support import SCENES, assert_close, ramp

import framewright
from framewright.process import find_program

PROXY = """
defaults
    mode http
    timeout connect 60s
    timeout client 60s
    timeout server 60s

listen front
    bind fd@{listener} ssl crt both.pem
    http-request return status 404 unless {{ path_beg /lab/render/ }}
    http-request replace-path /lab/render(.*) \\1
    server one {server}
"""


@dataclass
class Proxy:
    url: str
    token: str
    authority: Path


def make_certificates(folder: Path) -> None:
    new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
    authority = (
        "-subj /CN=tests -addext keyUsage=keyCertSign -keyout ca.key -out ca.pem"
    )
    leaf = (
        "-subj /CN=proxy -CA ca.pem -CAkey ca.key -keyout leaf.key -out leaf.pem"
        " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    )
    for flags in authority, leaf:
        command = f"{new} {flags}".split()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    parts = [(folder / name).read_text() for name in ("leaf.pem", "leaf.key")]
    (folder / "both.pem").write_text("".join(parts))


@pytest.fixture(scope="module")
def proxy(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Proxy]:
    folder = tmp_path_factory.mktemp("proxy")
    make_certificates(folder)
    with framewright.serve(SCENES, options={"viewer_token": "room"}) as server:
        # HAProxy is given a socket that listens already, so nothing has to wait for it.
        with socket.create_server(("127.0.0.1", 0)) as listener:
            address = server.url.removeprefix("http://")
            settings = PROXY.format(listener=listener.fileno(), server=address)
            (folder / "haproxy.cfg").write_text(settings)
            program = shutil.which("haproxy") or "/usr/sbin/haproxy"
            command = [program, "-db", "-n", "100", "-f", "haproxy.cfg"]
            haproxy = subprocess.Popen(
                command, cwd=folder, pass_fds=[listener.fileno()]
            )
            url = f"https://127.0.0.1:{listener.getsockname()[1]}/lab/render/"
        with haproxy:
            yield Proxy(url, str(server.token), folder / "ca.pem")
            haproxy.kill()


def test_the_client_reaches_the_server(
    proxy: Proxy, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setenv("SSL_CERT_FILE", str(proxy.authority))
    scene = framewright.connect(proxy.url, proxy.token).scene("ramp")
    assert_close(scene.frame(time=1, buffer="hdr"), ramp(time=1))
    assert scene.compare(ramp(), buffer="hdr")
    assert scene.set_params(gain=1)["gain"] == 1


def test_the_client_checks_the_certificate(proxy: Proxy) -> None:
    with pytest.raises(framewright.Error, match="not trusted"):
        framewright.connect(proxy.url, proxy.token).session()
    context = ssl.create_default_context(cafile=proxy.authority)
    server = framewright.connect(proxy.url, "room", ssl_context=context)
    assert server.session()["role"] == "viewer"


@pytest.mark.parametrize("has_scenes", [True, False])
@pytest.mark.parametrize("is_trusted", [True, False])
def test_the_test_command_reaches_a_server_that_it_trusts(
    proxy: Proxy, tmp_path: Path, has_scenes: bool, is_trusted: bool
) -> None:
    command = [find_program(), "test", "--json", "--server", proxy.url]
    command += ["--token", proxy.token] + [str(SCENES)] * has_scenes
    trust = {"SSL_CERT_FILE": str(proxy.authority)} if is_trusted else {}
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | trust, capture_output=True, check=False
    )
    [result] = json.loads(done.stdout)["tests"]
    if is_trusted:
        assert (done.returncode, result["name"], result["failures"]) == (0, "mean", [])
    else:
        assert done.returncode == 1 and "certificate" in result["failures"][0]
