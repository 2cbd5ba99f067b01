"""The space-time model."""

from functools import partial

import numpy as np

from ....models import space_time
from ....season.specs.custom.methods.space_time import SpaceTimeSettings
from ..fitted import Fitted
from ..neighbours import proximity_of
from ..table import AreaTable
from ..years import fit_over_years


def fit(table: AreaTable, measure: str, rng: np.random.Generator) -> Fitted:
    model = partial(
        space_time,
        proximity=proximity_of(table.areas),
        method=table.settings.estimation,
        autoregressive=table.own_settings(SpaceTimeSettings).autoregressive,
    )
    return fit_over_years(table, measure, model)
