"""A probability survey of simulated farms, whose acres and bushels add to the county truth."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .landscape import Floats, Landscape
from .truth import Truth

# The share of farms on the list that the sample is drawn from, by state.
FRAME_COVERAGE = (0.86, 0.94)
MAX_INCLUSION = 0.8

SurveyKind = Literal["tidy", "harsh"]


class Conditions(NamedTuple):
    """The sds of the logs of farm sizes and of the list's errors; and the variance stated."""

    size_spread: float
    list_error: float
    stated_share: float


CONDITIONS: dict[SurveyKind, Conditions] = {
    "tidy": Conditions(size_spread=1.1, list_error=0.2, stated_share=1.0),
    "harsh": Conditions(size_spread=1.6, list_error=0.5, stated_share=0.5),
}


@dataclass(frozen=True)
class Farms:
    county: NDArray[np.intp]
    planted: Floats
    harvested: Floats
    production: Floats


def simulate_survey(land: Landscape, truth: Truth, kind: SurveyKind = "tidy") -> pd.DataFrame:
    """Horvitz-Thompson indications from a Poisson sample, indexed by row of `land.counties`."""
    rng = land.random("survey", truth.crop.name, truth.year)
    conditions = CONDITIONS[kind]
    farms = _divide_among_farms(truth, conditions.size_spread, rng)
    inclusion = _inclusion_probabilities(land, farms, conditions.list_error, rng)
    is_listed = rng.random(len(inclusion)) < land.by_state(rng, *FRAME_COVERAGE)[farms.county]
    chosen = np.flatnonzero(is_listed & (rng.random(len(inclusion)) < inclusion))
    county, weight = farms.county[chosen], 1 / inclusion[chosen]
    planted, harvested = farms.planted[chosen], farms.harvested[chosen]

    def total(values: Floats) -> Floats:
        return np.bincount(county, values, land.size).astype(np.float64)

    def indications(
        measure: str, estimate: Floats, terms: Floats, reports: Floats, acres: Floats
    ) -> pd.DataFrame:
        columns = {
            "measure": measure,
            "estimate": estimate.round(2),
            "variance": (conditions.stated_share * total(weight * (weight - 1) * terms**2)).round(
                4
            ),
            "reports": reports.astype(int),
            "reported_acres": total(acres).round(1),
        }
        return pd.DataFrame(columns)[reports > 0]

    reports, harvest = total(np.ones_like(weight)), total(weight * harvested)
    divisor = np.where(harvest > 0, harvest, 1)
    yields = total(weight * farms.production[chosen]) / divisor
    residuals = (farms.production[chosen] - yields[county] * harvested) / divisor[county]
    return pd.concat(
        [
            indications("planted", total(weight * planted), planted, reports, planted),
            indications("harvested", harvest, harvested, reports, harvested),
            indications("yield", yields, residuals, total(np.sign(harvested)), harvested),
        ]
    ).sort_index(kind="stable")


def _divide_among_farms(truth: Truth, size_spread: float, rng: np.random.Generator) -> Farms:
    mean_size = 40 + 0.9 * np.sqrt(truth.planted)
    counts = np.ceil(truth.planted / mean_size).astype(np.intp)
    county = np.repeat(np.arange(len(counts)), counts)

    def share_out(totals: Floats, weights: Floats) -> Floats:
        sums = np.bincount(county, weights, len(totals))
        return np.asarray(weights * (totals / np.where(sums > 0, sums, 1))[county])

    planted = share_out(truth.planted, rng.lognormal(0, size_spread, len(county)))

    # Farms lose much of their crop one after another, until the county's loss is used up.
    unharvested = (truth.planted - truth.harvested)[county]
    at_risk = planted * rng.uniform(unharvested / truth.planted[county], 1)
    taken = np.cumsum(at_risk) - at_risk
    taken -= taken[(np.cumsum(counts) - counts)[county]]
    harvested = planted - np.clip(unharvested - taken, 0, at_risk)
    # Summing leaves a speck of an acre on some farms that lost everything.
    harvested[harvested < 1e-4] = 0

    production = share_out(truth.production, harvested * rng.lognormal(0, 0.2, len(county)))
    return Farms(county, planted, harvested, production)


def _inclusion_probabilities(
    land: Landscape, farms: Farms, list_error: float, rng: np.random.Generator
) -> Floats:
    """Larger farms are likelier to be drawn, judged by a size on the list that is out of date."""
    listed_size = farms.planted**0.25 * rng.lognormal(0, list_error, len(farms.county))
    counts = np.bincount(farms.county, minlength=land.size)
    sample_size = land.by_state(rng, 0.35, 0.7) * counts**0.75 * rng.lognormal(0, 0.3, land.size)
    share = listed_size / np.bincount(farms.county, listed_size, land.size)[farms.county]
    return np.asarray(np.minimum(sample_size[farms.county] * share, MAX_INCLUSION))
