"""Retries and unusual answers, against a stand-in for a server."""

import io
import itertools
import threading
import time
from email.utils import formatdate

import numpy as np
import pytest
from support import Answer, StandIn

import framewright

SESSION: Answer = (200, {}, b'{"role": "presenter"}')


@pytest.fixture
def waits(monkeypatch: pytest.MonkeyPatch) -> list[float]:
    """Stands in for the clock, which then moves only by sleeping."""
    waits: list[float] = []
    monkeypatch.setattr(time, "sleep", waits.append)
    monkeypatch.setattr(time, "monotonic", lambda: sum(waits))
    monkeypatch.setattr(time, "time", lambda: 1e9 + sum(waits))
    return waits


def test_it_waits_as_long_as_it_is_told(stand_in: StandIn, waits: list[float]) -> None:
    answers = [
        (429, {"Retry-After": "2"}, b""),
        (503, {"Retry-After": formatdate(1e9 + 7, usegmt=True)}, b""),
        SESSION,
    ]
    url = stand_in(iter(answers).__next__)
    assert framewright.connect(url).session() == {"role": "presenter"}
    assert waits == [2, 5]


def test_it_gives_up_in_the_end(stand_in: StandIn, waits: list[float]) -> None:
    url = stand_in(lambda: (503, {"Retry-After": "4"}, b""))
    with pytest.raises(framewright.Error) as raised:
        framewright.connect(url, retry_seconds=10).session()
    assert (raised.value.status, waits) == (503, [4, 4])


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ((502, {}, b"<h1>Bad Gateway</h1>"), "status 502"),
        ((503, {}, b"[]"), "status 503"),
        ((308, {"Location": "/elsewhere"}, b""), "redirects to /elsewhere"),
        ((200, {}, b"<h1>Log in</h1>"), "a Framewright server"),
        ((200, {"Content-Length": "99"}, b"{"), "no answer"),
    ],
)
def test_a_proxys_answer_is_an_error(
    stand_in: StandIn, answer: Answer, said: str
) -> None:
    server = framewright.connect(stand_in(lambda: answer))
    for ask in server.session, server.scene("ramp").frame:
        with pytest.raises(framewright.Error, match=said):
            ask()


def test_frames_are_in_flight_together(stand_in: StandIn) -> None:
    file, meeting, taken = io.BytesIO(), threading.Barrier(3), itertools.count()
    np.save(file, np.zeros((1, 1, 4)))

    def answer_once_three_have_asked() -> Answer:
        meeting.wait(timeout=60)
        return 200, {"X-Scene-Status": "ok"}, file.getvalue()

    scene = framewright.connect(stand_in(answer_once_three_have_asked)).scene("ramp")
    frames = scene.frames(({"frame": frame} for frame in taken), in_flight=3)
    assert next(frames).shape == (1, 1, 4)
    # Of endless queries, it has taken those in flight and the next.
    assert next(taken) == 4


@pytest.mark.parametrize(
    "url",
    ["localhost:7420", "http://", "http://127.0.0.1:x", "http://127.0.0.1/#token=T"],
)
def test_a_wrong_address_is_refused_at_once(url: str) -> None:
    with pytest.raises(framewright.Error, match="not a server's address"):
        framewright.connect(url)
