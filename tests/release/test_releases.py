"""What a release holds, what it warns of, and what it refuses."""

import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pinned_releases import pinned_commits, unpack
from seasons import SeasonFolder

import smallacre
from smallacre import SmallacreError
from smallacre.report.export import export_estimates
from smallacre.report.public.season_settings import judge_settings
from smallacre.warehouse.connection import open_published
from smallacre.warehouse.writer import writing

pytestmark = pytest.mark.xdist_group("release")
ADJUSTMENTS = "year,commodity,county_fips,measure,action,value,reason\n"
ADJUSTED = "sources.adjustments=adjustments.csv"


def public(season, **options):
    export = export_estimates(
        season.warehouse, season.folder / "out.csv", is_public=True, **options
    )
    rows = export.rows.to_pandas()
    return dict(zip(rows["name"], rows["rounded"], strict=True)), export


def candidates(season):
    return dict(season.query("select name, rounded from release_candidates"))


def test_an_experiment_never_becomes_a_release_unnoticed(small):
    loosened = "publication.rules=['cv']"
    with pytest.raises(SmallacreError, match="no standing figures"):
        small.release()
    small.run()
    small.run(loosened, trial=True)
    assert small.release()["accepted_warnings"] == []
    figures, frozen = public(small, release="first")
    assert "Cecil" not in figures
    assert frozen.rows == public(small)[1].rows

    small.run(loosened)
    figures, export = public(small)
    assert "Cecil" not in figures
    assert export.notice.startswith("Release first")
    assert "Runs have changed crops 2020 since the release first" in export.caveats[0]
    with pytest.raises(SmallacreError, match=r"loosened for MD corn.*reports rule is off") as told:
        small.release("second")
    assert small.query("select name from releases") == [("first",)]
    made = small.release("second", accept_warnings=True)
    stored = small.one("select accepted_warnings from releases where name = 'second'")
    assert made["accepted_warnings"] == stored == told.value.warnings
    assert "Cecil" in public(small)[0]
    assert made["rules"][0]["publication"]["rules"] == ["cv"]
    assert made["run_ids"] == [small.one("select arg_max(run_id, run_number) from runs")]


def test_two_releases_together_reveal_no_county(small, say):
    small.run()
    small.release()
    small.survey(c24011=(40_000, 29))
    small.run()
    assert "1 because of earlier releases" in say(small, "status")
    note = small.release("second")["notes"][-1]
    assert note.startswith("An earlier release published Caroline (MD corn)")
    first, second = (public(small, release=name)[0] for name in ("first", "second"))
    assert (first["Other counties"], second["Other counties"]) == (54_000, 94_000)
    assert not {"Cecil", "Kent"} & {*first, *second}
    assert "1 withdrawn, 1 revised" in say(small, "diff", "first", "second")

    # The first run's inputs again: its fit is not reused, since it knows of neither release.
    small.survey()
    small.run()
    assert small.one("select reused_from from current_fits") is None


def test_the_audit_leaves_out_what_a_fits_own_complements_would_reveal(small, monkeypatch):
    small.append("survey.csv", "2020,corn,10001,planted,9000,5,40\n")
    small.run()
    small.release()
    small.edit("survey.csv", {"reports": 29}, county_fips="24011")
    monkeypatch.setattr("smallacre.tasks.plan.disclosures.history_of", lambda *_: [])
    small.run()
    assert "Left out some figures of MD corn" in " ".join(small.release("second")["notes"])
    shown = "select name from published_estimates where state_fips = '24'"
    assert small.query(shown) == [("Queen Anne's",)]


def test_a_dominated_remainder_takes_another_county_and_odd_acres_stay_withheld(small, say):
    small.survey(c24029=(40, 2))
    small.run()
    figures = candidates(small)
    assert (figures["Other counties"], figures["Maryland"]) == (61_000, 119_000)
    summary = say(small, "status")
    assert "Publishable: 1 of 4 county estimates" in summary
    assert "2 by the reports rule, 1 by the dominance rule" in summary
    assert "coverage route" not in summary
    small.run("publication.max_dominance_pct=100")
    figures = candidates(small)
    assert (figures["Caroline"], figures["Maryland"]) == (40_000, 119_000)
    with pytest.raises(SmallacreError, match="max_dominance_pct is 100, not 90"):
        small.release()


def test_the_summary_counts_each_rules_toll_and_tells_of_the_closed_coverage_route(small, say):
    small.survey(c24011=(40_000, 12), c24003=(25_000, 50), c24005=(26_000, 50))
    small.edit("survey.csv", {"cv_pct": 12}, county_fips="24003")
    small.write("adjustments.csv", f"{ADJUSTMENTS}2020,corn,24005,,withhold,,One farm\n")
    small.run(ADJUSTED, "publication.max_cv_pct=7")
    tolls = json.loads(say(small, "status", "--format", "json"))["withholding"]
    assert {name: count for name, count in tolls.items() if count} == {
        **{"count_areas": 6, "count_published": 2, "count_unknown_coverage": 1},
        **{"by_reports": 2, "by_cv": 1, "by_adjustment": 1},
    }
    assert "coverage route is closed to 1 of them" in say(small, "status")


def test_a_release_lists_failed_outdated_and_mixed_fits_and_unread_edits(small):
    def warnings():
        with pytest.raises(SmallacreError, match="Nothing was released") as refusal:
            small.release()
        return " ".join(refusal.value.warnings)

    others = "".join(f"2020,corn,{code},planted,9000,5,40\n" for code in (10001, 10003, 34001))
    small.append("survey.csv", others)
    small.run(states=["MD"])
    with open_published(small.warehouse) as db:
        assert "No run has fitted DE corn, NJ corn" in judge_settings(db, "crops", 2020).notes[-1]
    small.run()
    small.edit("survey.csv", {"estimate": "9OOO"}, county_fips="10001")
    small.edit("survey.csv", {"estimate": 9500}, county_fips="34001")
    assert warnings() == "The figures of crops 2020 do not follow the latest edits to survey.csv."
    small.run("seed=1", states=["MD", "DE"])
    found = warnings()
    assert "The latest fit failed for DE corn" in found
    assert "NJ corn of crops 2020 come from inputs that have since changed" in found
    assert "DE corn, NJ corn and MD corn were made under different settings: seed" in found

    small.edit("survey.csv", {"estimate": 9000}, county_fips="10001")
    small.run()
    small.run("seed=2", states=["MD"], trial=True)
    small.append("season.toml", 'adjustments = "adjustments.csv"\n')
    assert warnings().endswith("latest edits to season.toml.")
    small.write("adjustments.csv", ADJUSTMENTS)
    small.run()
    assert small.release()["accepted_warnings"] == []


def test_a_release_warns_of_cvs_that_are_too_small_or_rest_on_nothing(small):
    small.run("model.acreage=constrained")
    with pytest.raises(SmallacreError, match="constrained model, which is known to understate"):
        small.release()
    small.edit("survey.csv", {"cv_pct": ""})
    small.run("publication.rules=['reports']")
    with pytest.raises(SmallacreError, match="rest on no variance of the survey"):
        small.release()


def test_bad_adjustments_are_refused_by_row_and_stop_their_fit_alone(small):
    small.append("survey.csv", "2020,corn,10001,planted,9000,5,40\n")
    rows = {
        "2020,corn,24011,planted,set,41000,": "an adjustment needs a reason",
        "2020,corn,24011,planted,raise,41000,why": "not an action",
        "2020,corn,24011,planted,set,,why": "set needs a value",
        "2020,corn,24011,,withhold,5,why": "withhold takes no value",
        "2020,corn,24011,plantd,set,5,why": "Did you mean planted?",
        "2020,corn,24029,planted,set,-5,why": "cannot be negative",
        "2020,corn,24035,,withhold,,why": "contradict each other",
        "2020,corn,24035,,publish,,why": "contradict each other",
    }
    small.write("adjustments.csv", ADJUSTMENTS + "\n".join(rows))
    assert small.run(ADJUSTED).status == "partial"
    found = small.failures().set_index("row_number").sort_index()
    for number, words in enumerate(rows.values(), start=2):
        assert words in f"{found.loc[number, 'message']} {found.loc[number, 'cure']}"
    for row, status, words in [
        ("2020,corn,24011,planted,set,4100000,why", "partial", "above its upper bound"),
        ("2020,corn,24003,,withhold,,why", "partial", "this county has no estimate to adjust"),
        ("2020,soybeans,24011,,withhold,,why", "refused", "does not estimate MD soybeans"),
    ]:
        small.write("adjustments.csv", ADJUSTMENTS + row)
        assert small.run(ADJUSTED).status == status
        [problem] = small.failures().to_dict("records")
        assert (problem["path"].endswith("adjustments.csv"), problem["row_number"]) == (True, 2)
        assert words in problem["message"]
    assert small.query("select state_fips from current_fits") == [("10",)]


def test_names_seasons_and_frozen_figures_are_guarded(small):
    small.run()
    small.write("next.csv", (small.folder / "survey.csv").read_text().replace("2020,", "2021,"))
    small.run("year=2021", "sources.survey=next.csv")
    for options, message in [
        ({}, "Several seasons.*--program crops --year 2020; --program crops --year 2021"),
        ({"year": 1999}, "No such season"),
        ({"name": " ", "year": 2020}, "name is blank"),
        ({"name": small.one("select min(run_id) from runs"), "year": 2020}, "a run's id"),
    ]:
        with pytest.raises(SmallacreError, match=message):
            small.release(**options)
    name = "Spring '21; drop table releases"
    assert small.release(name, year=2020)["count_figures"] == 6
    with pytest.raises(SmallacreError, match="a release never changes"):
        small.release(name.upper(), year=2021)
    with pytest.raises(SmallacreError, match="no release called spring"):
        public(small, release="spring")
    with pytest.raises(SmallacreError, match="no warehouse at"):
        smallacre.make_release("first", small.folder / "slip.duckdb", by="board chair")
    assert not (small.folder / "slip.duckdb").exists()
    with writing(small.warehouse) as db:
        db.execute("update release_figures set rounded = rounded + 100 where name = 'Caroline'")
    with pytest.raises(SmallacreError, match="no longer match its digest"):
        public(small, release=name)


# The process kills itself at its first call of the function named, or after that call.
KILLED = """
import os, signal, sys
from importlib import import_module
from smallacre.tasks.release import make_release
from contextlib import contextmanager

def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)

@contextmanager
def never_committed(db):
    db.begin()
    yield
    die()

module, name = import_module(f"smallacre.warehouse.{sys.argv[1]}"), sys.argv[2]
setattr(module, name, never_committed if name == "transaction" else die)
make_release("smallacre.duckdb", sys.argv[2], "board chair")
"""
WHOLE = """select list((name, count_figures = (
        select count(*) from release_figures where release_name = releases.name
    ) and exists (from release_fits where release_name = releases.name)) order by release_number)
    from releases"""


def test_a_killed_release_is_whole_or_absent(small, say):
    small.run()
    kept = []
    for module, name, is_kept in [
        ("releases", "transaction", False),
        ("writer", "publish", True),
        ("work_copy", "_replace", True),
    ]:
        killed = subprocess.run([sys.executable, "-c", KILLED, module, name], cwd=small.folder)
        assert killed.returncode == -signal.SIGKILL
        assert (small.one(WHOLE) or []) == kept
        kept += [(name, True)] * is_kept
        assert (name in say(small, "releases", "--format", "csv")) == is_kept
        assert (small.one(WHOLE) or []) == kept
        assert small.one("select count(*) from release_figures") == 6 * len(kept)
    assert small.release("transaction")["release_number"] == 3


@pytest.mark.parametrize("commit", pinned_commits())
def test_an_old_warehouse_upgrades_and_each_season_can_be_released(commit, tmp_path):
    season = SeasonFolder(tmp_path)
    season.warehouse = unpack(commit, tmp_path)
    with writing(season.warehouse):
        pass
    seasons = season.query("select distinct program, year from estimates where year = 2024")
    assert len(seasons) == 4
    for program, year in seasons:
        made = season.release(f"new {program}", program=program, year=year, accept_warnings=True)
        assert any("failed for DE corn" in one for one in made["accepted_warnings"]) == (
            program == "crops"
        )
        assert not [one for one in made["accepted_warnings"] if "season.toml" in one]
        rows = smallacre.export_estimates(
            tmp_path / "out.csv", season.warehouse, release=made["name"]
        )
        expected = season.frame(
            f"from release_candidates where program = '{program}' and year = {year}"
        )
        assert len(rows) == len(expected)
        assert pd.Series(rows["rounded"]).sum() == pytest.approx(expected["rounded"].sum())


def test_a_stored_fit_that_passed_areas_without_counts_draws_a_warning(small):
    small.run()
    with writing(small.warehouse) as db:
        db.execute("update fit_results set reports = null")
    with pytest.raises(SmallacreError, match="older version passed areas of MD corn"):
        small.release()
