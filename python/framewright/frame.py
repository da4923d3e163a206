"""A frame as an array that a notebook shows as a picture."""

from typing import Any

import numpy as np

from . import png


class Frame(np.ndarray[Any, np.dtype[Any]]):
    """Stored values, shaped (height, width, channels), with the top row first.

    A slice is still a Frame. The result of arithmetic is a plain array.
    """

    #: Whether a picture of it leaves alpha out.
    opaque = False

    def __array_finalize__(self, source: object) -> None:
        self.opaque = getattr(source, "opaque", False)

    def __array_wrap__(
        self, array: Any, context: object = None, return_scalar: bool = False
    ) -> Any:
        plain = np.asarray(array)
        return plain[()] if plain.ndim == 0 else plain

    def _repr_png_(self) -> bytes | None:
        # A storage buffer is one row, which says more as numbers.
        if self.ndim != 3 or len(self) < 2 or self.shape[2] > 4 or not self.size:
            return None
        levels = np.asarray(self)
        if levels.dtype.kind not in "iu":
            levels = np.rint(np.nan_to_num(levels).clip(0, 1) * 255)
        height, width, channels = self.shape
        pixels = np.zeros((height, width, 4), np.uint8)
        pixels[..., : 3 if channels == 1 else channels] = levels.clip(0, 255)
        if channels < 4 or self.opaque:
            pixels[..., 3] = 255
        return png.encode(pixels)
