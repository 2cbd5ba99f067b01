"""Replace the selected figures by those that may be made public."""

from collections.abc import Mapping
from typing import Any

import duckdb

from ...season.errors import SmallacreError
from ...season.specs import spec_of
from ..public.figures import add_public_figures, start_public_figures
from ..public.findings import Findings

PUBLISHABLE = """
create or replace temp table selected as
from public_figures as figures
semi join selected
    on (figures.program, figures.year, figures.commodity)
        = (selected.program, selected.year, selected.commodity)
    and figures.state_fips is not distinct from selected.state_fips
"""


def keep_publishable(db: duckdb.DuckDBPyConnection, chosen: Mapping[str, list[Any]]) -> list[str]:
    """Keep what a release would hold. Returns what its maker would be told."""
    seasons = db.sql("select distinct program, year from selected order by all").fetchall()
    start_public_figures(db)
    findings = Findings()
    for program, year in seasons:
        findings += add_public_figures(
            db, program, year, chosen.get("commodity", ()), chosen.get("state_fips", ())
        ).findings
    db.execute(PUBLISHABLE)
    if not db.sql("from selected limit 1").fetchall():
        cure = "The column withheld_reason of the view estimates says why."
        programs = {program for program, _ in seasons}
        if len(programs) == 1 and not (spec := spec_of(programs.pop())).releases_leaves:
            _, group, whole = spec.levels
            cure = f"{spec.title} is released for {group}s and the {whole}: remove --state."
        left_out = [note for note in findings.notes if note.startswith("Left out")]
        raise SmallacreError(f"No figure selected may be made public. {[*left_out, cure][0]}")
    return [*findings.warnings, *findings.notes]
