"""Rao and Yu's model."""

from functools import partial

import numpy as np

from ....models import rao_yu
from ....season.specs.custom.methods.rao_yu import RaoYuSettings
from ..fitted import Fitted
from ..table import AreaTable
from ..years import fit_over_years


def fit(table: AreaTable, measure: str, rng: np.random.Generator) -> Fitted:
    is_dynamic = table.own_settings(RaoYuSettings).dynamic
    model = partial(rao_yu, method=table.settings.estimation, dynamic=is_dynamic)
    return fit_over_years(table, measure, model)
