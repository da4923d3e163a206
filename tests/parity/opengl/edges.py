"""The pixels near a primitive's outline, where rasterisers are free to differ."""

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]


def clip_depth(corners: list[Points]) -> list[Points]:
    """What the near and far planes leave of a polygon in clip space."""
    for side in (1, -1):
        kept = []
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            here, there = start[3] + side * start[2], end[3] + side * end[2]
            if here >= 0:
                kept.append(start)
            if (here >= 0) != (there >= 0):
                kept.append(start + (end - start) * here / (here - there))
        corners = kept
    return corners


class Edges:
    """A mask over the frame, bottom row first."""

    def __init__(self, width: int, height: int) -> None:
        self.near = np.zeros((height, width), bool)
        self.centers = np.dstack(np.meshgrid(np.arange(width), np.arange(height))) + 0.5

    def add(self, primitives: Points, viewport: list[int]) -> None:
        """Takes transform feedback: for each corner its clip position, then a point's size."""
        for primitive in primitives:
            outline = [
                (corner[:2] / corner[3] + 1) / 2 * viewport[2:] + viewport[:2]
                for corner in clip_depth(list(primitive))
            ]
            if len(primitive) == 1 and outline:
                square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
                outline = list(outline[0] + square * primitive[0, 4] / 2)
            for start, end in zip(outline, outline[1:] + outline[:1], strict=True):
                self.add_segment(start, end)

    def add_segment(self, start: Points, end: Points) -> None:
        along, offsets = end - start, self.centers - start
        share = np.clip(offsets @ along / max(float(along @ along), 1e-12), 0, 1)
        self.near |= np.linalg.norm(offsets - share[..., None] * along, axis=2) <= 1
