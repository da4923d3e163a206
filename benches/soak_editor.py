"""The soak test's editor, which saves, breaks and mends files while they are served."""

import random
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from harness import edited, save_by_rename

# Every file that is edited has this number in it at first.
FIRST_NUMBER = 10000
# For each scene that paints a number, the one file that gives it to both passes.
SOURCES = {
    "by_shader": "number.glsl",
    "by_toml": "by_toml.toml",
    "by_script": "passes.lua",
}
# A syntax error in GLSL, TOML and Lua alike.
FAULT = "\n) broken (\n"


def save_by_truncation(file: Path, text: str, pause: float) -> None:
    with file.open("w") as output:
        time.sleep(pause)
        output.write(text)


@dataclass
class Document:
    file: Path
    template: str
    # Those of its saves that were whole, the latest last.
    numbers: list[int]


class Editor:
    def __init__(self, folder: Path, seed: int) -> None:
        self.random = random.Random(seed)
        self.counts = Counter[str]()
        self.documents = {
            scene: Document(folder / name, (folder / name).read_text(), [FIRST_NUMBER])
            for scene, name in SOURCES.items()
        }

    def save(self, file: Path, text: str) -> None:
        if self.random.random() < 0.5:
            save_by_rename(file, text)
            self.counts["saves by rename"] += 1
        else:
            save_by_truncation(file, text, self.random.uniform(0, 0.02))
            self.counts["saves by truncation"] += 1

    def run(self, cycles: int, seconds: float, stop: threading.Event) -> None:
        """Each cycle saves a file, breaks it and mends it, each time with a new number."""
        started = time.monotonic()
        for step in range(3 * cycles):
            due = started + seconds * step / (3 * cycles)
            if stop.wait(max(0, due - time.monotonic())):
                return
            if step % 3 == 0:
                document = self.random.choice(list(self.documents.values()))
            number = FIRST_NUMBER + 1 + step
            text = edited(document.template, str(FIRST_NUMBER), str(number))
            if step % 3 == 1:
                text += FAULT
            else:
                document.numbers.append(number)
            self.save(document.file, text)
            self.counts["cycles of save, break and mend"] += step % 3 == 2
