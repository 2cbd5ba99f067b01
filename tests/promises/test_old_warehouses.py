"""A warehouse that a release wrote opens whole, and takes today's commands."""

import shutil

import duckdb
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pinned_releases import unpack
from seasons import SeasonFolder
from typer.testing import CliRunner

import smallacre
from smallacre.cli.main import app
from smallacre.warehouse.releases import digest_of
from smallacre.warehouse.schema import get_info, latest_version
from smallacre.warehouse.writer import writing

pytestmark = pytest.mark.xdist_group("promises")

PROGRAMS = {"crops", "cash_rents", "farm_labor", "custom"}
VIEWS_OF_RESULTS = (
    *("estimates", "nation_estimates", "crop_estimates", "current_figures"),
    *("estimate_history", "current_fits", "fit_diagnostics", "model_against_survey"),
    *("quality_failures", "estimate_inputs"),
)
VIEWS_OF_THE_BOARD = {"released_estimates", "release_revisions", "applied_adjustments"}
WITH_RELEASES = "2114f9d"
# These show one run, which the variable run_id chooses.
VIEWS_OF_INPUTS = {
    "crops": ("crop_inputs", "crop_targets"),
    "cash_rents": ("rent_inputs", "rent_targets"),
    "farm_labor": ("labor_inputs", "labor_targets"),
    "custom": ("custom_inputs", "custom_targets"),
}


def query(warehouse, sql):
    with duckdb.connect(warehouse, read_only=True) as db:
        return db.sql(sql).df()


def rows(db, relation, columns):
    listed = ", ".join(f'"{column}"' for column in columns)
    return db.sql(f"select {listed} from {relation} order by all")


def stored_rows(warehouse, tables):
    with duckdb.connect(warehouse, read_only=True) as db:
        return {
            table: [repr(row) for row in rows(db, table, columns).fetchall()]
            for table, columns in tables.items()
            if table != "warehouse_info"
        }


def columns_of(warehouse, kind):
    """The type of each column of each BASE TABLE or VIEW."""
    with duckdb.connect(warehouse, read_only=True) as db:
        found = db.execute(
            """select table_name, list((column_name, data_type) order by ordinal_position)
            from information_schema.tables join information_schema.columns using (table_name)
            where table_type = ? group by all order by all""",
            [kind],
        )
        return {name: dict(columns) for name, columns in found.fetchall()}


def users_tables(warehouse):
    """All but the reference tables, which each release fills from its own files."""
    tables = columns_of(warehouse, "BASE TABLE")
    return {name: columns for name, columns in tables.items() if not name.startswith("ref_")}


def command(warehouse, *words):
    result = CliRunner().invoke(
        app, [*map(str, words), "--warehouse", str(warehouse)], catch_exceptions=False
    )
    assert result.exit_code == 0, result.output
    return result.output


def assert_status_report_and_export_work(warehouse, figures, folder, programs=PROGRAMS):
    """`figures` are the rows of `estimates` that the commands should show."""
    runs = query(warehouse, "from runs order by run_number")
    assert runs.run_id.iloc[-1] in command(warehouse, "status")
    for run_id in runs[runs.program.isin(programs)].groupby("program").run_id.last():
        assert run_id in command(warehouse, "status", run_id)
        command(warehouse, "report", run_id, "--out", folder / "review.html")
        assert run_id in (folder / "review.html").read_text("utf-8")
    command(warehouse, "export", "--confidential", "--out", folder / "all.parquet")
    exported = pd.read_parquet(folder / "all.parquet")
    assert sorted(exported.estimate.dropna()) == pytest.approx(sorted(figures.estimate.dropna()))


def test_the_pinned_warehouse_has_every_program_and_a_failed_fit(as_released):
    assert set(query(as_released, "from estimates").program) == PROGRAMS
    assert set(query(as_released, "from fits").status) >= {"succeeded", "failed"}


def test_an_upgrade_keeps_every_row(as_released, upgraded):
    tables = users_tables(as_released)
    assert stored_rows(upgraded, tables) == stored_rows(as_released, tables)
    with duckdb.connect(upgraded, read_only=True) as db:
        assert get_info(db, "schema_version") == str(latest_version())


def test_the_released_views_give_the_same_figures(as_released, upgraded):
    views = columns_of(as_released, "VIEW")
    with (
        duckdb.connect(as_released, read_only=True) as old,
        duckdb.connect(upgraded, read_only=True) as new,
    ):

        def assert_same(view):
            after, before = (rows(db, view, views[view]).df() for db in (new, old))
            assert_frame_equal(after, before, rtol=1e-12, obj=view)

        for view in (*VIEWS_OF_RESULTS, *(views.keys() & VIEWS_OF_THE_BOARD)):
            assert_same(view)
        latest = "select program, arg_max(run_id, run_number) from runs group by all"
        for program, run_id in old.sql(latest).fetchall():
            for db in (old, new):
                db.execute(f"set variable run_id = '{run_id}'")
            for view in VIEWS_OF_INPUTS[program]:
                assert_same(view)


def test_a_release_exports_the_same_file_with_the_same_digest(tmp_path):
    warehouse = unpack(WITH_RELEASES, tmp_path)
    releases = query(warehouse, "from releases order by released_at")
    assert set(releases.program) == PROGRAMS
    with writing(warehouse) as db:
        for name, digest in zip(releases.name, releases.digest, strict=True):
            assert digest_of(db, f"(from release_figures where release_name = '{name}')") == digest
    for name in releases.name:
        command(warehouse, "export", "--release", name, "--out", tmp_path / "out.csv")
        then = tmp_path / "exports" / f"{name}.csv"
        assert (tmp_path / "out.csv").read_bytes() == then.read_bytes()
    command(warehouse, "export", "--public", "--out", tmp_path / "public.csv")
    latest = releases.groupby(["program", "year"]).count_figures.last()
    assert len(pd.read_csv(tmp_path / "public.csv")) == latest.sum()


def test_an_old_releases_sizes_and_decisions_still_protect(tmp_path, prefect_server):
    warehouse = unpack(WITH_RELEASES, tmp_path)
    season, means = SeasonFolder(tmp_path), SeasonFolder(tmp_path / "means")
    has_total = "select count(*) = 1 from estimates where level = 'total' and is_publishable and "
    season.run(path=means.path)
    assert season.one(f"{has_total} year = 2023")
    means.edit("covariates.csv", {"households": 150}, area="1")
    season.run(path=means.path)
    assert not season.one(f"{has_total} year = 2023")

    # The release was given its adjustments with --set.
    season.run(path=tmp_path / "custom" / "season.toml")
    withheld = smallacre.read_estimates(warehouse, area_id="Ward 05")["withheld_reason"]
    assert set(withheld) == {"withheld by an adjustment"}


def test_a_second_upgrade_changes_nothing(upgraded, tmp_path):
    again = shutil.copy(upgraded, tmp_path / "again.duckdb")
    # Without its digest the writer repeats the upgrade, as it does after any change to a view.
    with duckdb.connect(again) as db:
        db.execute("delete from warehouse_info where key = 'definitions'")
    with writing(again):
        pass
    tables = columns_of(upgraded, "BASE TABLE")
    assert columns_of(again, "BASE TABLE") == tables
    assert columns_of(again, "VIEW") == columns_of(upgraded, "VIEW")
    assert stored_rows(again, tables) == stored_rows(upgraded, tables)


def test_readers_need_no_upgrade_and_no_right_to_write(commit, as_released, tmp_path):
    warehouse = unpack(commit, tmp_path / "archive")
    before = warehouse.read_bytes()
    figures = query(as_released, "from estimates")
    warehouse.chmod(0o444)
    warehouse.parent.chmod(0o555)
    try:
        # Each command upgrades a copy anew, so only the longest upgrade is tried on every program.
        programs = {"crops"} if commit == WITH_RELEASES else PROGRAMS
        assert_status_report_and_export_work(warehouse, figures, tmp_path, programs)
        assert len(smallacre.read_estimates(warehouse)) == len(figures)
    finally:
        warehouse.parent.chmod(0o755)
    assert warehouse.read_bytes() == before


def test_a_rerun_fits_what_the_release_left_failed(commit, as_released, tmp_path, prefect_server):
    warehouse = unpack(commit, tmp_path)
    tables = users_tables(warehouse)
    before = stored_rows(warehouse, tables)
    assert "DE corn" in command(warehouse, "status")

    result = SeasonFolder(tmp_path).command("rerun", "--workers", 1)
    assert result.returncode == 0, result.stdout + result.stderr

    after = stored_rows(warehouse, tables)
    assert [table for table in before if not set(before[table]) <= set(after[table])] == []
    refitted = query(warehouse, "from fits join runs using (run_id) where command = 'rerun'")
    assert refitted[["state_fips", "status"]].to_numpy().tolist() == [["10", "succeeded"]]
    figures = query(warehouse, "from estimates")
    assert set(figures[figures.program == "crops"].state_fips.dropna()) >= {"10", "24"}
    others = """select program, commodity, period, measure, level, area_id, estimate, rounded
        from estimates where program <> 'crops' or state_fips = '24' order by all"""
    assert_frame_equal(query(warehouse, others), query(as_released, others))
    assert_status_report_and_export_work(warehouse, figures, tmp_path)
