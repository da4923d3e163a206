"""The server that tests get, which checks frames against reference files."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal, cast

from .errors import Error, error, format_diagnostics
from .references import write_reference
from .scene import Scene
from .server import Server
from .shapes import CompareQuery, Diagnostic, Query, StrPath
from .transport import Transport

if TYPE_CHECKING:
    from typing_extensions import Unpack

FORMATS: dict[str, Literal["png", "npy"]] = {".png": "png", ".npy": "npy"}
#: All that a failure can leave behind.
EVIDENCE = ("result.png", "result.npy", "heat_map.png", "findings.json")


@dataclass
class RunningTest:
    #: References are relative to this folder.
    home: Path
    #: Where a failure leaves its files.
    evidence: Path
    may_update: bool
    updated: list[Path] = field(default_factory=list)

    def clear_evidence(self) -> None:
        """Files of an earlier run would pass for this one's."""
        for name in EVIDENCE:
            (self.evidence / name).unlink(missing_ok=True)
        if self.evidence.is_dir() and not any(self.evidence.iterdir()):
            self.evidence.rmdir()


class ReferenceServer(Server):
    """The type of the `framewright_server` fixture."""

    #: The plug-in sets it before each test.
    test: RunningTest

    def __init__(self, url: str, token: str | None):
        super().__init__(Transport(url, token, timeout=None))

    def assert_matches(
        self, scene: str | Scene, reference: StrPath, **query: Unpack[CompareQuery]
    ) -> None:
        """Fails unless a frame matches a `.png` or `.npy` file beside the test."""
        __tracebackhide__ = True
        scene = self.scene(scene) if isinstance(scene, str) else scene
        path = self.test.home / reference
        if path.suffix not in FORMATS:
            raise error(f"the reference `{reference}` must be a .png or a .npy file")
        if path.exists():
            comparison = scene.compare(path, **query)
            if comparison:
                return
            failures, is_comparable = comparison.failures, bool(comparison.difference)
        else:
            failures = ["the reference is missing; --framewright-update writes it"]
            is_comparable = False
        if self.test.may_update:
            self._update(scene, path, query)
            return
        heat_map = scene.heat_map(path, **query) if is_comparable else None
        evidence = self._leave_evidence(scene, _frame_query(query), heat_map)
        headline = f"`{scene.name}` does not match {reference}"
        raise AssertionError("\n".join([headline, *failures, *evidence]))

    def _update(self, scene: Scene, path: Path, query: CompareQuery) -> None:
        file = scene.encode(FORMATS[path.suffix], **_frame_query(query))
        if not (comparison := scene.compare(file, **query)):
            raise error(
                f"`{path.name}` cannot hold this frame: {comparison.failures[0]}",
                "a .npy reference keeps the exact values",
            )
        write_reference(path, file, self.session()["adapter"])
        self.test.updated.append(path)

    def _leave_evidence(
        self, scene: Scene, query: Query, heat_map: bytes | None
    ) -> list[str]:
        """Returns lines for the failure's message."""
        folder = self.test.evidence
        folder.mkdir(parents=True, exist_ok=True)
        for suffix, format in FORMATS.items():
            (folder / f"result{suffix}").write_bytes(scene.encode(format, **query))
        if heat_map:
            (folder / "heat_map.png").write_bytes(heat_map)
        findings: Sequence[Diagnostic]
        try:
            findings = scene.explain(**query)["findings"]
        except Error as refusal:
            # The mismatch is what the test must report.
            findings = refusal.diagnostics
        (folder / "findings.json").write_text(json.dumps(findings, indent=2) + "\n")
        return [
            *format_diagnostics(findings).splitlines(),
            f"see the files in {folder}",
        ]


def _frame_query(query: CompareQuery) -> Query:
    """The frame that a comparison with this query looks at."""
    kept = {key: each for key, each in query.items() if key in Query.__annotations__}
    if query.get("time") is None and query.get("frame") is None:
        kept["frame"] = 0
    return cast(Query, kept | {"base": "defaults"})
