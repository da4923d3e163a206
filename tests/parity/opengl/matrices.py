"""The matrices of a camera and a draw, by the formulas of gluLookAt and gluPerspective."""

import numpy as np
from numpy.typing import NDArray

from . import Table

Matrix = NDArray[np.float64]


def view(camera: Table) -> Matrix:
    eye = np.array(camera.get("position", [0, 0, 3]), float)
    back = eye - camera.get("target", [0, 0, 0])
    right = np.cross(camera.get("up", [0, 1, 0]), back)
    matrix = np.eye(4)
    for row, axis in enumerate([right, np.cross(back, right), back]):
        matrix[row, :3] = axis / np.linalg.norm(axis)
    matrix[:3, 3] = -matrix[:3, :3] @ eye
    return matrix


def projection(camera: Table, aspect: float) -> Matrix:
    near, far = camera.get("near", 0.1), camera.get("far", 100.0)
    aspect, depth = camera.get("aspect", aspect), near - far
    if camera.get("projection") == "orthographic":
        zoom = 2 / camera.get("height", 2)
        last_rows = [[0, 0, 2 / depth, (far + near) / depth], [0, 0, 0, 1]]
    else:
        zoom = 1 / np.tan(np.radians(camera.get("fov", 60)) / 2)
        last_rows = [
            [0, 0, (far + near) / depth, 2 * far * near / depth],
            [0, 0, -1, 0],
        ]
    return np.array([[zoom / aspect, 0, 0, 0], [0, zoom, 0, 0], *last_rows], float)


def model(draw: Table) -> Matrix:
    matrix = np.eye(4)
    matrix[:3, :3] *= draw.get("scale", 1)
    for axis, angle in enumerate(np.radians(draw.get("rotate", [0, 0, 0]))):
        first, second = (axis + 1) % 3, (axis + 2) % 3
        turn = np.eye(4)
        turn[first, first] = turn[second, second] = np.cos(angle)
        turn[second, first], turn[first, second] = np.sin(angle), -np.sin(angle)
        matrix = turn @ matrix
    matrix[:3, 3] = draw.get("translate", [0, 0, 0])
    return matrix


def of_draw(camera: Table, draw: Table, aspect: float) -> dict[str, list[float]]:
    """Each matrix by its name in a scene, column by column."""
    to_clip, model_view = projection(camera, aspect), view(camera) @ model(draw)
    matrices = {
        "model": model(draw),
        "view": view(camera),
        "projection": to_clip,
        "model_view": model_view,
        "view_projection": to_clip @ view(camera),
        "mvp": to_clip @ model_view,
        "normal_matrix": np.linalg.inv(model_view[:3, :3]).T,
    }
    return {name: matrix.T.ravel().tolist() for name, matrix in matrices.items()}
