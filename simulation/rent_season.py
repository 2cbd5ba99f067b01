"""Write a simulated cash rent season: its input files, its truth and its season file."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..season.geography import find_state
from ..season.origins import PUBLISHED
from .landscape import Landscape
from .rent_farms import RentTruth, survey_tenants

SEASON_FILE = """\
# A SIMULATED season. County codes and names are real; every figure and district is invented.
# truth.csv holds what the simulated tenants rented and paid. No estimate reads it.
program = "cash_rents"
year = {year}
seed = {seed}

[sources]
# This year's and last year's indications, 5% of the rates outliers. The only required source.
survey = "survey.csv"
# Rates for about half of the states and for the nation. The other states' rates are modelled.
state_targets = "state_targets.csv"
# The last two years' published rates, for most counties.
official = "official.csv"
# Invented from county positions; these are not NASS's districts.
districts = "districts.csv"
# Soil productivity (NCCPI).
covariates = "covariates.csv"
"""


class LandUse(NamedTuple):
    """Invented, but of about the right order. The spreads are of logs."""

    rate: float
    soil_slope: float
    yearly_spread: float
    acres: float
    share_of_counties: float


LAND_USES = {
    "irrigated": LandUse(170, 0.8, 0.05, 5000, 0.3),
    "non_irrigated": LandUse(48, 3.4, 0.05, 16_000, 0.9),
    "pasture": LandUse(19, 1.6, 0.08, 10_000, 0.8),
}
YEARLY_GROWTH = 0.025
OFFICIAL_ERROR, SHARE_OFFICIAL, FEWEST_OFFICIAL_ACRES = 0.04, 0.9, 2000
SHARE_OF_STATES_GIVEN = 0.5


def simulate_rent_season(
    folder: Path | str, *, year: int = 2024, seed: int = 0, states: Sequence[str] | None = None
) -> Path:
    """Write a simulated season into `folder`, and return the path of its season file.

    `states` takes codes or names. A state's figures never depend on the others chosen, and
    the national rate is that of the states written. Files of the same names are overwritten.
    """
    land = Landscape(seed)
    counties = _chosen_counties(land.counties, states)
    tables: dict[str, list[pd.DataFrame]] = {
        "districts": [counties[["county_fips", "district_code", "district_name"]]],
        "covariates": [counties[["county_fips"]].assign(nccpi=land.nccpi[counties.index])],
    }
    for name in LAND_USES:
        for source, when, rows in _land_use_rows(land, counties, name, year):
            keys = pd.DataFrame({"year": when, "commodity": name}, rows.index)
            if "state_fips" not in rows:
                keys = keys.join(counties["county_fips"].reindex(rows.index.unique()))
            tables.setdefault(source, []).append(pd.concat([keys, rows], axis=1))

    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for source, parts in tables.items():
        pd.concat(parts).to_csv(folder / f"{source}.csv", index=False, lineterminator="\n")
    path = folder / "season.toml"
    path.write_text(SEASON_FILE.format(year=year, seed=seed), "utf-8", newline="\n")
    return path


def _chosen_counties(counties: pd.DataFrame, states: Sequence[str] | None) -> pd.DataFrame:
    if not states:
        return counties
    contiguous = set(counties["state_fips"])
    if unknown := [state for state in states if find_state(state) not in contiguous]:
        raise ValueError(f"no contiguous state has the code {', '.join(unknown)}")
    return counties[counties["state_fips"].isin([find_state(state) for state in states])]


def _truths(land: Landscape, name: str, year: int) -> dict[int, RentTruth]:
    """Three years, each a step from the one before. Acres are zero where no land is rented."""
    use, rng = LAND_USES[name], land.random("rents", name)
    soil = use.soil_slope * (land.nccpi - 0.4)
    rate = use.rate * np.exp(soil + 0.2 * land.field(rng, 2) + rng.normal(0, 0.12, land.size))
    suited = land.field(rng, 4) + rng.normal(0, 0.6, land.size)
    acres = use.acres * np.exp(soil / 2 + 0.4 * suited + rng.normal(0, 0.7, land.size))
    acres *= suited > np.quantile(suited, 1 - use.share_of_counties)
    truths = {}
    for when in range(year - 2, year + 1):
        rng = land.random("rents", name, when)
        step = YEARLY_GROWTH + 0.02 * land.field(rng, 4)
        rate = rate * np.exp(step + use.yearly_spread * rng.standard_t(6, land.size))
        acres = acres * rng.lognormal(0, 0.08, land.size)
        truths[when] = RentTruth(rate.round(2), acres.round())
    return truths


def _land_use_rows(
    land: Landscape, counties: pd.DataFrame, name: str, year: int
) -> Iterator[tuple[str, int, pd.DataFrame]]:
    """Each source's rows for a year. Counties' rows are indexed as `land.counties` is."""
    truths = _truths(land, name, year)
    is_written = (truths[year].acres > 0) & land.counties.index.isin(counties.index)
    for when in (year - 1, year):
        rows = survey_tenants(truths[when], land.random("rent survey", name, when))
        yield "survey", when, rows[is_written[rows.index]].drop(columns="is_outlier")
        rng, before = land.random("rent official", name, when), truths[when - 1]
        rates = (before.rate * rng.lognormal(0, OFFICIAL_ERROR, land.size)).round(1)
        is_given = (rng.random(land.size) < SHARE_OFFICIAL) & (before.acres > FEWEST_OFFICIAL_ACRES)
        official = pd.DataFrame({"measure": "rent_per_acre", "value": rates, "origin": PUBLISHED})
        yield "official", when - 1, official[is_written & is_given]

    rate, acres = truths[year]
    truth = pd.DataFrame({"rent_per_acre": rate, "acres_rented": acres})[is_written]
    truth["total_rent"] = (truth["rent_per_acre"] * truth["acres_rented"]).round(2)
    yield "truth", year, truth.melt(var_name="measure", ignore_index=False)
    if is_written.any():
        is_given = land.by_state(land.random("rent targets", name), 0, 1) < SHARE_OF_STATES_GIVEN
        sums = truth[is_given[is_written]].groupby(counties["state_fips"]).sum()
        sums.loc["US"] = truth.sum()
        rates = (sums["total_rent"] / sums["acres_rented"]).round(2).to_numpy()
        targets = {"state_fips": sums.index, "measure": "rent_per_acre", "value": rates}
        yield "state_targets", year, pd.DataFrame(targets)
