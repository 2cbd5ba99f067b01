"""Make a release: freeze a season's public figures, once its warnings are accepted."""

from importlib.metadata import version
from pathlib import Path

import duckdb

from ..report.public.figures import choose_public_figures
from ..report.public.season_settings import standing_runs
from ..report.public.stale_fits import stale_fits
from ..season.errors import SmallacreError
from ..warehouse import releases, runs
from ..warehouse.connection import open_as_written
from ..warehouse.releases import Release
from ..warehouse.writer import publish_stopped_work, writing
from .withholds import unapplied_withholds

NOT_APPLIED = "Nothing was released, since a decision to withhold may not have been applied."
WHERE_TO_LOOK = "`smallacre status`, and withheld_reason in the view estimates, say why."


class WarningsNotAccepted(SmallacreError):
    def __init__(self, warnings: list[str]) -> None:
        super().__init__(warnings)
        self.warnings = warnings

    def __str__(self) -> str:
        cure = "Mend these and run the season again, or release it as it is with --accept-warnings."
        return "\n".join(["Nothing was released.", *(f"  {one}" for one in self.warnings), cure])


def make_release(
    warehouse: str | Path,
    name: str,
    by: str,
    *,
    program: str | None = None,
    year: int | None = None,
    accept_warnings: bool = False,
) -> Release:
    """Raises `WarningsNotAccepted`, or another `SmallacreError`, and then stores nothing."""
    for what, text in (("The release's name", name), ("--by", by)):
        if not text.strip() or not text.isprintable():
            raise SmallacreError(f"{what} is blank, or is not one line of text. Write it out.")
    publish_stopped_work(warehouse)
    # A writer would make a new warehouse out of a mistyped name.
    open_as_written(warehouse).close()
    with writing(warehouse) as db:
        _require_unused(db, name := name.strip())
        program, year = _choose_season(db, program, year)
        if unapplied := unapplied_withholds(db, program, year):
            raise SmallacreError("\n".join([NOT_APPLIED, *(f"  {one}" for one in unapplied)]))
        findings, count_audited = choose_public_figures(db, program, year)
        [(count_figures,)] = db.sql("select count(*) from public_figures").fetchall()
        if not count_figures:
            left_out = [*findings.warnings, *findings.notes]
            why = [*(one for one in left_out if one.startswith("Left out")), WHERE_TO_LOOK]
            raise SmallacreError(f"No figure of {program} {year} may be made public. {why[0]}")
        warnings = [*stale_fits(db, {"program": [program], "year": [year]}), *findings.warnings]
        if warnings and not accept_warnings:
            raise WarningsNotAccepted(warnings)
        earlier = [r for r in releases.all_releases(db) if (r.program, r.year) == (program, year)]
        made = standing_runs(db, program, year)
        rules = [{key: run.settings[key] for key in ("publication", "rounding")} for run in made]
        release = Release(
            name=name,
            program=program,
            year=year,
            release_number=len(earlier) + 1,
            released_by=by.strip(),
            released_at=runs.now(),
            previous_release=earlier[-1].name if earlier else None,
            run_ids=[run.run_id for run in made],
            last_run_id=runs.last_of_season(db, program, year)["run_id"],
            rules=[one for at, one in enumerate(rules) if one not in rules[:at]],
            accepted_warnings=warnings,
            notes=findings.notes,
            count_figures=count_figures,
            count_audited=count_audited,
            digest=releases.digest_of(db, "public_figures"),
            smallacre_version=version("smallacre"),
        )
        releases.store_release(db, release)
    return release


def _require_unused(db: duckdb.DuckDBPyConnection, name: str) -> None:
    for other in releases.all_releases(db):
        if other.name.casefold() == name.casefold():
            raise SmallacreError(
                f"{other.name} is a release of {other.program} {other.year} already, and a release "
                "never changes. Give this one another name."
            )
    if db.execute("from runs where run_id = ?", [name]).fetchall():
        raise SmallacreError(f"{name} is a run's id. Give the release a name of its own.")


def _choose_season(
    db: duckdb.DuckDBPyConnection, program: str | None, year: int | None
) -> tuple[str, int]:
    seasons = db.sql("select distinct program, year from current_fits order by all").fetchall()
    if not seasons:
        raise SmallacreError(
            "The warehouse has no standing figures to release. Run a season, without --trial."
        )
    matching = [one for one in seasons if program in (None, one[0]) and year in (None, one[1])]
    if len(matching) != 1:
        fault = "Several seasons have figures" if matching else "No such season has figures"
        choices = "; ".join(f"--program {name} --year {when}" for name, when in matching or seasons)
        raise SmallacreError(f"{fault}. Choose one: {choices}.")
    return str(matching[0][0]), int(matching[0][1])
