"""Read what each release of a season shows of each fit, and what the standing fits would."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import duckdb

from ..release.protection.disclosure import Disclosure, Figure, NationalDisclosure
from ..season.adjustments import ACTION_FLAGS, PUBLISH
from ..season.specs import spec_of
from ..season.vocabulary import FitKey

# {fits} are a season's fits, and {public} the figures that are shown of them.
FIGURES = f"""
    select
        fits.state_fips, coalesce(results.commodity, fits.commodity) as own_commodity,
        results.period, fits.targets,
        list(
            (results.measure, results.level, results.area_id, results.district_id, results.name,
                results.rounded, results.withheld_reason, shown.level is not null,
                results.reports, results.size)
            order by results.measure, results.level, results.area_id
        ),
        list(distinct results.measure) filter (not is_total),
        list(distinct results.area_id) filter (list_contains(flags, '{ACTION_FLAGS[PUBLISH]}'))
    from ({{fits}}) as fits
    join fit_results as results using (result_id)
    left join ({{public}}) as shown
        on coalesce(results.commodity, fits.commodity) = shown.commodity
        and results.period is not distinct from shown.period
        and results.measure = shown.measure and results.level = shown.level
        and results.area_id = shown.area_id
        and nullif(fits.state_fips, 'all') is not distinct from shown.state_fips
    where isfinite(results.rounded)
    group by all order by all"""
# The sums over fits. Where one fit spans the states, the nation is that fit's own whole.
NATIONAL = """select commodity, list(measure) from ({public})
    join ref_programs using (program) where level = 'nation' and level <> whole_level
    group by all"""
OF_RELEASE = {
    "fits": """from fits semi join (from release_fits where release_name = $name)
        using (run_id, state_fips, commodity)""",
    "public": "from release_figures where release_name = $name",
}
STANDING = {
    "fits": "from current_fits where program = $program and year = $year",
    "public": "from public_figures where program = $program and year = $year",
}


class Subject(NamedTuple):
    """What some figures are of. Those of one subject add up together."""

    commodity: str
    period: str | None = None


Shown = dict[Subject, NationalDisclosure]


def earlier_releases(db: duckdb.DuckDBPyConnection, program: str, year: int) -> list[Shown]:
    """Oldest first."""
    names = db.execute(
        "select name from releases where program = ? and year = ? order by release_number",
        [program, year],
    ).fetchall()
    return [_read(db, program, OF_RELEASE, {"name": name}) for (name,) in names]


def standing_figures(db: duckdb.DuckDBPyConnection, program: str, year: int) -> Shown:
    """What the temporary table `public_figures` shows of the standing fits."""
    return _read(db, program, STANDING, {"program": program, "year": year})


def history_of(releases: Sequence[Shown], key: FitKey) -> list[Disclosure]:
    """What the releases show of one fit. One that repeats an earlier release adds nothing."""
    nations = (release.get(Subject(key.commodity)) for release in releases)
    fits = (nation.states.get(key.state_fips) for nation in nations if nation)
    return list(dict.fromkeys(filter(None, fits)))


def _read(
    db: duckdb.DuckDBPyConnection,
    program: str,
    relations: Mapping[str, str],
    parameters: Mapping[str, Any],
) -> Shown:
    spec = spec_of(program)
    states: dict[Subject, dict[str, Disclosure]] = defaultdict(dict)
    with_national_target = set()
    means = frozenset(one.name for one in spec.measure_specs if one.role != "total")
    found = db.execute(FIGURES.format(**relations), parameters).fetchall()
    for state, commodity, period, targets, rows, stored_means, exempt in found:
        figures, given = tuple(map(Figure._make, rows)), json.loads(targets)
        states[Subject(commodity, period)][state] = Disclosure(
            figures,
            spec.levels,
            frozenset(given.keys() & {row.measure for row in figures}),
            means.union(stored_means or ()),
            spec.measure_specs,
            frozenset(exempt or ()),
        )
        if spec.has_national_target and any(name.startswith("national_") for name in given):
            with_national_target.add(commodity)
    national = dict(db.execute(NATIONAL.format(**relations), parameters).fetchall())
    return {
        subject: NationalDisclosure(
            fits,
            frozenset(national.get(subject.commodity, ())),
            subject.commodity in with_national_target,
        )
        for subject, fits in states.items()
    }
