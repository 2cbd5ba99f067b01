"""The columns of the records and covariates that a season's settings name."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from unicodedata import normalize

from .labels import LEVEL_MARK, column_name
from .schema import Season

# As a ratio's denominator, this makes the ratio a mean per unit.
COUNT = "count"


def column_key(heading: str) -> str:
    """What a heading and a setting share if they name one column, or levels of one category."""
    return "".join(filter(str.isalnum, normalize("NFKC", column_name(heading)).casefold()))


def named_in_model(season: Season, *keys: str) -> list[str]:
    """The names under these keys of [model], where its program has them."""
    model = season.model.model_dump()
    given = [model.get(key) or () for key in keys]
    return [name for names in given for name in ([names] if isinstance(names, str) else names)]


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


@dataclass(frozen=True, kw_only=True)
class ColumnUses:
    """What a season does with a table's columns, each given by its `column_key`."""

    # Those that a setting names, which are read even if they hold text.
    named: frozenset[str] = frozenset()
    # Those that are numbers, and those that are categories, however the file stores them.
    amounts: frozenset[str] = frozenset()
    categories: frozenset[str] = frozenset()
    # The only ones that the estimates use; None if they may use any.
    used: frozenset[str] | None = None
    # Whether the program takes categories, and whether a column that no setting names may be one.
    has_categories: bool = True
    finds_categories: bool = False
    keeps_blanks: bool = False

    def is_used(self, heading: str) -> bool:
        """Beside a table of population means, a category's shares start with its name."""
        key = column_key(heading)
        if self.used is None or key in self.used:
            return True
        return self.finds_categories and key.startswith(tuple(self.used))

    def as_json(self) -> list[object]:
        return [sorted(one) if isinstance(one, frozenset) else one for one in vars(self).values()]


def covariate_uses(season: Season) -> ColumnUses:
    if season.spec.areas != "any":
        return ColumnUses(has_categories=False, finds_categories=True)
    noisy = season.model.model_dump().get("covariate_variances") or {}
    amounts = [*named_in_model(season, "size", "source"), *noisy, *noisy.values()]
    named = named_covariates(season)
    return ColumnUses(
        named=_keys(named),
        amounts=_keys(amounts),
        categories=_keys(named_in_model(season, "categories")),
        used=_keys([*named, *amounts]) if _lists_covariates(season) else None,
        finds_categories=True,
        # An area whose covariates are all blank is still listed, and has them imputed.
        keeps_blanks=True,
    )


def census_uses(season: Season) -> ColumnUses:
    # A unit whose cells are all blank still counts, and stops a fit that needs them.
    return replace(covariate_uses(season), finds_categories=False, keeps_blanks=True)


def record_uses(season: Season) -> ColumnUses:
    settings, reads_units = season.records, season.model.reads_unit_records
    estimated = named_in_model(season, "value") or estimated_columns(season)
    parts = [
        part
        for parts in (*settings.ratios.values(), *season.spec.ratios.values())
        for part in parts
    ]
    named = named_record_columns(season)
    levels = [name for name in named if LEVEL_MARK in name]
    strata = [name for name, total in settings.controls.items() if isinstance(total, dict)]
    strata += settings.post_strata or ()
    amounts = [*(estimated or ()), *parts, *({*settings.calibration_columns} - {*strata})]
    is_open = estimated is None or (reads_units and not _lists_covariates(season))
    return ColumnUses(
        named=_keys(named),
        amounts=_keys(name for name in amounts if name not in levels),
        categories=_keys([*levels, *strata, *named_in_model(season, "categories") * reads_units]),
        used=None if is_open else _keys([*named, *amounts]),
    )


def _lists_covariates(season: Season) -> bool:
    return season.model.model_dump().get("covariates") is not None


def _keys(names: Iterable[str]) -> frozenset[str]:
    return frozenset(map(column_key, names))
