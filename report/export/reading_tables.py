"""Lay a release out for people: a table per commodity, with areas under their groups."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Literal, NamedTuple

import duckdb

from ...season.origins import DERIVED, FILLED, ORIGINS
from ...season.specs import spec_of
from ...season.specs.spec import ProgramSpec
from ...warehouse.releases import Release

# The view `labelled` holds the selected figures. A withheld group's or whole's name is no secret.
FIGURES = """
with names as (
    select distinct run_id, commodity, level, area_id, state_fips, name
    from estimate_history semi join labelled using (run_id, commodity)
)

select labelled.*, groups.name as group_name, revision is not null as is_revised
from labelled
join ref_programs using (program)
left join names as groups
    on (labelled.run_id, labelled.commodity, group_level, labelled.district_id)
        = (groups.run_id, groups.commodity, groups.level, groups.area_id)
left join (from release_revisions where release_name = ? and revision = 'revised') as revised
    on (labelled.commodity, labelled.measure, labelled.level, labelled.area_id)
        = (revised.commodity, revised.measure, revised.level, revised.area_id)
    and labelled.period is not distinct from revised.period
order by position
"""
REVISED, WITHHELD = "R", "(D)"
ORIGIN_MARKS = {FILLED: "F", DERIVED: "S"}

Row = dict[str, Any]


class Cell(NamedTuple):
    value: float
    cv_pct: float | None
    # Letters, each of which has a footnote.
    marks: str


@dataclass(frozen=True)
class Line:
    """A heading has no figures. A total without one shows `WITHHELD`."""

    kind: Literal["section", "heading", "area", "others", "subtotal", "total"]
    label: str
    code: str = ""
    cells: dict[str, Cell] = field(default_factory=dict)


class Column(NamedTuple):
    measure: str
    heading: str
    unit: str | None


@dataclass(frozen=True)
class ReadingTable:
    name: str
    title: str
    area_heading: str
    columns: list[Column]
    lines: list[Line]
    footnotes: list[str]


def reading_tables(db: duckdb.DuckDBPyConnection, release: Release) -> list[ReadingTable]:
    rows = db.sql(FIGURES, params=[release.name]).to_arrow_table().to_pylist()
    spec = spec_of(release.program)
    return [
        _table(release, spec, commodity, list(own))
        for commodity, own in groupby(rows, lambda row: row["commodity"])
    ]


def plain_words(name: str) -> str:
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:]


def _table(release: Release, spec: ProgramSpec, commodity: str, rows: list[Row]) -> ReadingTable:
    units = {row["measure"]: row["unit"] for row in rows}
    columns = [
        Column(
            name, known.label if (known := spec.measure(name)) else plain_words(name), units[name]
        )
        for name in spec.measures or sorted(units)
        if name in units
    ]
    lines = []
    for period, own in groupby(rows, lambda row: row["period"]):
        lines += [Line("section", plain_words(period))] if period else []
        lines += _lines(spec, list(own))
    name = "All areas" if spec.areas == "any" and commodity == "all" else plain_words(commodity)
    smallest = spec.levels.leaf if spec.releases_leaves else spec.levels.group
    return ReadingTable(
        name=name,
        title=f"{name}, {release.year}: estimates by {smallest}",
        area_heading=plain_words(
            f"{spec.levels.group} and {smallest}" if spec.releases_leaves else smallest
        ),
        columns=columns,
        lines=lines,
        footnotes=_footnotes(release, spec, lines, columns),
    )


def _lines(spec: ProgramSpec, rows: Sequence[Row]) -> Iterator[Line]:
    if not spec.releases_leaves:
        for kind, level in (("area", spec.levels.group), ("total", spec.levels.whole)):
            yield from _areas(kind, [row for row in rows if row["level"] == level])
        return
    for state, own in groupby(rows, lambda row: row["state_name"]):
        of_state = list(own)
        if of_state[0]["level"] == "nation":
            yield from _areas("total", of_state)
            continue
        if state:
            yield Line("section", state)
        groups = [list(one) for _, one in groupby(of_state, lambda row: row["district_id"])]
        # A whole's only group repeats it.
        has_groups = sum(one[0]["district_id"] is not None for one in groups) > 1 or any(
            row["district_id"] is None and row["level"] not in spec.levels for row in of_state
        )
        for of_group in groups:
            yield from _group_lines(spec, of_group, has_groups)
        wholes = [row for row in of_state if row["level"] == spec.levels.whole]
        label = f"{state} total" if state else "Total"
        yield Line("total", label, wholes[0]["state_fips"] or "" if wholes else "", _cells(wholes))


def _group_lines(spec: ProgramSpec, rows: Sequence[Row], has_groups: bool) -> Iterator[Line]:
    name = rows[0]["group_name"] if has_groups else None
    if name:
        yield Line("heading", name)
    leaves = [row for row in rows if row["level"] == spec.levels.leaf]
    yield from sorted(_areas("area", leaves), key=lambda line: line.label.casefold())
    if others := [row for row in rows if row["level"] not in spec.levels]:
        is_of_groups = others[0]["district_id"] is None
        label = others[0]["name"] + f", in {spec.levels.group}s not shown" * is_of_groups
        yield Line("others", label, "", _cells(others))
    if name:
        own = [row for row in rows if row["level"] == spec.levels.group]
        yield Line("subtotal", f"{name} total", rows[0]["district_id"], _cells(own))


def _areas(kind: Any, rows: Sequence[Row]) -> Iterator[Line]:
    by_area = defaultdict(list)
    for row in rows:
        by_area[row["area_id"]].append(row)
    for area, own in by_area.items():
        yield Line(kind, own[0]["name"] or area, area, _cells(own))


def _cells(rows: Sequence[Row]) -> dict[str, Cell]:
    return {
        row["measure"]: Cell(
            row["rounded"],
            row["cv_pct"],
            ORIGIN_MARKS.get(row["origin"], "") + REVISED * row["is_revised"],
        )
        for row in rows
    }


def _footnotes(
    release: Release, spec: ProgramSpec, lines: Sequence[Line], columns: Sequence[Column]
) -> list[str]:
    cells = [cell for line in lines for cell in line.cells.values()]
    marks = {mark for cell in cells for mark in cell.marks}
    others = next((line.label.split(",")[0] for line in lines if line.kind == "others"), None)
    totals = [line for line in lines if line.kind in ("subtotal", "total")]
    notes = {
        f"{others}: the sum of those that are withheld, because they do not meet the publication "
        "standards or to protect one that does not.": others,
        f"{WITHHELD} Withheld or not available.": any(
            len(line.cells) < len(columns) for line in totals
        ),
        f"{REVISED}: Revised since the release {release.previous_release}.": REVISED in marks,
        **{f"{mark}: {ORIGINS[origin]}": mark in marks for origin, mark in ORIGIN_MARKS.items()},
        "CV: The coefficient of variation, which is the standard error in percent of the figure. "
        "A figure that was given, and not estimated, has a CV of 0 or none.": any(
            cell.cv_pct is not None for cell in cells
        ),
        f"Figures are rounded so that the {spec.levels.group}s add up to their total.": any(
            line.kind == "subtotal" for line in lines
        ),
    }
    return [note for note, applies in notes.items() if applies]
