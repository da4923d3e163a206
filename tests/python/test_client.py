"""Frames, textures, live values, comparisons and errors."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from support import SCENES, assert_close, decode, ramp

import framewright
from framewright import Scene, Server


def test_a_frame_is_an_array_with_its_top_row_first(server: Server) -> None:
    frame = server.frame("ramp", time=0.25, base="defaults")
    assert frame.dtype == np.uint8 and frame.shape == (8, 16, 4)
    assert_close(frame / 255, ramp(time=0.25), within=1 / 255)
    assert server.scenes() == ["double", "ramp"]


def test_a_buffer_keeps_its_values(scene: Scene) -> None:
    hdr = scene.frame(frame=120, buffer="hdr", size=(5, 3), set={"gain": 4})
    assert hdr.dtype == np.float32
    assert_close(hdr, ramp(gain=4, time=2, size=(5, 3)))


def test_a_storage_buffer_is_one_row(server: Server) -> None:
    squares = server.frame("double", buffer="squares")
    assert squares.tolist() == [[[0], [1], [4], [9], [16]]]


@pytest.mark.parametrize("tint", [(1, 0, 1), np.array([1, 0, 1], "f4"), "#ff00ff"])
def test_a_vector_is_a_tuple_an_array_or_a_colour(scene: Scene, tint: str) -> None:
    tinted = ramp() * [1, 0, 1, 1]
    assert_close(scene.frame(buffer="hdr", set={"tint": tint}), tinted)
    assert scene.set_params(tint=tint)["tint"] == [1, 0, 1]


def test_switches_choices_and_numpy_scalars_are_values(scene: Scene) -> None:
    assert not scene.frame(set={"lit": np.False_})[..., :3].any()
    back = scene.frame(buffer="hdr", set={"side": "back", "gain": np.float64(2)})
    assert_close(back, ramp(gain=2)[::-1, ::-1])


def test_an_array_is_a_texture(server: Server) -> None:
    photo = np.arange(24.0).reshape(2, 3, 4) - 5
    assert_close(server.frame("double", texture=photo), 2 * photo)
    mirrored = photo[:, ::-1]
    assert_close(server.frame("double", texture=("photo", mirrored)), 2 * mirrored)
    levels = np.arange(24, dtype=np.uint8).reshape(2, 3, 4)
    assert_close(server.frame("double", texture=levels), 2 * levels / 255)
    with pytest.raises(framewright.Error, match="must hold numbers"):
        server.frame("double", texture=np.array(["red"]))


def test_a_file_is_a_texture(server: Server, scene: Scene, tmp_path: Path) -> None:
    file = tmp_path / "ramp.png"
    file.write_bytes(scene.encode("png", size=(3, 2)))
    doubled = server.frame("double", texture=file)[..., :3]
    assert_close(doubled, 2 * ramp(size=(3, 2))[..., :3], within=2 / 255)


def test_live_values_reach_frames_until_they_are_reset(scene: Scene) -> None:
    assert scene.set_params(gain=np.float32(3), side="back")["gain"] == 3
    assert scene.set_params(side=None)["side"] == "front"
    assert_close(scene.frame(buffer="hdr"), ramp(gain=3))
    assert_close(scene.frame(buffer="hdr", base="defaults"), ramp())
    scene.reset_params()
    assert scene.params()["gain"] == 1


def test_a_frame_follows_the_clock(scene: Scene) -> None:
    scene.set_clock(time=2)
    scene.set_clock(step=30)
    assert (scene.clock()["frame"], scene.clock()["playing"]) == (150, False)
    assert_close(scene.frame(buffer="hdr"), ramp(time=2.5))


def test_many_frames_come_in_order(scene: Scene) -> None:
    frames = scene.frames(
        ({"time": time, "set": {"lit": True}} for time in range(40)),
        in_flight=8,
        buffer="hdr",
        set={"gain": 2},
    )
    assert_close(list(frames), [ramp(gain=2, time=time) for time in range(40)])


def test_a_comparison_is_true_only_for_a_match(scene: Scene) -> None:
    spotted = ramp()
    assert scene.compare(spotted, buffer="hdr")
    spotted[2, 3, 2] = 0.5
    comparison = scene.compare(spotted, buffer="hdr", ignore=[])
    assert not comparison and comparison.failures and comparison.difference
    assert comparison.difference["differing_pixels"] == 1
    assert comparison.difference["max_difference"] == 0.5
    assert scene.compare(spotted, buffer="hdr", tolerance={"pixels": 1})
    assert scene.compare(spotted, buffer="hdr", ignore=[(9, 0, 1, 1), (3, 2, 1, 1)])
    heat = decode(scene.heat_map(spotted, buffer="hdr"))[..., :3].sum(axis=2)
    assert heat[2, 3] == heat.max() > heat[7, 15]


def test_a_scenes_own_tests_run(scene: Scene) -> None:
    [result] = scene.run_tests()["tests"]
    assert (result["name"], result["status"]) == ("mean", "passed")


def test_a_frame_behaves_as_an_array(scene: Scene) -> None:
    frame = scene.frame(buffer="hdr")
    assert type(frame.max()) is np.float32
    assert type(frame * 2) is np.ndarray
    frame[0, 0] = 7
    frame += 1
    assert pickle.loads(pickle.dumps(frame))[0, 0, 0] == 8


def test_a_refusal_has_the_servers_diagnostics(server: Server) -> None:
    with pytest.raises(framewright.Error) as raised:
        server.frame("ramp", set={"gian": 2})
    refusal = pickle.loads(pickle.dumps(raised.value))
    assert refusal.status == 400
    assert refusal.diagnostics[0]["message"] == "unknown parameter `gian`"
    assert str(refusal).startswith("error: unknown parameter `gian`\n  help: ")
    with pytest.raises(framewright.Error, match="unknown scene `a/b c\\?`"):
        server.frame("a/b c?")


def test_broken_files_raise_and_never_give_the_old_frame(tmp_path: Path) -> None:
    shader = tmp_path / "grün #1.frag"
    shader.write_text("out vec4 color;\nvoid main() { color = vec4(1); }\n")
    with framewright.serve(shader) as server:
        scene = server.scene("grün #1")
        assert scene.frame(size=(1, 1)).tolist() == [[[255] * 4]]
        shader.write_text("out vec4 color;\nvoid main() {\tcolor = oops; }\n")
        assert scene.reload()["status"] == "stale"
        with pytest.raises(framewright.Error) as raised:
            scene.frame()
    assert str(raised.value).splitlines()[:3] == [
        "grün #1.frag:2:23: error: `oops`: undeclared identifier",
        "  2 | void main() { color = oops; }",
        "    |                       ^^^^",
    ]


def test_a_body_that_is_too_large_is_refused_with_the_reason() -> None:
    options = {"limits.body_mib": 1}
    with (
        framewright.serve(SCENES, options=options) as server,
        pytest.raises(framewright.Error) as raised,
    ):
        server.frame("double", texture=np.zeros((1024, 1024, 4)))
    assert raised.value.status == 413
