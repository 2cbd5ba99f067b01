"""A warehouse that a release wrote opens whole, and takes today's commands."""

import shutil

import duckdb
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pinned_releases import unpack
from public_names import describe_relations
from seasons import SeasonFolder
from typer.testing import CliRunner

import smallacre
from smallacre.cli.main import app
from smallacre.warehouse.schema import get_info, latest_version
from smallacre.warehouse.writer import writing

pytestmark = pytest.mark.xdist_group("promises")

PROGRAMS = {"crops", "cash_rents", "farm_labor", "custom"}
VIEWS_OF_RESULTS = (
    *("estimates", "published_estimates", "nation_estimates", "crop_estimates", "current_figures"),
    *("estimate_history", "current_fits", "fit_diagnostics", "model_against_survey"),
    *("quality_failures", "estimate_inputs"),
)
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


def users_tables(inventory):
    """All but the reference tables, which each release fills from its own files."""
    tables = inventory["relations"]["tables"]
    return {name: columns for name, columns in tables.items() if not name.startswith("ref_")}


def command(warehouse, *words):
    result = CliRunner().invoke(
        app, [*map(str, words), "--warehouse", str(warehouse)], catch_exceptions=False
    )
    assert result.exit_code == 0, result.output
    return result.output


def assert_status_report_and_export_work(warehouse, figures, folder):
    """`figures` are the rows of `estimates` that the commands should show."""
    runs = query(warehouse, "from runs order by run_number")
    assert runs.run_id.iloc[-1] in command(warehouse, "status")
    for run_id in runs.groupby("program").run_id.last():
        assert run_id in command(warehouse, "status", run_id)
        command(warehouse, "report", run_id, "--out", folder / "review.html")
        assert run_id in (folder / "review.html").read_text("utf-8")
    command(warehouse, "export", "--out", folder / "all.parquet")
    exported = pd.read_parquet(folder / "all.parquet")
    assert sorted(exported.estimate.dropna()) == pytest.approx(sorted(figures.estimate.dropna()))
    command(warehouse, "export", "--public", "--out", folder / "public.csv")
    public = pd.read_csv(folder / "public.csv")
    assert set(public.program) == PROGRAMS
    assert len(public) < len(exported)


def test_the_pinned_warehouse_has_every_program_and_a_row_in_every_table(as_released, inventory):
    assert set(query(as_released, "from estimates").program) == PROGRAMS
    assert set(query(as_released, "from fits").status) >= {"succeeded", "failed"}
    found = stored_rows(as_released, inventory["relations"]["tables"])
    assert [table for table, content in found.items() if not content] == []


def test_an_upgrade_keeps_every_row(as_released, upgraded, inventory):
    tables = users_tables(inventory)
    assert stored_rows(upgraded, tables) == stored_rows(as_released, tables)
    with duckdb.connect(upgraded, read_only=True) as db:
        assert get_info(db, "schema_version") == str(latest_version())
        assert all(
            db.table(table).limit(1).fetchall() for table in inventory["relations"]["tables"]
        )


def test_the_released_views_give_the_same_figures(as_released, upgraded, inventory):
    with (
        duckdb.connect(as_released, read_only=True) as old,
        duckdb.connect(upgraded, read_only=True) as new,
    ):

        def assert_same(view):
            columns = inventory["relations"]["views"][view]
            after, before = (rows(db, view, columns).df() for db in (new, old))
            assert_frame_equal(after, before, rtol=1e-12, obj=view)

        for view in VIEWS_OF_RESULTS:
            assert_same(view)
        latest = "select program, arg_max(run_id, run_number) from runs group by all"
        for program, run_id in old.sql(latest).fetchall():
            for db in (old, new):
                db.execute(f"set variable run_id = '{run_id}'")
            for view in VIEWS_OF_INPUTS[program]:
                assert_same(view)


def test_a_second_upgrade_changes_nothing(upgraded, tmp_path):
    again = shutil.copy(upgraded, tmp_path / "again.duckdb")
    # Without its digest the writer repeats the upgrade, as it does after any change to a view.
    with duckdb.connect(again) as db:
        db.execute("delete from warehouse_info where key = 'definitions'")
    with writing(again):
        pass
    relations = describe_relations(upgraded)
    assert describe_relations(again) == relations
    assert stored_rows(again, relations["tables"]) == stored_rows(upgraded, relations["tables"])


def test_readers_need_no_upgrade_and_no_right_to_write(commit, as_released, tmp_path):
    warehouse = unpack(commit, tmp_path / "archive")
    before = warehouse.read_bytes()
    figures = query(as_released, "from estimates")
    warehouse.chmod(0o444)
    warehouse.parent.chmod(0o555)
    try:
        assert_status_report_and_export_work(warehouse, figures, tmp_path)
        assert len(smallacre.read_estimates(warehouse)) == len(figures)
    finally:
        warehouse.parent.chmod(0o755)
    assert warehouse.read_bytes() == before


def test_a_rerun_fits_what_the_release_left_failed(
    commit, as_released, inventory, tmp_path, prefect_server
):
    warehouse = unpack(commit, tmp_path)
    before = stored_rows(warehouse, users_tables(inventory))
    assert "DE corn" in command(warehouse, "status")

    result = SeasonFolder(tmp_path).command("rerun", "--workers", 1)
    assert result.returncode == 0, result.stdout + result.stderr

    after = stored_rows(warehouse, users_tables(inventory))
    assert [table for table in before if not set(before[table]) <= set(after[table])] == []
    refitted = query(warehouse, "from fits join runs using (run_id) where command = 'rerun'")
    assert refitted[["state_fips", "status"]].to_numpy().tolist() == [["10", "succeeded"]]
    figures = query(warehouse, "from estimates")
    assert set(figures[figures.program == "crops"].state_fips.dropna()) >= {"10", "24"}
    others = """select program, commodity, period, measure, level, area_id, estimate, rounded
        from estimates where program <> 'crops' or state_fips = '24' order by all"""
    assert_frame_equal(query(warehouse, others), query(as_released, others))
    assert_status_report_and_export_work(warehouse, figures, tmp_path)
