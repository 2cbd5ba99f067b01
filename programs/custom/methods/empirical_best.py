"""The empirical best predictor. Each of a season's measures is one indicator."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ....models import EmpiricalBest, ModelError, empirical_best
from ....models.categories import covariate_names
from ....models.poverty.indicators import check_indicators
from ....season.specs.custom.methods.empirical_best import EmpiricalBestSettings
from ...levels import levels_of
from ..fitted import Fitted
from ..predictors import names_of
from ..table import AreaTable, require
from ..unit_categories import paired_covariates

# The records' columns that are not covariates unless the season says so.
NO_COVARIATES = ("area_id", "stratum", "weight", "row")

# One fit and one bootstrap serve all of a table's measures.
_FITS: WeakKeyDictionary[AreaTable, tuple[EmpiricalBest, list[str]]] = WeakKeyDictionary()


def fit(table: AreaTable, measure: str, rng: np.random.Generator) -> Fitted:
    if table not in _FITS:
        _FITS[table] = _fit_all(table, rng)
    whole, covariates = _FITS[table]
    result, (indicator,) = whole[measure], check_indicators(measure, None)
    table.flags[measure]["unsampled"] = result.sample_size == 0
    findings = {"covariates": ["intercept", *covariates]}
    return Fitted(result, result.shrinkage, findings, result.population_size, indicator.is_mean)


def _fit_all(table: AreaTable, rng: np.random.Generator) -> tuple[EmpiricalBest, list[str]]:
    settings, own = table.settings, table.own_settings(EmpiricalBestSettings)
    units, census = table.unpack("records"), _census(table)
    (value,) = require([own.value or ""], units, "column of the records")
    names = settings.covariates
    if names is None:
        shared = set(names_of(units)) & set(names_of(census))
        names = sorted(shared - {value, settings.size, *NO_COVARIATES})
    require(names, names_of(units), "column of the records")
    require([*names, *filter(None, [settings.size])], names_of(census), "column of the census")
    if unlike := [name for name in names if (name in units) != (name in census)]:
        raise ModelError(
            f"{unlike[0]} must hold numbers in both the records and the census, or text in both."
        )
    _require_filled(units, [value, *names], "the records")
    _require_filled(census, [*names, *filter(None, [settings.size])], "the census")

    sample, population = paired_covariates(units, census, names, settings.categories)
    columns = covariate_names(sample if names else None)
    # Areas go by position, so that the result is in the table's order.
    areas = pd.Index(table.areas["area_id"])
    result = empirical_best(
        units[value].to_numpy(float),
        sample if names else None,
        areas.get_indexer(pd.Index(units["area_id"])),
        population_area=areas.get_indexer(pd.Index(census["area_id"])),
        population_covariates=population if names else None,
        population_weight=census[settings.size].to_numpy(float) if settings.size else None,
        indicators=settings.measures or (),
        scale=own.value_scale,
        method=settings.estimation,
        seed=rng,
        progress=False,
        **own.model_dump(
            include={"poverty_line", "shift", "add_sample", "populations", "bootstrap"}
        ),
    )
    table.notes += [f"{value}: {note}" for note in result.notes]
    return result, columns


def _census(table: AreaTable) -> pd.DataFrame:
    """A row for each unit, with its `area_id` and its `row` in the file."""
    if (is_lacking := table.areas["census"].isna()).any():
        area = table.areas["area_id"][is_lacking].iloc[0]
        raise ModelError(f"the census has no unit in area {area}. Add its units.")
    parts = list(table.areas["census"])
    columns = {
        name: np.concatenate(
            [np.ma.filled(np.ma.asarray(part["cells"][name], float), np.nan) for part in parts]
        )
        for name in parts[0]["cells"]
    }
    rows = [part["rows"] for part in parts]
    area = np.repeat(table.areas["area_id"].to_numpy(), list(map(len, rows)))
    return pd.DataFrame(columns).assign(area_id=area, row=np.concatenate(rows))


def _require_filled(units: pd.DataFrame, names: list[str], where: str) -> None:
    for name in names:
        cells = units[[name]] if name in units else levels_of(units, name)
        if (is_blank := cells.isna().any(axis=1)).any():
            first = units[is_blank].iloc[0]
            place = f"row {first['row']}" if where == "the census" else f"area {first['area_id']}"
            raise ModelError(
                f"{name} is blank for {is_blank.sum():,} units of {where}, first in {place}. "
                "Fill it in, or leave the column out."
            )
