"""The pytest plug-in, in runs of pytest of their own."""

import json
from pathlib import Path
from typing import Literal

import numpy as np
import PIL.Image
import pytest
from support import SCENES, assert_close, decode, ramp

import framewright
from framewright.references import write_reference

MATCHES = """
def test_picture(framewright_server):
    framewright_server.scene("ramp").set_params(gain=3)
    framewright_server.assert_matches("ramp", "expected/ramp.png", time=0.5)

def test_values(framewright_server):
    framewright_server.assert_matches("ramp", "expected/hdr.npy", buffer="hdr")
"""

ADDRESSES = """
import os, pathlib, pytest

@pytest.fixture(scope="module")
def url(framewright_server):
    return framewright_server.url

@pytest.mark.parametrize("number", range(4))
def test_address(url, number):
    pathlib.Path(f"{os.environ['PYTEST_XDIST_WORKER']}.url").write_text(url)
"""


@pytest.fixture(autouse=True)
def strict_and_quick(
    monkeypatch: pytest.MonkeyPatch, pytester: pytest.Pytester
) -> None:
    """The other tools' plug-ins take seconds to import."""
    flags = "-W error -p no:hypothesispytest -p no:schemathesis -p no:anyio"
    monkeypatch.setenv("PYTEST_ADDOPTS", flags)


def run(pytester: pytest.Pytester, *flags: str) -> pytest.RunResult:
    return pytester.runpytest_subprocess(f"--framewright-scenes={SCENES}", *flags)


def test_references_are_written_only_on_request(pytester: pytest.Pytester) -> None:
    pytester.makepyfile(**{"checks/test_ramp": MATCHES})
    expected = pytester.path / "checks/expected"
    missing = run(pytester)
    missing.assert_outcomes(failed=2)
    missing.stdout.fnmatch_lines(["*missing; --framewright-update writes it"])
    assert not expected.exists()

    updated = run(pytester, "--framewright-update", "-n2")
    updated.assert_outcomes(passed=2)
    updated.stdout.fnmatch_lines(["updated *hdr.npy", "updated *ramp.png"])
    assert_close(np.load(expected / "hdr.npy"), ramp())
    picture = decode((expected / "ramp.png").read_bytes())[..., :3]
    assert_close(picture / 255, ramp(time=0.5)[..., :3], within=1 / 255)
    assert not list(pytester.path.glob("framewright-failures/*"))

    # A reference that still matches is left alone, and one that does not is replaced.
    np.save(expected / "hdr.npy", np.float32(ramp(gain=2)))
    nearly = picture.copy()
    nearly[0, 0] += 1
    PIL.Image.fromarray(nearly).save(expected / "ramp.png")
    run(pytester, "--framewright-update").assert_outcomes(passed=2)
    assert_close(np.load(expected / "hdr.npy"), ramp())
    assert (decode((expected / "ramp.png").read_bytes()) == nearly).all()


def test_a_mismatch_leaves_the_result_the_heat_map_and_the_findings(
    pytester: pytest.Pytester,
) -> None:
    PIL.Image.new("RGB", (16, 8), "white").save(pytester.path / "white.png")
    pytester.makepyfile("""
        def test_dark(framewright_server):
            framewright_server.assert_matches("ramp", "white.png", set={"lit": False})
    """)
    result = run(pytester)
    result.assert_outcomes(failed=1)
    [folder] = pytester.path.glob("framewright-failures/test_dark-*")
    assert not decode((folder / "result.png").read_bytes())[..., :3].any()
    assert decode((folder / "heat_map.png").read_bytes()).shape[:2] == (8, 16)
    finding = json.loads((folder / "findings.json").read_text())[0]
    assert finding["code"]
    for said in "`ramp` does not match white.png", finding["message"], str(folder):
        assert said in result.stdout.str()


def test_a_reference_that_would_lose_values_is_not_written(
    pytester: pytest.Pytester,
) -> None:
    pytester.makepyfile("""
        def test_bright(framewright_server):
            framewright_server.assert_matches("ramp", "hdr.png", buffer="hdr", time=9)
    """)
    result = run(pytester, "--framewright-update")
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(["*a .npy reference keeps the exact values"])
    assert not (pytester.path / "hdr.png").exists()


@pytest.mark.parametrize("format", ["png", "npy"])
def test_a_reference_records_its_adapter(
    scene: framewright.Scene, tmp_path: Path, format: Literal["png", "npy"]
) -> None:
    file = tmp_path / f"ramp.{format}"
    adapter = {"name": "Other", "backend": "metal", "cpu": False}
    write_reference(file, scene.encode(format), adapter)
    assert scene.compare(file)
    assert (
        "another adapter: Other (metal, GPU);"
        in scene.compare(file, time=1).failures[-1]
    )


def test_workers_share_one_server_that_ends_with_the_run(
    pytester: pytest.Pytester,
) -> None:
    pytester.makepyfile(ADDRESSES)
    pytester.makeini(f"[pytest]\nframewright_scenes = {SCENES}")
    pytester.runpytest_subprocess("-n2", "--dist=each").assert_outcomes(passed=8)
    first, second = (file.read_text() for file in pytester.path.glob("*.url"))
    assert first == second
    with pytest.raises(framewright.Error, match="no answer"):
        framewright.connect(first).session()


def test_a_server_that_cannot_start_fails_only_the_tests_that_need_it(
    pytester: pytest.Pytester,
) -> None:
    pytester.makepyfile(MATCHES + "\ndef test_other(): pass")
    result = pytester.runpytest_subprocess("--framewright-scenes=nowhere", "-n1")
    result.assert_outcomes(passed=1, errors=2)
    result.stdout.fnmatch_lines(["error: cannot read `*"])
