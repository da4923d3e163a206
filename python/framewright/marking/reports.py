"""The table of marks and the contact sheet. Students choose what names they hold."""

import csv
import re
from collections.abc import Sequence
from html import escape
from importlib import resources
from pathlib import Path

from .exercise import Mark

#: What a spreadsheet takes for a formula, a number or a date.
NOT_TEXT = re.compile(r"\s*[=+@-]|\d[\d\s.,:/%eE+-]*$")


def write_table(file: Path, solution: Mark, marks: Sequence[Mark]) -> None:
    tests = list(solution.tests)
    # With the byte order mark, Excel reads the file as UTF-8.
    with file.open("w", encoding="utf-8-sig", newline="") as output:
        table = csv.writer(output, quoting=csv.QUOTE_NONNUMERIC)
        table.writerow(
            ["file", "status", "passed", "total", *map(_cell, tests), "note"]
        )
        for mark in marks:
            summary = [_cell(mark.name), mark.status, mark.passed, len(tests)]
            points = [int(mark.tests.get(test, False)) for test in tests]
            table.writerow([*summary, *points, _cell("; ".join(mark.notes))])


def _cell(text: str) -> str:
    return f"'{text}" if NOT_TEXT.match(text) else text


def write_sheet(file: Path, title: str, solution: Mark, marks: Sequence[Mark]) -> None:
    """The pictures and reports go into `details`, by number and not by name."""
    (file.parent / "details").mkdir(exist_ok=True)
    cards = [
        _card(file.parent, f"details/{number}", mark, len(solution.tests))
        for number, mark in enumerate([solution, *marks])
    ]
    template = resources.files("framewright.marking").joinpath("sheet.html")
    body = f"<h1>{escape(title)}</h1>\n<main>\n{''.join(cards)}</main>"
    file.write_text(template.read_text("utf-8") + body + "\n", "utf-8")


def _card(folder: Path, stem: str, mark: Mark, total: int) -> str:
    picture, score = "<div>no picture</div>", f"{mark.passed} of {total}"
    if _keep(folder / f"{stem}.png", mark.picture):
        picture = f'<img src="{stem}.png" alt="The first frame" loading="lazy">'
    if _keep(folder / f"{stem}.html", mark.report):
        score = f'<a href="{stem}.html">{score}</a>'
    notes = "".join(f"<li>{escape(note)}</li>" for note in mark.notes)
    return (
        f'<article class="{mark.status}">{picture}<h2>{escape(mark.name)}</h2>'
        f"<p><b>{mark.status}</b> {score}</p><ul>{notes}</ul></article>\n"
    )


def _keep(file: Path, content: bytes | None) -> bool:
    """With no content, an earlier run's file goes: it may be another student's."""
    if content is None:
        file.unlink(missing_ok=True)
        return False
    file.write_bytes(content)
    return True
