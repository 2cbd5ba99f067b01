"""A board's decisions last until they are withdrawn, and none is passed over in a release."""

import shutil
from dataclasses import replace

import pytest
from seasons import SeasonFolder

from smallacre import SmallacreError
from smallacre.season.adjustments import Adjustment
from smallacre.tasks.standing_adjustments import in_force

pytestmark = pytest.mark.xdist_group("decisions")
HEADINGS = "year,commodity,county_fips,measure,action,value,reason,author\n"
ADJUSTED = "sources.adjustments=adjustments.csv"
WITHHOLD = "2020,corn,24011,,withhold,,One farm,chair"
STANDING = "select area_id, action from applied_adjustments order by all"


def decide(season, *rows, **parameters):
    season.write("adjustments.csv", HEADINGS + "\n".join(rows))
    return season.run(ADJUSTED, **parameters).status


def refusal(season):
    with pytest.raises(SmallacreError, match="withhold may not have been applied") as refused:
        season.release(accept_warnings=True, year=2020)
    assert season.query("from releases") == []
    return str(refused.value)


def test_a_decision_stands_until_a_row_withdraws_it_and_that_is_recorded(small, say):
    decide(small, WITHHOLD, "2020,corn,24035,planted,set,60000,A visit,office")
    figures = small.query("select area_id, rounded, is_publishable from estimates order by all")
    assert small.run().status == "succeeded"
    assert (
        small.query("select area_id, rounded, is_publishable from estimates order by all")
        == figures
    )
    assert small.one("select reused_from from current_fits")
    assert "withdraw and the measure planted" in say(small, "status")

    withdrawal = "2020,corn,24011,,withdraw,,Consent was given,chair"
    decide(small, withdrawal, trial=True)
    assert small.query(STANDING) == [("24011", "withhold"), ("24035", "set")]
    decide(small, withdrawal)
    assert small.query(STANDING) == [("24035", "set")]
    assert "withdrawn by chair (adjustments.csv, row 2). Reason: Consent" in say(
        small, "explain", 24011
    )
    small.run(ADJUSTED)
    recorded = """select reason, author from adjustment_history
        semi join (from runs where not is_trial) using (run_id) where action = 'withdraw'"""
    assert small.query(recorded) == [("Consent was given", "chair")]

    # The same withdrawal, found in an old file, does not end a later decision.
    decide(small, WITHHOLD)
    assert decide(small, withdrawal) == "failed"
    assert "older than the decision to withhold" in small.failures()["message"].item()
    assert ("24011", "withhold") in small.query(STANDING)


@pytest.mark.parametrize(
    ("old", "later"),
    [
        ("2020,corn,24015,,publish,,Consent,", "2020,corn,24015,,withdraw,,Consent is revoked,"),
        ("2020,corn,24011,planted,set,41000,A visit,", "2020,corn,24011,planted,set,45000,FSA,"),
    ],
)
def test_an_old_row_does_not_undo_a_later_decision(old, later):
    def rows(line):
        _, commodity, area_id, measure, action, value, reason, _ = line.split(",")
        own = {"measure": measure or None, "value": float(value) if value else None}
        return [
            Adjustment(commodity=commodity, area_id=area_id, action=action, reason=reason, **own)
        ]

    history = [rows(old), rows(later), rows(later) if "set" in later else []]
    [problem] = in_force(rows(old), history).problems
    assert (problem.severity, "older than" in problem.message) == ("critical", True)
    assert in_force(rows(later), history).problems == []
    assert in_force([replace(rows(old)[0], reason="On reflection")], history).problems == []


def test_a_standing_decision_that_no_longer_holds_fails_its_fit_and_says_how_to_end_it(small):
    decide(small, WITHHOLD)
    survey = (small.folder / "survey.csv").read_text().splitlines(keepends=True)
    small.write("survey.csv", "".join(line for line in survey if "24011" not in line))
    assert small.run().status == "failed"
    [problem] = small.failures().to_dict("records")
    assert (problem["row_number"], "action withdraw" in problem["cure"]) == (2, True)
    assert decide(small, "2020,corn,24011,,withdraw,,No corn there,") == "succeeded"


def test_a_withhold_row_that_a_run_could_not_apply_stops_every_release(small):
    small.run()
    for row in [
        "2019,corn,24011,,withhold,,A slip in the year,",
        "2020,corn,24003,,withhold,,Not estimated,",
        "2020,corn,71011,,withhold,,No such state,",
        "2020,corn,24011,,withold,,Misspelt,",
        "2020,corn,24011,,withhold,,,",
    ]:
        decide(small, "2020,corn,24035,planted,set,60000,A visit,", row)
        assert "adjustments.csv, row 3" in refusal(small), row


def test_so_does_one_that_no_run_has_reached_or_that_a_later_run_left_out(small):
    small.append("survey.csv", "2020,corn,10001,planted,9000,5,40\n")
    decide(small)
    small.append("adjustments.csv", WITHHOLD)
    assert "adjustments.csv, row 2, area 24011" in refusal(small)
    decide(small, WITHHOLD, states=["DE"])
    small.write("other.csv", HEADINGS)
    small.run("sources.adjustments=other.csv")
    assert "adjustments.csv, row 2, area 24011" in refusal(small)
    small.run(ADJUSTED)
    small.write("season.toml", (sound := small.path.read_text()) + "[publication]\nmax_cv = 25")
    assert "season.toml" in refusal(small)
    small.write("season.toml", sound)
    assert small.release()["accepted_warnings"] == []


def test_another_years_rows_refuse_nothing_once_that_year_has_applied_them(small):
    small.write("next.csv", (small.folder / "survey.csv").read_text().replace("2020,", "2021,"))
    rows = "2021,corn,24011,,withhold,,One farm,", "2021,corn,99999,planted,set,10,Pooled,"
    assert decide(small, *rows) == "succeeded"
    assert "the row is of 2021" in refusal(small)
    assert small.run(ADJUSTED, "year=2021", "sources.survey=next.csv").status == "refused"
    small.write("adjustments.csv", HEADINGS + rows[0])
    small.run(ADJUSTED, "year=2021", "sources.survey=next.csv")
    assert small.release(year=2020, accept_warnings=True)["count_figures"]


def test_a_folder_that_is_copied_or_moved_reads_its_own_files(small, tmp_path_factory, say):
    small.append("survey.csv", "2020,corn,10001,planted,9OOO,5,40\n")
    small.write("board.csv", HEADINGS + WITHHOLD)
    assert small.run(f"sources.adjustments={small.folder / 'board.csv'}").status == "partial"
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    copy = SeasonFolder(shutil.copytree(small.folder, elsewhere / "copy"))
    assert copy.one("select season_place from runs") == str(copy.path)
    copy.edit("survey.csv", {"estimate": 9000}, county_fips="10001")
    small.append("board.csv", "\n2020,corn,10001,,withhold,,Only in the original,")
    assert copy.flow("rerun").status == "succeeded"
    assert copy.query("from outstanding_failures") == []
    assert copy.query(STANDING) == [("24011", "withhold")]

    moved = SeasonFolder(shutil.move(copy.folder, elsewhere / "moved"))
    with pytest.raises(SmallacreError, match="is a season's survey file"):
        say(moved, "export", "--confidential", "--out", moved.folder / "survey.csv")
    assert moved.release()["accepted_warnings"] == []
    original = moved.path.read_text()
    shutil.copy(moved.folder / "survey.csv", elsewhere)
    moved.path.write_text(original.replace('"survey.csv"', '"../survey.csv"'))
    with pytest.raises(SmallacreError, match=r"latest edits to season.toml\."):
        moved.release("second")
    moved.path.write_text(original)
    moved.edit("survey.csv", {"estimate": 9500}, county_fips="10001")
    with pytest.raises(SmallacreError, match=r"latest edits to survey.csv\."):
        moved.release("second")

    # A warehouse that is copied alone still leads to the season that made it.
    alone = SeasonFolder(elsewhere)
    shutil.copy(small.warehouse, alone.warehouse)
    assert alone.one("select season_place from runs") == str(small.path)
