"""The columns of the records and covariates that a season's settings name."""

from .labels import column_name
from .schema import Season


def column_key(heading: str) -> str:
    """What a heading and a setting share if they name one column, or levels of one category."""
    return "".join(filter(str.isalnum, column_name(heading).casefold()))


def named_in_model(season: Season, *keys: str) -> list[str]:
    """The names under these keys of [model], where its program has them."""
    model = season.model.model_dump()
    return [name for key in keys for name in model.get(key) or ()]


def named_covariates(season: Season) -> list[str]:
    return named_in_model(season, "covariates", "categories")


def estimated_columns(season: Season) -> list[str] | None:
    """The records' columns that the estimates are made of; None if all of them are."""
    ratios = season.records.ratios
    measures = named_in_model(season, "measures") or list(season.spec.measures)
    if not measures:
        return None
    if season.spec.measures:
        measures += ratios
    return [column for name in measures for column in ratios.get(name, [name])]


def named_record_columns(season: Season) -> list[str]:
    """Every column of the records that a setting names."""
    parts = [part for parts in season.records.ratios.values() for part in parts]
    regressors = named_covariates(season) if season.model.reads_unit_records else []
    measures = named_in_model(season, "measures")
    return [*measures, *parts, *regressors, *season.records.calibration_columns]
