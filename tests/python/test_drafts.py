"""Drafts and `explain`."""

import pytest
from support import assert_close, ramp

import framewright
from framewright import Scene, Server


def flat(color: str) -> dict[str, str]:
    return {"flat.frag": f"out vec4 color;\nvoid main() {{ color = {color}; }}\n"}


def test_a_draft_changes_a_file_for_itself_alone(scene: Scene) -> None:
    tripled = scene.sources()["ramp.wgsl"].replace("* u.gain", "* u.gain * 3.0")
    with scene.draft({"ramp.wgsl": tripled}) as draft:
        draft.set_params(gain=2)
        assert_close(draft.frame(buffer="hdr"), ramp(gain=6))
        assert draft.compare(ramp(gain=3), buffer="hdr")
        assert_close(scene.frame(buffer="hdr"), ramp())
    with pytest.raises(framewright.Error) as raised:
        draft.frame()
    assert raised.value.status == 404
    draft.close()


def test_a_broken_draft_can_be_mended(server: Server) -> None:
    with server.draft(flat("oops")) as draft:
        with pytest.raises(framewright.Error, match="flat.frag:2:23: error: `oops`"):
            draft.frame()
        assert draft.update(flat("vec4(1, 0.2, 0, 1)"))["status"] == "ok"
        assert draft.frame(size=(1, 1)).tolist() == [[[255, 51, 0, 255]]]


def test_a_pixel_is_explained(scene: Scene) -> None:
    explanation = scene.explain((3, 2), buffer="hdr", set={"gain": 2})
    values = {step["name"]: step["value"] for step in explanation["trace"]}
    assert_close(values["place"], [3.5 / 16, 2.5 / 8])
    assert_close(explanation["history"][-1]["after"], ramp(gain=2)[2, 3])
    assert explanation["findings"] == []


def test_a_black_frame_has_a_finding(scene: Scene) -> None:
    assert scene.explain(set={"lit": False})["findings"][0]["code"]
