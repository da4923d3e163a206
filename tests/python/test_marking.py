"""The marking recipe, on a class with every kind of submission."""

import csv
import html
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import decode

SCENE = """
size = [256, 256]
params.level = 0.2

[[passes]]
fragment = "grey.frag"

[[tests]]
name = "dark"
expect = { mean = 0.2 }

[[tests]]
name = "bright"
set = { level = 0.8 }
expect = { mean = 0.8 }
"""

# Mesa ends a loop after 65,535 rounds, so each round has much to do.
ENDLESS = "float x = gl_FragCoord.x * gl_FragCoord.y; while (x > -9.0) {"
ENDLESS += "x = sin(x + level);" * 200 + "} color = vec4(x);"
FORMULA, MARKUP = '=SUM(1,2)&"x".frag', "<img src=x onerror=alert(1)>.frag"


def shader(body: str) -> str:
    return f"uniform float level;\nout vec4 color;\nvoid main() {{ {body} }}\n"


RIGHT = shader("color = vec4(level);")


def write(folder: Path, files: dict[str, str]) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def mark(folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "framewright.marking", *arguments]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, check=False
    )


@pytest.fixture(scope="module")
def marks(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("course")
    write(folder, {"grey.toml": SCENE, "grey.frag": RIGHT})
    submissions = {
        "0-endless.frag": shader(ENDLESS),
        "007": shader("color = oops;"),
        "constant.frag": shader("color = vec4(0.2);"),
        "copied.frag": '#include "in/team/lab/grey.frag"\n',
        "team/lab/grey.frag": RIGHT,
        "team/lab/old.frag": "",
        "essay/notes.txt": "",
        FORMULA: RIGHT,
        MARKUP: shader("color = vec4(0.8);"),
        os.fsdecode(b"caf\xe9\n.frag"): "",
        ".DS_Store": "",
    }
    write(folder / "in", submissions)
    (folder / "in/größe.frag").write_text("// größe\r\n" + RIGHT, "utf-16")
    (folder / "in/linked.frag").symlink_to(folder / "grey.frag")
    done = mark(folder, "grey.toml", "grey.frag", "in", "--seconds=10")
    assert done.returncode == 0, done.stderr
    assert (folder / "grey.frag").read_text() == RIGHT
    return folder / "marks"


def test_the_table_has_a_row_for_each_student(marks: Path) -> None:
    with (marks / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert [row[:-1] for row in rows] == [
        ["file", "status", "passed", "total", "dark", "bright"],
        ["0-endless.frag", "timeout", "0", "2", "0", "0"],
        ["'007", "broken", "0", "2", "0", "0"],
        [MARKUP, "failed", "1", "2", "0", "1"],
        ["'" + FORMULA, "passed", "2", "2", "1", "1"],
        ["caf\\udce9\\n.frag", "broken", "0", "2", "0", "0"],
        ["constant.frag", "failed", "1", "2", "1", "0"],
        ["copied.frag", "broken", "0", "2", "0", "0"],
        ["essay/", "missing", "0", "2", "0", "0"],
        ["größe.frag", "passed", "2", "2", "1", "1"],
        ["linked.frag", "missing", "0", "2", "0", "0"],
        ["team/lab/grey.frag", "passed", "2", "2", "1", "1"],
    ]
    assert "grey.frag:3:23: `oops`: undeclared identifier" in rows[2][-1]


def test_the_sheet_shows_each_picture_under_its_name(marks: Path) -> None:
    page = (marks / "index.html").read_text("utf-8")
    assert MARKUP not in page
    pictures = re.findall(r'<img src="([^"]+)"[^>]*><h2>(.*?)</h2>', page)
    levels = {
        html.unescape(name): decode((marks / file).read_bytes())[0, 0, 0]
        for file, name in pictures
    }
    dark = ["solution", FORMULA, "constant.frag", "größe.frag", "team/lab/grey.frag"]
    assert levels == dict.fromkeys(dark, 51) | {MARKUP: 204}
    reports = re.findall(r'href="([^"]+)"', page)
    assert len(reports) == 6 and all((marks / file).is_file() for file in reports)


@pytest.mark.parametrize(
    ("solution", "arguments", "said"),
    [
        (shader("color = vec4(1);"), "grey.frag in", "does not pass its own tests"),
        (RIGHT, "unused.frag in", "the scene does not use `unused.frag`"),
        (RIGHT, "gray.frag in", "there is no file"),
        (RIGHT, "grey.frag nowhere", "No such file or directory"),
        (RIGHT, "grey.frag .", "neither the scene nor the marks"),
    ],
    ids=["wrong solution", "unused", "misspelt", "no folder", "same folder"],
)
def test_a_mistake_of_the_lecturers_gives_no_marks(
    tmp_path: Path, solution: str, arguments: str, said: str
) -> None:
    files = {"grey.frag": solution, "unused.frag": RIGHT, "in/one.frag": RIGHT}
    write(tmp_path, {"grey.toml": SCENE, **files})
    done = mark(tmp_path, "grey.toml", *arguments.split())
    assert done.returncode == 1 and said in done.stderr
    assert not (tmp_path / "marks/marks.csv").exists()
