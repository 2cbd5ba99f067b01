"""A custom season's neighbours, as the models take them."""

from typing import Any

import numpy as np
import pandas as pd

from ...models import ModelError, proximity_matrix


def has_neighbours(areas: pd.DataFrame) -> bool:
    return "neighbours" in areas and bool(areas["neighbours"].notna().any())


def proximity_of(areas: pd.DataFrame) -> Any:
    """The sparse matrix, in the areas' order. A neighbour that is not among them is left out."""
    listed = [one if isinstance(one, dict) else {} for one in areas["neighbours"]]
    pairs = pd.DataFrame(
        {
            "area": np.repeat(areas["area_id"].to_numpy(), list(map(len, listed))),
            "neighbour": [label for one in listed for label in one],
            "weight": [weight for one in listed for weight in one.values()],
        }
    )
    pairs = pairs[pairs["neighbour"].isin(areas["area_id"])]
    if pairs.empty:
        raise ModelError(
            "no area has a neighbour. Check that the neighbours table, or the map's area_column, "
            "has the survey's labels."
        )
    return proximity_matrix(areas["area_id"], pairs["area"], pairs["neighbour"], pairs["weight"])
