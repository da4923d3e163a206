"""Pairs tessellated primitives, whose order and first vertices OpenGL leaves open."""

from itertools import pairwise

import numpy as np
from mesa import Buffers
from numpy.typing import NDArray
from pipeline import COORDINATE, ORIGIN, SUMMARY

# Mesa's coordinates have 16 bits after the point.
COORDINATE_TOLERANCE = 1e-3


def marks(buffers: Buffers, corners: int) -> NDArray[np.float64]:
    """What tells vertices apart, by primitive and corner."""
    both = np.hstack([buffers[COORDINATE], buffers[SUMMARY][:, :1]])
    return np.nan_to_num(both.astype(np.float64)).reshape(-1, corners, 5)


def matching_order(
    expected: Buffers, actual: Buffers, corners: int
) -> NDArray[np.intp]:
    """For each expected vertex, an actual one. Each is given once, within its patch.

    A primitive may be turned to start from another vertex, but not turned over.
    """
    wanted, given = marks(expected, corners), marks(actual, corners)
    turns = (np.arange(corners) + np.arange(corners)[:, None]) % corners
    origins = expected[ORIGIN][::corners, 0]
    starts = np.flatnonzero(origins[1:] != origins[:-1]) + 1
    order = np.empty((len(wanted), corners), np.intp)
    for start, end in pairwise([0, *starts, len(wanted)]):
        free = given[start:end, turns]
        for at in range(start, end):
            # The same place is the likeliest, and saves the search.
            for first, last in [(at - start, at - start + 1), (0, end - start)]:
                distances = np.abs(free[first:last] - wanted[at]).max(axis=(2, 3))
                if distances.min() < COORDINATE_TOLERANCE / 4:
                    break
            nearest, turn = divmod(int(distances.argmin()), corners)
            free[first + nearest] = np.inf
            order[at] = (start + first + nearest) * corners + turns[turn]
    return order.ravel()
