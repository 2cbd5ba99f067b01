"""Run, review, adjust, release, correct one state and release again, for each program."""

import csv
import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from releases import write_published_season
from seasons import SeasonFolder, scaled

import smallacre
from smallacre.simulation.labor_season import simulate_labor_season
from smallacre.simulation.rent_season import simulate_rent_season

pytestmark = pytest.mark.xdist_group("release")
ADJUSTED = "sources.adjustments=adjustments.csv"
FIGURE = ["commodity", "period", "measure", "level", "area_id"]


def figures(season, where):
    order = ", ".join(FIGURE)
    return season.frame(f"select * exclude (run_id) from estimates where {where} order by {order}")


def keep_rows(season, name, holding):
    heading, *lines = (season.folder / name).read_text().splitlines(keepends=True)
    season.write(name, "".join([heading, *(line for line in lines if holding in line)]))


def review(season, say):
    say(season, "report", "--out", page := season.folder / "review.html")
    return page.read_text()


def adjust(season, say, area, where, factor, others, **keys):
    """Set one figure. The figures that `others` selects must not move."""
    before, where = figures(season, others), f"area_id = '{area}' and {where}"
    [model] = figures(season, where).to_dict("records")
    value = round(model["estimate"] * factor, 0 if model["estimate"] > 1000 else 1)
    row = {"year": model["year"], "county_fips": area, "measure": model["measure"]} | keys
    row |= {"action": "set", "value": value, "reason": "A field visit", "author": "field office"}
    pd.DataFrame([row]).to_csv(season.folder / "adjustments.csv", index=False)
    assert model["name"] in review(season, say)
    assert season.run(ADJUSTED).status == "succeeded"
    [adjusted] = figures(season, where).to_dict("records")
    assert (adjusted["estimate"], adjusted["rounded"]) == (value, value)
    assert adjusted["model_estimate"] == pytest.approx(model["estimate"])
    assert len(before)
    pd.testing.assert_frame_equal(figures(season, others), before)
    assert "by field office (adjustments.csv, row 2). Reason: A field visit" in say(
        season, "explain", area
    )


def release_twice(season, say, correct, others, overrides=(ADJUSTED,)):
    """Returns the second release's revisions, once the first and `others` prove unchanged."""

    def exported(name):
        say(season, "export", "--release", name, "--out", out := season.folder / "out.csv")
        return out.read_text()

    say(season, "release", "first", "--by", "board chair")
    first, before = exported("first"), figures(season, others)
    correct()
    assert season.run(*overrides).status == "succeeded"
    assert len(before)
    pd.testing.assert_frame_equal(figures(season, others), before)
    assert "Since first:" in say(season, "release", "second", "--by", "board chair")
    assert exported("first") == first != exported("second")

    listed = json.loads(say(season, "releases", "--format", "json"))
    assert [(one["name"], one["previous_release"]) for one in listed] == [
        ("first", None),
        ("second", "first"),
    ]
    assert listed[0]["count_figures"] == len(first.splitlines()) - 1
    rows = say(season, "diff", "first", "second", "--format", "csv")
    revisions = pd.read_csv(io.StringIO(rows), dtype={"state_fips": str, "area_id": str})
    released = season.frame("from released_estimates").pivot(
        index=FIGURE, columns="release_name", values="rounded"
    )
    assert len(revisions) == listed[1]["count_revisions"] > 0
    assert len(revisions) == (released["first"] != released["second"]).sum()

    say(season, "export", "--release", "second", "--out", out := season.folder / "second.xlsx")
    sheets = CalamineWorkbook.from_path(out).sheet_names
    assert sheets[-3:] == ["Revisions", "Estimates", "About"]
    assert len(sheets) - 3 == season.one("select count(distinct commodity) from released_estimates")
    return revisions


def test_crops(landed, tmp_path, say):
    season = SeasonFolder(shutil.copytree(landed.folder, tmp_path / "season"))
    maryland, where = "state_fips = '24'", "commodity = 'corn' and measure = 'planted'"
    adjust(season, say, "17019", where, 1.04, maryland, commodity="corn")
    assert "Moved by the adjustment of Champaign" in say(season, "explain", "17113")

    def correct():
        season.edit("survey.csv", scaled("estimate", 1.2), county_fips="17113", commodity="corn")

    revisions = release_twice(season, say, correct, f"({maryland} or commodity = 'soybeans')")
    assert set(revisions["state_fips"].dropna()) == {"17"}
    refitted = "select count(*) from current_fits where reused_from is null"
    assert season.one(refitted) == 1
    before = figures(season, maryland)
    assert season.run(ADJUSTED, relearn=True).status == "succeeded"
    assert not figures(season, maryland).equals(before)


def test_a_commodity_that_joins_a_released_season_learns_for_itself(simulated, landed):
    files = {
        name: (simulated.folder / name).read_text() for name in ("survey.csv", "state_targets.csv")
    }
    for name in files:
        keep_rows(simulated, name, ",corn,")
    assert simulated.run().status == "succeeded"
    smallacre.make_release("first", simulated.warehouse, by="board chair")
    corn = figures(simulated, "commodity = 'corn'")
    for name, text in files.items():
        simulated.write(name, text)
    for _ in range(2):
        assert simulated.run().status == "succeeded"
        pd.testing.assert_frame_equal(figures(simulated, "commodity = 'corn'"), corn)
        soybeans = (figures(one, "commodity = 'soybeans'") for one in (simulated, landed))
        pd.testing.assert_frame_equal(*soybeans)


def test_cash_rents(blank, say):
    simulate_rent_season(blank.folder, states=["DE", "MD", "NJ"])
    for name in ("survey.csv", "state_targets.csv"):
        keep_rows(blank, name, ",non_irrigated,")
    assert blank.run().status == "succeeded"
    nation = "level = 'nation' and commodity = 'non_irrigated' and measure = 'rent_per_acre'"
    [target] = figures(blank, nation)["estimate"]
    where, others = (
        "commodity = 'non_irrigated' and measure = 'rent_per_acre'",
        "state_fips <> '24'",
    )
    adjust(blank, say, "24011", where, 1.05, others, commodity="non_irrigated")

    def correct():
        blank.edit("survey.csv", scaled("estimate", 1.1), county_fips="24021", measure="rent_per")

    revisions = release_twice(blank, say, correct, others)
    assert set(revisions["state_fips"].dropna()) == {"24"}
    assert "acres_rented" not in set(revisions["measure"])
    assert figures(blank, nation)["estimate"].item() == pytest.approx(target, rel=1e-9)


def test_farm_labor(blank, say):
    simulate_labor_season(blank.folder, states=["IL", "KS"])
    keep_rows(blank, "survey.csv", ",Q1,")
    assert blank.run().status == "succeeded"
    where = "commodity = 'field' and period = 'Q1' and measure = 'wage'"
    plains = blank.one("select min(district_id) from estimates where area_id = '20'")
    region = f"level = 'region' and {where} and area_id = '{plains}'"
    [before] = figures(blank, region)["estimate"]
    others = "level = 'state' and state_fips <> '20'"
    adjust(blank, say, "20", where, 1.1, others, commodity="field", period="Q1")
    assert 1 < figures(blank, region)["estimate"].item() / before < 1.1

    def correct():
        blank.edit("survey.csv", scaled("estimate", 1.1), state_fips="17", measure="wage")

    revisions = release_twice(blank, say, correct, "level = 'state' and state_fips <> '17'")
    assert set(revisions["measure"]) == {"wage Q1"}
    cornbelt = blank.one("select min(district_id) from estimates where area_id = '17'")
    assert set(revisions["area_id"]) == {cornbelt, "US"}
    assert blank.one("select model_reason from current_fits").count("inputs: Illinois") == 1


def test_farm_labor_keeps_what_it_learnt_of_each_released_quarter(blank):
    simulate_labor_season(blank.folder, states=["IL", "KS"])
    heading, *lines = (blank.folder / "survey.csv").read_text().splitlines(keepends=True)

    def states_moved_by_correcting(state, period, **parameters):
        before = figures(blank, "level = 'state'")
        cell = {"state_fips": state, "period": period, "measure": "hours"}
        blank.edit("survey.csv", scaled("estimate", 1.05), **cell)
        assert blank.run(**parameters).status == "succeeded"
        has_moved = figures(blank, "level = 'state'")["estimate"] != before["estimate"]
        assert set(before["period"][has_moved]) == {period}
        return set(before["state_fips"][has_moved])

    blank.write("survey.csv", heading + "".join(line for line in lines if ",Q1," in line))
    assert blank.run().status == "succeeded"
    everywhere = set(figures(blank, "level = 'state'")["state_fips"])
    smallacre.make_release("first", blank.warehouse, by="board chair")
    blank.append("survey.csv", "".join(line for line in lines if ",Q2," in line))
    assert blank.run().status == "succeeded"
    assert states_moved_by_correcting("17", "Q2") == everywhere
    smallacre.make_release("second", blank.warehouse, by="board chair")
    assert states_moved_by_correcting("20", "Q2") == {"20"}
    assert states_moved_by_correcting("18", "Q2") == {"18"}

    kept = figures(blank, "level = 'state'")
    assert blank.run(relearn=True).status == "succeeded"
    has_moved = figures(blank, "level = 'state'")["estimate"] != kept["estimate"]
    assert set(kept["state_fips"][has_moved]) == everywhere

    assert states_moved_by_correcting("", "Q2") == everywhere
    [warning] = blank.failures("warning").query("check_name == 'learning_kept'")["message"]
    assert warning.endswith("of Q2 is not kept, since the inputs of most states changed")


def test_custom(blank, say):
    rng = np.random.default_rng(0)
    areas = [f"Ward {number}" for number in range(12)]
    with (blank.folder / "survey.csv").open("w", newline="") as file:
        rows = [
            (name, area, "head", rng.uniform(2000, 6000), 90_000, 2 if area == areas[3] else 40)
            for name in ("cattle", "hogs")
            for area in areas
        ]
        headings = ("commodity", "area", "measure", "estimate", "variance", "reports")
        csv.writer(file).writerows([headings, *rows])
    blank.write(
        "season.toml",
        'program = "custom"\nyear = 2020\nsources.survey = "survey.csv"\nmodel.aggregate = "sum"',
    )
    assert blank.run().status == "succeeded"
    hogs = "commodity = 'hogs'"
    adjust(blank, say, "Ward 5", "commodity = 'cattle'", 1.1, hogs, commodity="cattle")

    def correct():
        blank.edit("survey.csv", scaled("estimate", 1.2), commodity="cattle", area="Ward 7")

    assert set(release_twice(blank, say, correct, hogs)["commodity"]) == {"cattle"}
    assert blank.one("select min(count_audited) from releases") >= 4


def test_published_figures(blank, say):
    truth = write_published_season(blank.folder, states=("19", "24"))
    assert blank.run().status == "succeeded"
    county = truth.query("state_fips == '19' and not is_withheld")["county_fips"].iloc[0]

    def correct():
        more = scaled("value", 1.1)
        blank.edit("published.csv", more, year="2021", county_fips=county, measure="planted")

    revisions = release_twice(blank, say, correct, "state_fips = '24'", overrides=())
    assert set(revisions["state_fips"].dropna()) == {"19"}
    sheet = CalamineWorkbook.from_path(blank.folder / "second.xlsx").get_sheet_by_name("Corn")
    assert any(row[0].startswith("F: smallacre's estimate") for row in sheet.to_python())
    with pytest.raises(smallacre.SmallacreError, match=r"cannot go with sources.adjustments"):
        blank.run(ADJUSTED)
