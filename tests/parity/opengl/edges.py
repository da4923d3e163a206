"""The pixels near a primitive's outline, where rasterisers are free to differ."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from . import Table

Points = NDArray[np.float64]

POINT_SIZE, VIEWPORT, FIRST_CLIP_DISTANCE = 4, 5, 6
"""Where these stand among the numbers of a corner, after its clip position."""
SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2


def sides(corners: list[Points]) -> Iterator[tuple[Points, Points]]:
    return zip(corners, corners[1:] + corners[:1], strict=True)


def clip(corners: list[Points], plane: Points) -> list[Points]:
    """The part of a polygon where the sum of its numbers, so weighted, is not negative."""
    kept = []
    for start, end in sides(corners):
        here, there = start @ plane, end @ plane
        if here >= 0:
            kept.append(start)
        if (here >= 0) != (there >= 0):
            kept.append(start + (end - start) * here / (here - there))
    return kept


def visible_part(primitive: Points) -> list[Points]:
    """What the near plane, the far plane and the clip distances leave."""
    corners, axes = list(primitive), np.eye(primitive.shape[1])
    for plane in [axes[3] + axes[2], axes[3] - axes[2], *axes[FIRST_CLIP_DISTANCE:]]:
        corners = clip(corners, plane)
    return corners


def wide_line(start: Points, end: Points, width: float) -> list[Points]:
    """OpenGL widens a line along y or x, whichever is nearer to across it."""
    run, rise = abs(end - start)
    half = np.array([0, width] if run >= rise else [width, 0]) / 2
    return [start - half, end - half, end + half, start + half]


def shapes(primitive: Points, keys: Table, viewport: list[int]) -> list[list[Points]]:
    """The polygons that a primitive covers, in pixels."""
    corners = visible_part(primitive)
    places = [
        (corner[:2] / corner[3] + 1) / 2 * viewport[2:] + viewport[:2]
        for corner in corners
    ]
    mode = ["point", "line", keys.get("polygon_mode", "fill")][len(primitive) - 1]
    if mode == "point":
        return [
            list(place + SQUARE * corner[POINT_SIZE])
            for place, corner in zip(places, corners, strict=True)
        ]
    if mode == "line":
        return [wide_line(*side, keys.get("line_width", 1)) for side in sides(places)]
    return [places]


class Edges:
    """A mask over the frame, bottom row first."""

    def __init__(self, width: int, height: int) -> None:
        self.near = np.zeros((height, width), bool)
        self.centers = np.dstack(np.meshgrid(np.arange(width), np.arange(height))) + 0.5

    def add(self, primitives: Points, keys: Table, viewports: list[list[int]]) -> None:
        """Takes the numbers of each corner of each primitive of a draw."""
        for primitive in primitives:
            viewport = viewports[int(primitive[-1, VIEWPORT])]
            for shape in shapes(primitive, keys, viewport):
                for start, end in sides(shape):
                    self.add_segment(start, end)

    def add_segment(self, start: Points, end: Points) -> None:
        left, bottom = np.maximum(np.minimum(start, end) - 2, 0).astype(int)
        right, top = np.maximum(np.maximum(start, end) + 3, 0).astype(int)
        box = np.s_[bottom:top, left:right]
        along, offsets = end - start, self.centers[box] - start
        share = np.clip(offsets @ along / max(float(along @ along), 1e-12), 0, 1)
        distances = np.linalg.norm(offsets - share[..., None] * along, axis=2)
        self.near[box] |= distances <= 1
