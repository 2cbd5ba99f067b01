"""Arrange the selected figures as the rows and columns of a file."""

import json
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import duckdb
import pyarrow as pa

from ...season.commodities import Commodity
from ...season.errors import SmallacreError
from ...season.specs import spec_of
from ...season.specs.spec import ProgramSpec
from ...warehouse.quoting import quote_name
from .content import Export

LayoutName = Literal["table", "quickstats", "official"]

LABELS = pa.schema(
    dict.fromkeys(("run_id", "commodity", "measure", "unit", "item"), pa.string())
    | {"measure_number": pa.int32()}
)
# Each group follows its areas and their remainder, and each whole its groups.
LABELLED = """
create temp view labelled as
select
    selected.*,
    labels.unit,
    labels.item,
    ref_states.name as state_name,
    level = leaf_level and not coalesce(period = derived_period, false)
        and not list_contains(derived_commodities, commodity) as is_modelled_directly,
    row_number() over (
        order by
            program, year, commodity, period, level = 'nation',
            if(leaf_level = 'state', null, state_fips), district_id nulls last,
            level = group_level, level = whole_level,
            prefix(level, 'other_'), area_id, measure_number, measure
    ) as position,
from selected
join ref_programs using (program)
join labels using (run_id, commodity, measure)
left join ref_states using (state_fips)
"""
KEYS = (
    *("program", "year", "period", "commodity", "measure", "unit", "level", "area_id"),
    *("state_fips", "state_name", "district_id", "name"),
)
DESCRIPTIONS = {
    "unit": "The figure's unit.",
    "state_name": "Name of the state.",
    "county_fips": "Five-digit county code.",
    "value": "The estimate, rounded for release.",
    "Geo Level": "COUNTY, AGRICULTURAL DISTRICT or STATE.",
    "County": "Name of the county, or of the remainder of withheld counties.",
    "Value": "The estimate, rounded for release, in the data item's unit.",
    "CV (%)": "Coefficient of variation, in percent.",
    "Origin": "Whose the figure is: published (NASS's), derived (from NASS's), else ours.",
    "Publishable": "Whether the figure passes the publication rules and protects no other.",
}
QUICKSTATS = """
select
    if(origin = 'filled', 'SMALLACRE', 'SURVEY') as "Program",
    year as "Year",
    'YEAR' as "Period",
    null::varchar as "Week Ending",
    case level when 'state' then 'STATE' when 'district' then 'AGRICULTURAL DISTRICT' else 'COUNTY'
        end as "Geo Level",
    upper(state_name) as "State",
    state_fips as "State ANSI",
    upper(district_name) as "Ag District",
    if(level = 'state', null, coalesce(district_id[3:], '99')) as "Ag District Code",
    case
        when level = 'county' then upper(name)
        when level = 'other_counties'
            then if(district_id is null, 'OTHER COUNTIES', 'OTHER (COMBINED) COUNTIES')
    end as "County",
    if(level = 'county', area_id[3:], null) as "County ANSI",
    null::varchar as "Zip Code",
    null::varchar as "Region",
    '00000000' as "watershed_code",
    null::varchar as "Watershed",
    split_part(split_part(item, ' - ', 1), ',', 1) as "Commodity",
    item as "Data Item",
    'TOTAL' as "Domain",
    'NOT SPECIFIED' as "Domain Category",
    rounded as "Value",
    round(cv_pct, 1) as "CV (%)",
    origin as "Origin",
    {marks}
from labelled
left join (
    select distinct run_id, commodity, district_id, name as district_name
    from estimate_history
    where level = 'district'
) using (run_id, commodity, district_id)
where level <> 'nation' and item is not null and rounded is not null
order by position
"""
OFFICIAL = """
select
    year, period, commodity, state_fips, if(level = 'county', area_id, null) as county_fips,
    measure, rounded as value, round(cv_pct, 3) as cv_pct, origin, {marks}
from labelled
where rounded is not null and is_modelled_directly
order by position
"""


class Layout(NamedTuple):
    suits: Callable[[ProgramSpec], bool]
    # Takes the columns of the selected figures.
    query: Callable[[Sequence[str]], str]


def _table(columns: Sequence[str]) -> str:
    # A run's id means nothing outside the warehouse.
    hidden = () if "is_publishable" in columns else ("run_id",)
    names = [*KEYS, *(name for name in columns if name not in (*KEYS, *hidden))]
    return f"select {', '.join(map(quote_name, names))} from labelled order by position"


def _quickstats(columns: Sequence[str]) -> str:
    """Neither a withheld figure nor one of ours must pass for NASS's public one."""
    marks = 'is_publishable as "Publishable",' * ("is_publishable" in columns)
    return QUICKSTATS.format(marks=marks)


def _official(columns: Sequence[str]) -> str:
    return OFFICIAL.format(marks="is_publishable" * ("is_publishable" in columns))


LAYOUTS: dict[LayoutName, Layout] = {
    "table": Layout(lambda spec: True, _table),
    "quickstats": Layout(lambda spec: spec.areas == "counties", _quickstats),
    "official": Layout(lambda spec: "official" in spec.sources, _official),
}


def arrange(
    db: duckdb.DuckDBPyConnection, name: LayoutName, is_public: bool, caveats: Sequence[str]
) -> Export:
    layout = LAYOUTS[name]
    for (program,) in db.sql("select distinct program from selected order by 1").fetchall():
        if not layout.suits(spec := spec_of(program)):
            others = " or ".join(other for other, one in LAYOUTS.items() if one.suits(spec))
            raise SmallacreError(
                f"The {name} layout has no place for {program} estimates. Use --layout {others}, "
                "or choose another program with --program."
            )
    db.register("labels", _labels(db))
    db.execute(LABELLED)
    has_published = bool(db.sql("from selected where origin <> 'modelled' limit 1").fetchall())
    rows = db.sql(layout.query(db.table("selected").columns)).to_arrow_table()
    if not rows.num_rows:
        raise SmallacreError(
            f"None of the figures selected has a place in the {name} layout. Use --layout table"
            + (", or remove --public." if is_public else ".")
        )
    if name == "quickstats":
        caveats = [*caveats, *_without_item(db)]
    comments = "select column_name, description from data_dictionary where relation = 'estimates'"
    known = dict(db.sql(comments).fetchall()) | DESCRIPTIONS
    descriptions = {column: known[column] for column in rows.column_names if column in known}
    return Export(
        rows=rows,
        descriptions=descriptions,
        is_public=is_public,
        has_published=has_published,
        has_modelled=bool(db.sql("from selected where origin = 'modelled' limit 1").fetchall()),
        caveats=caveats,
    )


def _labels(db: duckdb.DuckDBPyConnection) -> pa.Table:
    """Each measure's unit and data item, by the commodity table of the run that estimated it."""
    rows = db.sql(
        """select run_id, program, commodity, measures, settings -> 'commodities'
        from (
            select run_id, commodity, list(distinct measure) as measures from selected group by all
        )
        join runs using (run_id)"""
    ).fetchall()
    labels = []
    for run_id, program, name, measures, table in rows:
        commodity = Commodity(**json.loads(table).get(name, {}))
        for measure in measures:
            label = {"run_id": run_id, "commodity": name, "measure": measure}
            if known := spec_of(program).measure(measure):
                label["unit"] = known.unit.format(commodity.unit) or None
                label["item"] = commodity.quickstats_items(name).get(measure)
                label["measure_number"] = spec_of(program).measures.index(measure)
            labels.append(label)
    return pa.Table.from_pylist(labels, LABELS)


def _without_item(db: duckdb.DuckDBPyConnection) -> list[str]:
    found = db.sql("select distinct measure from labels where item is null order by 1").fetchall()
    names = ", ".join(measure for (measure,) in found)
    return [f"Left out {names}, for which Quick Stats has no data item."] * bool(found)
