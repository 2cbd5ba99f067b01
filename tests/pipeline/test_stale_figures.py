"""What becomes of earlier figures when a later run lacks their inputs, or is refused."""

import shutil

import pytest

from smallacre.report.export import export_estimates
from smallacre.report.review.content import gather
from smallacre.tasks import code_version
from smallacre.warehouse import differences
from smallacre.warehouse.connection import open_published
from smallacre.warehouse.writer import writing

STATES = "select list(distinct state_fips order by state_fips) from estimates where level = 'state'"


def write_survey(season, *more):
    rows = [f"2020,corn,170{n:02},planted,{900 * n},{90 * n}" for n in range(1, 19, 2)]
    header = "year,commodity,county_fips,measure,estimate,se"
    season.write("survey.csv", "\n".join([header, *rows, *more]))


@pytest.fixture
def season(blank):
    blank.write("season.toml", 'year = 2020\n[sources]\nsurvey = "survey.csv"\n')
    return blank


def test_figures_whose_rows_are_gone_are_warned_of_until_they_are_withdrawn(season, tmp_path):
    write_survey(season, "2020,corn,19001,planted,5000,400")
    first = season.run().run_id
    write_survey(season)
    assert season.run().status == "succeeded"
    assert season.one(STATES) == ["17", "19"]
    [caveat] = export_estimates(
        season.warehouse, tmp_path / "out.csv", is_confidential=True
    ).caveats
    assert "IA corn of crops 2020 come from inputs that have since changed or gone" in caveat

    write_survey(season, "2020,corn,19001,planted,,")
    assert season.run().status == "succeeded"
    assert season.one(STATES) == ["17"]
    assert (
        export_estimates(season.warehouse, tmp_path / "out.csv", is_confidential=True).caveats == []
    )

    last = season.one("select arg_max(run_id, run_number) from runs")
    with open_published(season.warehouse) as db:
        assert [fit["state_fips"] for fit in gather(db, last)["fits"]] == ["17"]
        assert [fit["state_fips"] for fit in gather(db, first)["fits"]] == ["17", "19"]
        changes = differences.between(db, first, last).estimates
    iowa = [(before, after) for state, *_, before, after, _ in changes if state == "19"]
    assert iowa
    assert all(before > 0 and after is None for before, after in iowa)


def test_a_run_that_only_withdraws_a_state_supersedes_the_page_before_it(season):
    write_survey(season, "2020,corn,19001,planted,5000,400")
    first = season.run().run_id
    write_survey(season, "2020,corn,19001,planted,,")
    season.run(states=["IA"])
    with open_published(season.warehouse) as db:
        assert not gather(db, first)["is_current"]


def test_states_left_under_other_settings_are_named(season, tmp_path):
    write_survey(season, "2020,corn,19001,planted,5000,-400")
    assert season.run().status == "partial"
    write_survey(season, "2020,corn,19001,planted,5000,400")
    season.append("season.toml", "[publication]\nmax_cv_pct = 5\n")
    assert season.flow("rerun").status == "succeeded"
    [left] = season.failures("warning").query("check_name == 'settings_current'").itertuples()
    assert left.state_fips == "17"
    assert "publication.max_cv_pct" in left.message
    [caveat] = export_estimates(
        season.warehouse, tmp_path / "out.csv", is_confidential=True
    ).caveats
    assert "IL corn of crops 2020 were made under settings that have since changed" in caveat

    season.run("publication.max_cv_pct=10", states=["IL"])
    [left] = season.failures("warning").query("check_name == 'settings_current'").itertuples()
    assert left.state_fips == "19"

    season.append("season.toml", "min_reports = 40\n")
    assert "publication.min_reports changed since then" in season.command("rerun").stderr
    season.run()
    assert (
        export_estimates(season.warehouse, tmp_path / "out.csv", is_confidential=True).caveats == []
    )


def test_a_reused_fit_passes_the_result_gates_again(season):
    write_survey(season)
    checked = """select check_name, count_checked, count_failed from quality_checks
        where run_id = ? and suite = 'results' order by all"""
    first, second = season.run().run_id, season.run().run_id
    assert season.one("select reused_from from fits where run_id = ?", second) == first
    assert season.query(checked, second) == season.query(checked, first) != []

    with writing(season.warehouse) as db:
        db.execute("update fit_results set estimate = 2 * estimate where area_id = '17001'")
    assert season.run().status == "failed"
    assert "counties_add_up" in set(season.failures()["check_name"])


@pytest.mark.parametrize(
    "name",
    ["expectations/suites/results.yml", "sql/checks/results.sql", "season/reference/counties.csv"],
)
def test_a_changed_suite_or_reference_table_ends_reuse(name, tmp_path):
    for folder in code_version.FIT_FOLDERS:
        shutil.copytree(code_version.folder_path(folder), tmp_path / folder)
    folders = [tmp_path / folder for folder in code_version.FIT_FOLDERS]
    before = code_version.digest_of(folders)
    with (tmp_path / name).open("a") as file:
        file.write("\n")
    assert code_version.digest_of(folders) != before


def test_a_refused_rerun_passes_on_what_is_owed_and_what_was_learnt(season):
    write_survey(season, "2020,corn,19001,planted,5000,-400")
    assert season.run().status == "partial"
    season.write("survey.csv", "")
    assert season.flow("rerun").status == "refused"
    write_survey(season, "2020,corn,19001,planted,5000,400")
    run_id = season.flow("rerun").run_id
    assert season.query("select state_fips from fits where run_id = ?", run_id) == [("19",)]
    assert season.one("select count(distinct learned) from runs") == 1
