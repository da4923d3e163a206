"""Corners for triangles whose pixels no rule for ties has to decide."""

from random import Random

import numpy as np

SIZE = (16, 8)
COUNT = 8
# In pixels. Snapping moves a vertex by less than 0.003.
MARGIN = 0.01

Place = tuple[float, float]


def misses_all_centres(start: Place, end: Place) -> bool:
    x, y = np.indices(SIZE) + 0.5
    across, up = end[0] - start[0], end[1] - start[1]
    areas = np.abs((x - start[0]) * up - (y - start[1]) * across)
    return bool(areas.min() > MARGIN * np.hypot(across, up))


def random_places(random: Random) -> str:
    """Declares `PLACES`, in clip space. None is on the border of a pixel."""
    places: list[Place] = []
    while len(places) < COUNT:
        x, y = (random.randrange(1, 16 * side, 2) / 16 for side in SIZE)
        if all(misses_all_centres(other, (x, y)) for other in places):
            places.append((x, y))
    items = (f"vec2({2 * x / SIZE[0] - 1}, {2 * y / SIZE[1] - 1})" for x, y in places)
    return f"const vec2 PLACES[{COUNT}] = vec2[]({', '.join(items)});"
