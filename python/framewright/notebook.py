"""The HTML that a notebook shows for a scene."""

import base64
import html
import json
from importlib import resources

from .shapes import Json

#: The picture is at most this large, in CSS pixels.
WIDTH, HEIGHT = 640, 360
CONTROL_HEIGHT = 30


def live_view(description: Json, poster: bytes, stream: str, asks_token: bool) -> str:
    """A page in a frame of its own. It holds no token, as notebooks get shared."""
    width, height = description["size"]
    scale = min(WIDTH / width, HEIGHT / height, 1)
    settings = {
        "stream": stream,
        "poster": "data:image/jpeg;base64," + base64.b64encode(poster).decode(),
        "params": description["params"],
        "asksToken": asks_token,
    }
    files = resources.files("framewright")
    page = (
        files.joinpath("live_view.html")
        .read_text("utf-8")
        .replace("/* script */", files.joinpath("live_view.js").read_text("utf-8"))
        .replace("{settings}", html.escape(json.dumps(settings)))
    )
    rows = len(description["params"]) + asks_token + 2
    # With `sandbox`, Chromium may send `Origin: null`, which the server refuses.
    return (
        f'<iframe title="{html.escape(description["name"])}"'
        f' width="100%" height="{round(height * scale) + rows * CONTROL_HEIGHT + 24}"'
        f' style="border: 0" srcdoc="{html.escape(page)}"></iframe>'
    )


def refusal(text: str) -> str:
    return f"<pre>{html.escape(text)}</pre>"
