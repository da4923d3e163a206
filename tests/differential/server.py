"""A Framewright server with one scene, whose files are replaced for each case."""

import http.client
import io
import json
import re
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from mesa import Buffers, Failure
from numpy.typing import NDArray
from scene_files import SCENE, Files

ROUTE = f"/v1/scenes/{Path(SCENE).stem}"
OPTIONS = ["watch.mode=off", "cache.frames_mib=0", "log.level=error"]


class Server:
    def __init__(self, binary: Path, backend: str) -> None:
        self.binary, self.backend = binary, backend
        self.temporary = tempfile.TemporaryDirectory(prefix="differential-")
        self.folder = Path(self.temporary.name)
        self.start()

    def start(self) -> None:
        (self.folder / "config.toml").write_text("")
        (self.folder / SCENE).write_text("[[passes]]\nclear = 0\n")
        command = [str(self.binary), "serve", SCENE, "--backend", self.backend]
        command += ["--listen", "127.0.0.1:0"]
        command += [f"--option={option}" for option in OPTIONS]
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                command, cwd=self.folder, stdout=subprocess.PIPE, stderr=log, text=True
            )
        assert self.process.stdout
        address = re.search(r"127\.0\.0\.1:(\d+)", self.process.stdout.readline())
        if not address:
            self.stop()
            raise SystemExit(f"no server on {self.backend}: {self.log()}")
        self.port = int(address[1])

    def stop(self) -> None:
        self.process.kill()
        self.process.communicate()

    def close(self) -> None:
        self.stop()
        self.temporary.cleanup()

    def log(self) -> str:
        return (self.folder / "log").read_text()[-500:]

    def render(self, files: Files, buffers: Iterable[str]) -> Buffers:
        for name, content in files.items():
            (self.folder / name).write_bytes(content)
        try:
            scene = json.loads(self.request("POST", f"{ROUTE}/reload"))
            if scene["status"] != "ok":
                raise Failure(f"refused: {errors(scene)}")
            found = {name: self.frame(name) for name in buffers}
            self.check_device()
            return found
        except Failure as failure:
            # So that what is left of a lost device is not blamed on the next case.
            if re.search("device|did not finish|crashed", str(failure)):
                self.restart()
            raise
        except (OSError, http.client.HTTPException) as error:
            self.restart()
            raise Failure(f"the server crashed or hung: {error}") from None

    def restart(self) -> None:
        self.stop()
        self.start()

    def frame(self, buffer: str) -> NDArray[np.generic]:
        body = self.request("GET", f"{ROUTE}/frame.npy?frame=0&buffer={buffer}")
        return np.asarray(np.load(io.BytesIO(body)))

    def check_device(self) -> None:
        """The server tries again on a new device, which would hide the loss."""
        metrics = self.request("GET", "/metrics").decode()
        if re.search(r"^framewright_device_losses_total [1-9]", metrics, re.MULTILINE):
            raise Failure("the device was lost")

    def request(self, method: str, path: str) -> bytes:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, path)
            response = connection.getresponse()
            body = response.read()
        finally:
            connection.close()
        if response.status != 200:
            problem = json.loads(body)
            raise Failure(f"refused: {errors(problem) or problem['detail']}")
        return body


def errors(answer: dict[str, list[dict[str, str]]]) -> str:
    found = answer.get("diagnostics", [])
    return "; ".join(own["message"] for own in found if own["severity"] == "error")
