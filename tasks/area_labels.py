"""Give each area one label in all of a run's tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pyarrow as pa

from ..season.errors import Problem
from ..season.labels import common_spellings, label_key
from ..warehouse.quoting import quote_name
from .run import Run

# So many respelt labels are quoted for a file; `area_spellings` holds them all.
EXAMPLES_SHOWN = 3


class Spelling(NamedTuple):
    path: str
    label: str
    first_row: int


def match_area_labels(run: Run) -> None:
    """Store the labels that match another's spelling, for the staging views to replace."""
    if run.season.spec.areas != "any":
        return
    found = list(_spellings(run))
    common = common_spellings(one.label for one in found)
    settled = {label_key(label): label for label in _settled_labels(run)}
    common = {label: settled.get(label_key(label), own) for label, own in common.items()}
    changed = {label: area_id for label, area_id in common.items() if label != area_id}
    if changed:
        rows = [[run.run_id] * len(changed), list(changed), list(changed.values())]
        run.db.from_arrow(pa.table(rows, ["run_id", "spelling", "area_id"])).insert_into(
            "area_spellings"
        )
    for path in dict.fromkeys(one.path for one in found if one.label in changed):
        own = [one for one in found if one.path == path]
        run.record_problems("reading", _findings(own, common))


def _settled_labels(run: Run) -> list[str]:
    """Those that a release or a standing adjustment knows, and so must keep their spelling."""
    rows = run.db.execute(
        """with own as (from fits join runs using (run_id) where program = $1 and year = $2)
        select area_id from (
            select area_id, run_number from own
            semi join release_fits using (run_id, state_fips, commodity)
            join fit_inputs using (input_hash)
            union all
            select unnest(adjustments).area_id, run_number from own
            semi join current_fits using (run_id, state_fips, commodity)
        )
        group by area_id order by max(run_number), area_id""",
        [run.season.program, run.season.year],
    )
    return [label for (label,) in rows.fetchall()]


def _spellings(run: Run) -> Iterator[Spelling]:
    """The labels of every source that has areas, the survey's first."""
    with_areas = run.db.sql(
        "select table_name from information_schema.columns where column_name = 'area_id'"
    ).fetchall()
    for source in dict.fromkeys(source for source, _ in run.season.sources.files()):
        if (f"raw_{source}",) in with_areas:
            rows = run.db.execute(
                f"""select path, area_id, min(row_number) as first_row
                from {quote_name(f"raw_{source}")} join run_files using (file_id)
                where run_id = ? and area_id is not null group by all order by path, first_row""",
                [run.run_id],
            )
            yield from map(Spelling._make, rows.fetchall())


def _findings(own: Sequence[Spelling], common: Mapping[str, str]) -> Iterator[Problem]:
    """Say what one file's labels are read as. Two spellings in one file may be two areas."""
    respelt = [one for one in own if common[one.label] != one.label]
    examples = ", ".join(f"{one.label} as {common[one.label]}" for one in respelt[:EXAMPLES_SHOWN])
    yield Problem(
        check="area_respelt",
        severity="info",
        path=own[0].path,
        row=respelt[0].first_row,
        message=f"{len(respelt):,} of its labels are read as spelt elsewhere: {examples}",
    )
    first: dict[str, Spelling] = {}
    twice = [one for one in own if first.setdefault(common[one.label], one) != one]
    for one in twice[:EXAMPLES_SHOWN]:
        earlier = first[common[one.label]]
        yield Problem(
            check="area_spelt_once",
            severity="warning",
            path=one.path,
            row=one.first_row,
            message=f"{one.label} and {earlier.label} (row {earlier.first_row}) count as one area",
            cure="Spell them alike; or, if they are two areas, give them labels that differ more.",
        )
