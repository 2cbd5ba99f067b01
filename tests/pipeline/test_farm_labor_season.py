"""Farm labor seasons from their files to their exports."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from seasons import SeasonFolder

from smallacre import SmallacreError
from smallacre.cli.demo import run_demo
from smallacre.cli.templates import write_templates
from smallacre.report.export import Selection, export_estimates
from smallacre.season.geography import reference_rows
from smallacre.simulation.labor_season import simulate_labor_season

pytestmark = pytest.mark.xdist_group("farm_labor")

TYPES = ["field", "livestock", "other", "supervisor"]
QUARTERS = ["Q1", "Q2", "Q3", "Q4"]
CELL = ["period", "commodity", "state_fips", "measure"]
SHIPPED = {row["state_fips"]: row["region_id"] for row in reference_rows("labor_regions")}
# Wisconsin is not surveyed, nor is any state of region 3.
OWN_REGIONS = """state_fips,region,region_name
IL,1,West
IA,1,West
MO,1,West
WI,1,West
IN,2,
OH,2,
TX,3,South
"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory, prefect_server):
    season = SeasonFolder(tmp_path_factory.mktemp("labor"))
    assert run_demo(season.folder, "farm_labor", season.warehouse, None) == 0
    return season


@pytest.fixture(scope="module")
def own(demo, tmp_path_factory):
    """The next year, from the templates with all their settings: own regions, and gaps."""
    season = SeasonFolder(tmp_path_factory.mktemp("own"))
    write_templates(season.folder, "farm_labor", season.warehouse)
    season.write("season.toml", re.sub(r"\n# (?=\w+ = )", "\n", season.path.read_text()))
    season.write("districts.csv", OWN_REGIONS)
    export_estimates(
        demo.warehouse, season.folder / "official.csv", layout="official", is_confidential=True
    )
    season.edit("official.csv", {"value": ""}, period="Q4", commodity="other", measure="wage")

    source = simulate_labor_season(season.folder / "simulated", year=2025, states=["IL", "IA"])
    season.append("survey.csv", source.with_name("survey.csv").read_text().partition("\n")[2])
    cell = {"period": "Q1", "commodity": "field", "measure": "workers"}
    season.edit("survey.csv", {"estimate": 0, "variance": 0}, state_fips="17", **cell)
    season.edit("survey.csv", {"estimate": "(D)", "variance": ""}, state_fips="18", **cell)
    season.edit("survey.csv", {"variance": ""}, state_fips="19", **cell)
    assert season.run("year=2025").status == "succeeded"
    return season


def read(season, name):
    return pd.read_csv(season.folder / name, dtype={"state_fips": str}).set_index(CELL)


def side_by_side(season):
    """The three measures side by side."""
    rows = season.frame("from estimates")
    keys = ["period", "commodity", "level", "area_id"]
    wide = rows.pivot(index=keys, columns="measure", values="estimate")
    return wide[["workers", "hours", "wage"]]


def assert_coherent(season, regions):
    figures = side_by_side(season)
    # Running products give workers, hours worked and pay, which add up.
    states = figures.xs("state", level="level").cumprod(axis=1).reset_index()
    cells = states[states["period"].isin(QUARTERS) & states["commodity"].isin(TYPES)]
    periods = {quarter: [quarter] for quarter in QUARTERS} | {"annual": QUARTERS}
    types = {name: [name] for name in TYPES} | {
        "field_and_livestock": TYPES[:2],
        "all_hired": TYPES,
    }
    assert len(figures) == 5 * 6 * (len(regions) + len(set(regions.values())) + 1)
    for period, quarters in periods.items():
        for name, parts in types.items():
            part = cells[cells["period"].isin(quarters) & cells["commodity"].isin(parts)]
            ids = part["area_id"]
            areas = {"state": ids, "region": ids.map(regions), "nation": ["US"] * len(ids)}
            for level, labels in areas.items():
                sums = part.groupby(np.array(labels))[["workers", "hours", "wage"]].sum()
                found = figures.loc[period, name, level].loc[sums.index].to_numpy()
                workers, hours, pay = sums.to_numpy().T
                assert found[:, 0] == pytest.approx(workers / len(quarters), rel=1e-9)
                # Products of means differ from means of products by the draws' covariance.
                assert found[:, 1] == pytest.approx(hours / workers, rel=2e-3)
                assert found[:, 2] == pytest.approx(pay / hours, rel=2e-3)


def test_every_figure_is_the_sum_or_weighted_mean_of_its_cells(demo):
    assert (len(SHIPPED), len(set(SHIPPED.values()))) == (49, 18)
    assert_coherent(demo, SHIPPED)
    assert demo.query("select distinct name from estimates where level = 'nation'") == [
        ("United States",)
    ]


def test_rounded_workers_add_over_states_and_worker_types(demo):
    rows = demo.frame("from estimates where measure = 'workers'")
    wide = rows.pivot(index=["period", "level", "area_id"], columns="commodity", values="rounded")
    assert (wide % 1 == 0).all(axis=None)
    assert wide["all_hired"].equals(wide[TYPES].sum(axis=1))
    assert wide["field_and_livestock"].equals(wide[TYPES[:2]].sum(axis=1))
    by_level = wide.groupby(["level", "period"]).sum()
    assert by_level.loc["state"].equals(by_level.loc["region"])
    assert by_level.loc["state"].equals(by_level.loc["nation"])


@pytest.mark.parametrize("measure", ["workers", "hours", "wage"])
def test_the_model_beats_the_survey_and_its_intervals_cover(demo, measure):
    rows = demo.frame(f"from model_against_survey join estimates using ({', '.join(CELL)})")
    rows = rows[rows["measure"] == measure].join(read(demo, "truth.csv")["value"], on=CELL)
    model, survey = (rows[name] / rows["value"] - 1 for name in ("estimate", "survey_estimate"))
    assert len(rows) > 750
    assert np.mean(model**2) < 0.85**2 * np.mean(survey**2)
    # A state's cells err together, so one season's coverage strays by some points.
    assert 0.86 <= rows["value"].between(rows["lower_95"], rows["upper_95"]).mean() <= 0.99


def test_an_annual_average_is_less_sure_than_independent_quarters_would_make_it(demo):
    independent, annual = demo.query(
        """select sqrt(sum(se * se) filter (period <> 'annual')) / 4,
            sqrt(sum(se * se) filter (period = 'annual'))
        from estimates where (level, commodity, measure) = ('state', 'field', 'workers')"""
    )[0]
    assert 1.3 * independent < annual < 2 * independent


def test_a_season_can_replace_the_regions(own):
    assert_coherent(own, dict.fromkeys(["17", "19", "29", "55"], "R1") | {"18": "R2", "39": "R2"})
    names = own.query("select distinct area_id, name from estimates where level <> 'state'")
    assert dict(names) == {"R1": "West", "R2": "2", "US": "All states estimated"}


def test_zero_and_missing_cells_are_predicted_and_flagged(own):
    rows = own.frame(
        """from estimates join estimate_changes using (period, commodity, measure, area_id)
        where (period, commodity, measure) = ('Q1', 'field', 'workers')"""
    ).set_index("area_id")
    assert {state: list(flags) for state, flags in rows["flags"].items() if len(flags)} == {
        "17": ["zero_indication"],
        "18": ["unsampled"],
        "19": ["variance_imputed"],
        "55": ["unsampled"],
    }
    predicted = rows.loc[["17", "18", "55"]]
    assert (predicted["lower_95"] > 0).all()
    assert (predicted["shrinkage"] == 0).all()
    assert predicted["cv_pct"].min() > rows["cv_pct"].drop(predicted.index).max()
    assert own.one(
        """select flags from estimates
        where (period, commodity, measure, area_id) = ('annual', 'all_hired', 'workers', '17')"""
    ) == ["partly_predicted"]


def test_each_gap_draws_one_warning(own):
    messages = own.failures("warning").groupby("check_name")["message"].agg(list).to_dict()
    assert len(messages.pop("labor_cell_surveyed")) >= 2
    assert "Q1 workers indication is missing" in " ".join(messages.pop("labor_variance_usable"))
    assert {name: found for name, found in messages.items() if name.startswith("labor")} == {
        "labor_regions_surveyed": [
            "the survey has no state of South, so the national figures leave them out"
        ],
        "labor_state_surveyed": [
            "Wisconsin has no indication at all, so its whole part of West is predicted"
        ],
        "labor_year_ago_given": [
            "no state has a year-ago figure of other wage in Q4, so none is used"
        ],
    }


def test_the_official_layout_gives_next_year_its_year_ago_figures(demo, own):
    given = own.frame("from labor_inputs where year_ago is not null").set_index(CELL)["year_ago"]
    estimated = demo.frame("from estimates where level = 'state'").set_index(CELL)["rounded"]
    assert len(given) == 6 * (4 * 4 * 3 - 1)
    assert given.to_dict() == estimated[given.index].to_dict()


def test_bad_rows_are_named_and_change_no_estimate(own, tmp_path):
    season = SeasonFolder(shutil.copytree(own.folder, tmp_path / "bad"))
    before = season.query("from estimates order by all")
    [hours] = season.edit("survey.csv", {"estimate": 2080}, 1, measure="hours")
    [wage] = season.edit("survey.csv", {"estimate": 36000}, 1, measure="wage")
    season.edit("survey.csv", {"year": 2020}, period="Q4")
    season.edit("survey.csv", {"estimate": ""}, period="Q2", commodity="other", measure="wage")
    season.append("survey.csv", "2025,Q1,field,02,wage,20,1,9\n2025,Q1,all_hired,17,wage,20,1,9\n")
    season.append("season.toml", "\n[commodities.all_hired]\n")
    assert season.run("year=2025").status in ("refused", "failed")
    failures = season.failures().drop_duplicates("check_name").set_index("check_name")
    assert failures.loc[["hours_fit_a_week", "wage_is_hourly"], "row_number"].tolist() == [
        hours,
        wage,
    ]
    assert "Alaska is surveyed" in failures.loc["state_has_labor_region", "message"]
    assert "cover Q4, which" in failures.loc["labor_estimates_kept", "message"]
    assert {"worker_type_not_combined", "labor_measure_surveyed"} <= set(failures.index)
    assert season.query("from estimates order by all") == before


def test_the_one_fit_cannot_be_narrowed(own, tmp_path):
    season = SeasonFolder(shutil.copytree(own.folder, tmp_path / "narrow"))
    assert season.run("year=2025", states=["IL"]).status == "refused"
    assert season.failures()["cure"].tolist() == ["Remove --state and --commodity."]


def test_regions_are_public_and_states_are_not(demo, tmp_path):
    out = tmp_path / "labor.csv"
    shutil.copy(demo.warehouse, tmp_path)
    (demo := SeasonFolder(tmp_path)).release()
    rows = export_estimates(demo.warehouse, out, is_public=True).rows.to_pandas()
    assert rows["level"].value_counts().to_dict() == {"region": 18 * 90, "nation": 90}
    with pytest.raises(SmallacreError, match="remove --state"):
        export_estimates(demo.warehouse, out, Selection(state=["CA"]), is_public=True)
    with pytest.raises(SmallacreError, match=r"remove --public"):
        export_estimates(demo.warehouse, out, is_public=True, layout="official")
    with pytest.raises(SmallacreError, match="Use --layout table or official"):
        export_estimates(demo.warehouse, out, layout="quickstats")


def test_a_simulated_state_does_not_depend_on_the_others(demo, tmp_path):
    few = SeasonFolder(simulate_labor_season(tmp_path, states=["il"]).parent)
    rows = read(few, "survey.csv")
    assert set(rows.index.get_level_values("state_fips")) == {"17", "18", "39"}
    assert rows.equals(read(demo, "survey.csv").loc[rows.index])
    with pytest.raises(ValueError, match="no labor region has a state with the code AK"):
        simulate_labor_season(tmp_path, states=["AK"])
