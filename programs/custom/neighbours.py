"""A custom season's neighbours, as the models take them."""

import json
from typing import Any

import numpy as np
import pandas as pd

from ...models import ModelError, proximity_matrix


def has_neighbours(areas: pd.DataFrame) -> bool:
    return "neighbours" in areas and bool(areas["neighbours"].notna().any())


def proximity_of(areas: pd.DataFrame) -> Any:
    """The sparse matrix, in the areas' order. A neighbour that is not among them is left out."""
    positions = {label: position for position, label in enumerate(areas["area_id"])}
    pairs = np.fromiter(
        (
            (area, positions[label], weight)
            for area, listed in enumerate(areas["neighbours"].fillna("{}"))
            for label, weight in json.loads(listed).items()
            if label in positions
        ),
        np.dtype((float, 3)),
    )
    if not len(pairs):
        raise ModelError(
            "no area has a neighbour. Check that the neighbours table, or the map's area_column, "
            "has the survey's labels."
        )
    area, neighbour = pairs[:, :2].T.astype(int)
    return proximity_matrix(np.arange(len(areas)), area, neighbour, pairs[:, 2])
