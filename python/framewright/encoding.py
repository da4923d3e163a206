"""Python's values as the queries and bodies of requests."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import numpy as np

from .errors import error
from .shapes import Image


def query_string(query: Mapping[str, Any]) -> str:
    pairs: dict[str, Any] = {}
    for key, value in query.items():
        if value is None:
            continue
        if key == "set":
            pairs |= {f"set.{name}": each for name, each in value.items()}
        elif key == "tolerance":
            pairs |= value
        elif key == "size":
            pairs[key] = as_text(value).replace(",", "x")
        elif key != "ignore" or len(value):
            pairs[key] = value
    return urlencode(
        {key: as_text(each) for key, each in pairs.items()}, quote_via=quote
    )


def as_text(value: object) -> str:
    """As the server reads it in a query or a setting."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, np.ndarray):
        return ",".join(map(as_text, value.flat))
    if isinstance(value, list | tuple | set):
        return ",".join(map(as_text, value))
    return str(value)


def image_bytes(image: Image) -> bytes:
    """An image file's content. An array becomes a `.npy` file."""
    if isinstance(image, bytes):
        return image
    if not isinstance(image, np.ndarray):
        return Path(image).read_bytes()
    if image.dtype.kind not in "biuf":
        raise error(f"an image must hold numbers, but this array holds {image.dtype}")
    dtype = "<f4" if image.dtype.kind == "f" else image.dtype.newbyteorder("<")
    file = io.BytesIO()
    np.save(file, np.ascontiguousarray(image, dtype))
    return file.getvalue()
