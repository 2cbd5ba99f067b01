"""Farm labor: hired workers, their hours and their wages, for states within labor regions."""

from typing import TYPE_CHECKING

from ..model_settings import RegressionSettings
from ..spec import Demo, Levels, Measure, ProgramSpec

if TYPE_CHECKING:
    from ...schema import Season


class LaborSettings(RegressionSettings):
    excess_variance: bool = True


def _refuse_publication_rules(season: "Season") -> None:
    if season.publication.model_dump(exclude_defaults=True):
        raise ValueError(
            "farm_labor releases every region and no state. Remove the publication settings."
        )


SPEC = ProgramSpec(
    name="farm_labor",
    model_settings=LaborSettings,
    sources=("survey", "official", "districts", "adjustments"),
    check_season=_refuse_publication_rules,
    areas="states",
    levels=Levels("state", "region", "nation"),
    measure_specs=(
        Measure(name="workers", label="Hired workers", unit="", role="total"),
        Measure(name="hours", label="Hours worked", unit="per week", role="mean", weight="workers"),
        Measure(
            name="wage",
            label="Wage",
            unit="$ per hour",
            role="mean",
            weight="workers",
            weight_factor="hours",
        ),
    ),
    periods=("Q1", "Q2", "Q3", "Q4"),
    derived_period="annual",
    derived_commodities=("field_and_livestock", "all_hired"),
    releases_leaves=False,
    commodity_word="worker type",
    flags={
        "no_year_ago": "Modelled without last year's figure.",
        "partly_predicted": "A worker type or quarter in this figure had no indication.",
    },
    demo=Demo("labor_season", "measure = 'wage' and level = 'region'"),
)
