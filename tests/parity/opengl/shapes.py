"""The shapes `quad` and `cube`, with adjacency. A scene must not depend on their diagonals."""

import numpy as np

from . import Table

Triangle = tuple[int, int, int]

SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
X, Y, Z = np.eye(3)
FACES = {
    "quad": [(0 * Z, X, Y)],
    "cube": [
        (side * normal / 2, side * right / 2, up / 2)
        for normal, right, up in [(X, Y, Z), (Y, Z, X), (Z, X, Y)]
        for side in (1, -1)
    ],
}
"""The centre of each face, and the ways from there to its right and upper edges."""


def rotations(triangles: list[Triangle]) -> list[Triangle]:
    return [
        turned for a, b, c in triangles for turned in [(a, b, c), (b, c, a), (c, a, b)]
    ]


def with_adjacency(shape: str) -> Table:
    """The `attributes` and `indices` of a mesh for `GL_TRIANGLES_ADJACENCY`."""
    positions: list[tuple[float, ...]] = []
    normals = []
    triangles: list[Triangle] = []
    for center, right, up in FACES[shape]:
        first = len(positions)
        positions += [tuple(center + x * right + y * up) for x, y in SQUARE]
        normals += [np.sign(np.cross(right, up))] * 4
        triangles += [(first, first + 1, first + 3), (first + 1, first + 2, first + 3)]
    edges = rotations(triangles)
    far_corners = {(positions[start], positions[end]): far for start, end, far in edges}
    indices = []
    for start, end, far in edges:
        indices += [start, far_corners.get((positions[end], positions[start]), far)]
    attributes = {"position": positions, "normal": normals}
    return {"attributes": attributes, "indices": indices}
