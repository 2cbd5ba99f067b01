"""Categories among a unit-level model's covariates, with each area's level or shares of levels."""

from collections.abc import Sequence

import pandas as pd

from ...models import ModelError
from ...season.labels import label_key, level_name
from ...season.named_columns import column_key
from ..levels import labels_of
from .predictors import as_categories, names_of, require


def paired_covariates(
    units: pd.DataFrame, population: pd.DataFrame, names: Sequence[str], coded: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The units' covariates and the areas' means, as the library takes them."""
    units, population = as_categories(units, coded), as_categories(population, coded)
    require([*names, *coded], names_of(units), "column of the records")
    sample, means = {}, {}
    for name in names:
        if name in units:
            require([name], population, "covariate")
            sample[name], means[name] = units[name], population[name]
        else:
            sample[name] = _levels(units, name)
            means |= _level_or_shares(population, name, list(sample[name].cat.categories))
    return pd.DataFrame(sample), pd.DataFrame(means)


def _levels(cells: pd.DataFrame, name: str) -> pd.Series:
    return labels_of(cells, name).map(label_key, na_action="ignore").astype("category")


def _level_or_shares(
    population: pd.DataFrame, name: str, levels: list[str]
) -> dict[str, pd.Series]:
    if name in names_of(population) and name not in population:
        return {name: _levels(population, name)}
    headed = {column_key(one): one for one in map(str, population) if one in names_of(population)}
    found = {level: headed.get(column_key(f"{name} {level}")) for level in levels}
    shares = {level_name(name, level): population[one] for level, one in found.items() if one}
    if len(shares) == len(levels) - 1:
        # The one share that is not given is the rest.
        rest = next(level for level, one in found.items() if not one)
        shares[level_name(name, rest)] = (1 - pd.DataFrame(shares).sum(axis=1)).clip(lower=0)
    elif len(shares) < len(levels):
        lacking = ", ".join(f"{name}_{level}" for level, one in found.items() if not one)
        raise ModelError(
            f"the covariates table needs each area's share of the levels of {name}. Add the "
            f"columns {lacking}."
        )
    return shares
