"""Reference files, written as `framewright test --update` writes them."""

import os
from pathlib import Path

from . import png
from .shapes import Json

#: The magic word and the version, after which a `.npy` file gives its header's length.
NPY_LENGTH_AT = 8
NPY_HEADER_AT = 10


def write_reference(path: Path, file: bytes, adapter: Json) -> None:
    """Whole or not at all, with a record of the adapter that rendered it."""
    kind = "CPU driver" if adapter["cpu"] else "GPU"
    name = f"{adapter['name']} ({adapter['backend']}, {kind})"
    record = name.encode("ascii", "replace")
    if path.suffix == ".png":
        file = png.with_text(file, b"Adapter", record)
    else:
        file = _with_comment(file, b"Adapter: " + record)
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    unfinished.write_bytes(file)
    unfinished.replace(path)


def _with_comment(npy: bytes, comment: bytes) -> bytes:
    length = int.from_bytes(npy[NPY_LENGTH_AT:NPY_HEADER_AT], "little")
    data_at = NPY_HEADER_AT + length
    header = npy[NPY_HEADER_AT:data_at].rstrip() + b" # " + comment
    # The data starts at a multiple of 64 bytes.
    header += b" " * (-(NPY_HEADER_AT + len(header) + 1) % 64) + b"\n"
    new_length = len(header).to_bytes(2, "little")
    return npy[:NPY_LENGTH_AT] + new_length + header + npy[data_at:]
