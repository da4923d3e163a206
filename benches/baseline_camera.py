"""The matrices of a scene's `[camera]`, for the baseline."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

NEAR, FAR = 0.1, 100.0


def columns(matrix: NDArray[np.float64]) -> bytes:
    return matrix.astype("f4").tobytes("F")


def view(camera: dict[str, Any], time: float) -> bytes:
    """`orbit` has two keys, and repeats."""
    end = camera["orbit"]["keys"][1]
    angle = math.radians(end["value"] * time / end["time"])
    cos, sin = math.cos(angle), math.sin(angle)
    turn = np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]])
    offset = turn @ np.subtract(camera["position"], camera["target"])
    back = offset / np.linalg.norm(offset)
    right = np.array([back[2], 0, -back[0]]) / math.hypot(back[0], back[2])
    matrix = np.identity(4)
    matrix[:3, :3] = right, np.cross(back, right), back
    matrix[:3, 3] = -matrix[:3, :3] @ (offset + camera["target"])
    return columns(matrix)


def projection(camera: dict[str, Any], aspect: float) -> bytes:
    focal = 1 / math.tan(math.radians(camera["fov"]) / 2)
    matrix = np.diag([focal / aspect, focal, (NEAR + FAR) / (NEAR - FAR), 0])
    matrix[2, 3], matrix[3, 2] = 2 * NEAR * FAR / (NEAR - FAR), -1
    return columns(matrix)
