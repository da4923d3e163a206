"""Frames and scenes as a notebook shows them, the latter in Chromium."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import FrameLocator, Page, expect, sync_playwright
from support import SCENES, StandIn, assert_close, decode, ramp, wait_until

import framewright
from framewright import Scene, Server

Show = Callable[[Scene], FrameLocator]

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def page() -> Iterator[Page]:
    with sync_playwright() as playwright:
        program = shutil.which("chromium")
        yield playwright.chromium.launch(executable_path=program).new_page()


@pytest.fixture
def show(page: Page, stand_in: StandIn) -> Show:
    """On a page from another server, as a notebook is."""

    def show(scene: Scene) -> FrameLocator:
        notebook = scene._repr_html_().encode()
        headers = {"Content-Type": "text/html; charset=utf-8"}
        page.goto(stand_in(lambda: (200, headers, notebook)), wait_until="commit")
        return page.frame_locator("iframe")

    return show


def wait_for_color(view: FrameLocator, color: tuple[float, float, float]) -> None:
    def is_shown() -> bool:
        mean = decode(view.locator("img").screenshot())[..., :3].mean(axis=(0, 1))
        return bool(np.abs(mean / 255 - color).max() < 0.06)

    wait_until(is_shown)


def test_a_frame_is_a_picture(scene: Scene) -> None:
    frame = scene.frame()
    shown = decode(frame[2:, 4:]._repr_png_())  # type: ignore[attr-defined]
    assert (shown[..., :3] == frame[2:, 4:, :3]).all()
    assert (shown[..., 3] == 255).all(), "the scene is not transparent"
    hdr = scene.frame(buffer="hdr", set={"gain": 2})
    assert_close(decode(hdr._repr_png_()) / 255, ramp(gain=2).clip(0, 1), 1 / 255)


def test_a_storage_buffer_stays_numbers(server: Server) -> None:
    assert server.frame("double", buffer="squares")._repr_png_() is None


def test_a_scene_is_live_with_its_controls(show: Show, scene: Scene) -> None:
    view = show(scene)
    scene.set_clock(time=1)
    wait_for_color(view, (0.5, 0.5, 1))
    view.get_by_role("slider").fill("0.5")
    wait_for_color(view, (0.25, 0.25, 1))
    view.get_by_label("time").fill("0.5")
    view.get_by_label("tint").fill("0")
    wait_for_color(view, (0, 0.25, 0.5))
    view.get_by_label("lit").uncheck()
    wait_for_color(view, (0, 0, 0))
    assert scene.params()["gain"] == 1


def test_the_view_asks_for_a_token_and_holds_none(show: Show) -> None:
    with framewright.serve(SCENES, options={"viewer_token": "room"}) as server:
        scene = server.scene("ramp")
        scene.set_clock(playing=False, time=0)
        assert str(server.token) not in scene._repr_html_() + repr(scene)
        view = show(scene)
        scene.set_clock(time=1)
        wait_for_color(view, (0.5, 0.5, 0))
        view.get_by_label("token").fill("room")
        wait_for_color(view, (0.5, 0.5, 1))


def test_a_saved_view_keeps_its_picture_and_labels_stay_text(
    page: Page, show: Show, tmp_path: Path
) -> None:
    label = '</script><b>"{settings}&amp;'
    (tmp_path / "flat.toml").write_text(
        f"size = [16, 8]\nparams.x = {{ default = 1, label = '{label}' }}\n"
        "[[passes]]\nclear = [0, 1, 0]"
    )
    with framewright.serve(tmp_path) as server:
        view = show(server.scene("flat"))
        assert "unknown scene `&lt;b&gt;`" in server.scene("<b>")._repr_html_()
    page.reload(wait_until="commit")
    expect(view.get_by_text("This is a still picture")).to_be_visible()
    expect(view.locator("span").last).to_have_text(label)
    wait_for_color(view, (0, 1, 0))
