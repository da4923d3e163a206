"""What one would write in place of Framewright: moderngl and Pillow behind HTTP.

One thread owns the OpenGL context. Encoding runs on each connection's own thread, so
it overlaps the next render. The routes are those of Framewright's frames. Any arguments
are Shadertoy exports, which are served beside its own scenes.
"""

import io
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

# Else NumPy's threads spin on after a frame, through the other side's turn.
os.environ["OPENBLAS_THREAD_TIMEOUT"] = "4"

import numpy as np
from PIL import Image

# isort: split
from baseline_gl import HEIGHT, SIZE, Renderer
from baseline_scenes import BUILDERS
from baseline_toys import toy

MEDIA_TYPES = {
    "png": "image/png",
    "jpg": "image/jpeg",
    "raw": "application/octet-stream",
}


def encode(pixels: bytes, extension: str) -> bytes:
    """`pixels` is RGBA, bottom row first."""
    if extension == "raw":
        return np.frombuffer(pixels, np.uint8).reshape(HEIGHT, -1)[::-1].tobytes()
    # Flips and drops alpha in one step.
    image = Image.frombytes("RGB", SIZE, pixels, "raw", "RGBX", 0, -1)
    file = io.BytesIO()
    if extension == "png":
        image.save(file, "PNG", compress_level=1)
    else:
        image.save(file, "JPEG", quality=85)
    return file.getvalue()


class Server(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, exports: list[Path]) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.gl_thread = ThreadPoolExecutor(1)
        toys = {export.stem: partial(toy, export) for export in exports}
        self.renderer = self.gl_thread.submit(Renderer, BUILDERS | toys).result()


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Server

    def do_GET(self) -> None:
        url, renderer = urlsplit(self.path), self.server.renderer
        route = re.fullmatch(r"/v1/scenes/([^/]+)/frame\.(png|jpg|raw)", url.path)
        if url.path == "/driver":
            self.reply("text/plain", renderer.driver.encode())
        elif route:
            query = {key: float(value) for key, value in parse_qsl(url.query)}
            pixels = self.server.gl_thread.submit(renderer.render, route[1], query)
            self.reply(MEDIA_TYPES[route[2]], encode(pixels.result(), route[2]))
        else:
            self.send_error(404)

    def reply(self, media_type: str, body: bytes) -> None:
        self.send_response(200)
        self.send_header("Content-Type", media_type)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass


if __name__ == "__main__":
    server = Server([Path(export) for export in sys.argv[1:]])
    print(f"Serving at http://127.0.0.1:{server.server_port}/", flush=True)
    server.serve_forever()
