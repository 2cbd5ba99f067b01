"""Whole seasons, from their files to two releases, against the outside solver."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from outside_reader import as_release, recovered
from release_histories import RATES, History, areas

from smallacre import SmallacreError
from smallacre.season.specs import spec_of
from smallacre.simulation.labor_season import simulate_labor_season

pytestmark = pytest.mark.xdist_group("disclosure")
ADJUSTED = "sources.adjustments=adjustments.csv"
RELEASED = """
    select results.* exclude (commodity, state_fips), fits.state_fips as state,
        coalesce(results.commodity, fits.commodity) as commodity,
        shown.rounded is not null as is_public
    from release_fits
    join fits using (run_id, state_fips, commodity)
    join fit_results as results using (result_id)
    left join release_figures as shown
        on shown.release_name = release_fits.release_name
        and (shown.commodity, shown.measure, shown.level, shown.area_id)
            = (coalesce(results.commodity, fits.commodity), results.measure, results.level,
                results.area_id)
        and shown.period is not distinct from results.period
    where release_fits.release_name = '{0}'
    union all by name
    select commodity, measure, level, area_id, rounded, true as is_public
    from release_figures join ref_programs using (program)
    where release_name = '{0}' and level = 'nation' and level <> whole_level"""


def leaks(season):
    """What the solver gets from the season's releases, with regions of one state aside."""
    listed = season.query("select name, program from releases order by release_number")
    levels, found = spec_of(listed[0][1]).levels, set()
    frames = [as_release(season.frame(RELEASED.format(name)), levels) for name, _ in listed]
    for key, _ in frames[-1].fillna({"period": ""}).groupby(["commodity", "period"]):
        own = [
            rows[(rows.commodity == key[0]) & (rows.period.fillna("") == key[1])] for rows in frames
        ]
        found |= recovered(own, RATES)
    states = frames[-1].query("level == 'leaf'").drop_duplicates(["state", "area_id"])
    alone = (
        states.drop_duplicates("district_id", keep=False).area_id if levels.leaf == "state" else []
    )
    return {one for one in found if one[2] not in set(alone)}


def public(season, level):
    rows = season.frame(f"from published_estimates where level = '{level}'")
    return rows.groupby("area_id").measure.agg(set).to_dict()


def county_season(season, program, commodity, weight, rate):
    """Six counties, of which the last two have too few reports."""
    counties = pd.DataFrame(
        {
            "county_fips": [17011, 17015, 17073, 17085, 17103, 17131],
            "reports": [40, 40, 40, 40, 2, 2],
            rate: [168, 155, 181, 147, 124, 199],
        }
    ).assign(**dict.fromkeys(weight, (42_000, 31_000, 19_000, 16_000, 11_000, 7_000)))
    rows = counties.melt(["county_fips", "reports"], var_name="measure", value_name="estimate")
    rows = rows.assign(year=2020, commodity=commodity, cv_pct=4)
    rows.to_csv(season.folder / "survey.csv", index=False)
    season.write(
        "season.toml", f'program = "{program}"\nyear = 2020\nsources.survey = "survey.csv"'
    )


def set_figure(season, commodity, area, measure, value, period=""):
    year = season.one("select year from selected_run")
    heading = "year,period,commodity,county_fips,measure,action,value,reason"
    season.write(
        "adjustments.csv",
        f"{heading}\n{year},{period},{commodity},{area},{measure},set,{value},why",
    )
    assert season.run(ADJUSTED).status == "succeeded"


def test_a_yield_does_not_follow_from_a_revision_of_acres(blank):
    county_season(blank, "crops", "corn", ["planted", "harvested"], "yield")
    blank.run()
    blank.release()
    set_figure(blank, "corn", 17103, "planted", 14_000)
    assert blank.release("second")["accepted_warnings"] == []
    assert leaks(blank) == set()
    assert public(blank, "state") == {"17": {"planted", "harvested"}}
    assert len(public(blank, "county")) == 4


def test_a_rent_follows_neither_from_revised_acres_nor_from_a_survey_without_them(blank):
    county_season(blank, "cash_rents", "non_irrigated", ["acres_rented"], "rent_per_acre")
    blank.edit("survey.csv", {"reports": 40}, county_fips="17131")
    blank.run()
    blank.release()
    set_figure(blank, "non_irrigated", 17103, "acres_rented", 14_000)
    blank.release("second")
    assert public(blank, "state") == {"17": {"acres_rented"}}
    blank.write(
        "rates.csv", pd.read_csv(blank.folder / "survey.csv").query("estimate < 999").to_csv()
    )
    blank.edit("adjustments.csv", {"action": "withdraw", "value": ""})
    assert blank.run(ADJUSTED, "sources.survey=rates.csv").status == "succeeded"
    blank.release("third")
    assert set(public(blank, "county")) == {"17011", "17015", "17073", "17085"}
    assert leaks(blank) == set()


def test_a_states_wage_does_not_follow_from_a_revision_of_its_workers(blank):
    simulate_labor_season(blank.folder, states=["IL", "CA"])
    rows = pd.read_csv(blank.folder / "survey.csv", dtype=str)
    rows[rows.period == "Q1"].to_csv(blank.folder / "survey.csv", index=False)
    blank.run()
    first = blank.release()
    where = "commodity = 'field' and measure = 'workers' and level = 'state' and area_id = '17'"
    workers, region = blank.query(f"select rounded, district_id from estimates where {where}")[0]
    set_figure(blank, "field", 17, "workers", round(1.3 * workers), "Q1")
    blank.release("second")
    gone = blank.frame("from release_revisions where revision = 'withdrawn'")
    assert set(gone.area_id) == {region, "US"}
    assert set(gone.measure) == {"hours", "wage"}
    assert set(gone.commodity) == {"field", "field_and_livestock", "all_hired"}
    assert len(gone) == 12 < first["count_figures"]
    assert leaks(blank) == set()


def custom_season(season, *model, **columns):
    table = pd.DataFrame(columns)
    table.insert(0, "area", [f"W{number}" for number in table.index])
    table.drop(columns="size", errors="ignore").to_csv(season.folder / "survey.csv", index=False)
    table.assign(size=table.get("size", 1))[["area", "size"]].to_csv(
        season.folder / "sizes.csv", index=False
    )
    head = ['program = "custom"', "year = 2020", 'sources.survey = "survey.csv"']
    head += ['sources.covariates = "sizes.csv"', "[model]", 'method = "direct"']
    season.write("season.toml", "\n".join([*head, *model]))
    assert season.run().status == "succeeded"


MEAN = 'aggregate = "mean"', 'size = "size"'


def test_a_mean_follows_neither_from_a_revised_size_nor_from_dropped_sums(blank):
    figures = {"estimate": [41, 38, 45, 52, 25], "se": 2, "reports": [40, 40, 40, 2, 40]}
    custom_season(blank, *MEAN, **figures, size=[100, 200, 150, 120, 300])
    blank.release()
    first = public(blank, "area")
    custom_season(blank, *MEAN, **figures, size=[100, 200, 150, 170, 300])
    blank.release("second")
    assert public(blank, "total") == {}
    custom_season(blank, **figures)
    blank.release("third")
    assert public(blank, "area") == first
    assert leaks(blank) == set()


def test_an_area_is_known_across_releases_however_its_label_is_saved(blank):
    figures = {"estimate": [410, 380, 300, 520, 250], "se": 20, "reports": [40, 40, 40, 2, 40]}
    custom_season(blank, 'aggregate = "sum"', **figures)
    blank.release()
    for respell, is_known in ((str.lower, True), (lambda label: f"Ward {label}", False)):
        for name in ("survey.csv", "sizes.csv"):
            blank.edit(name, lambda row, respell=respell: {"area": respell(row["area"])})
        blank.write("season.toml", blank.path.read_text().replace('aggregate = "sum"', ""))
        blank.run()
        if is_known:
            blank.release("second")
            assert set(public(blank, "area")) == {"W0", "W1", "W2"}
    with pytest.raises(SmallacreError, match="If they were only renamed, restore their labels"):
        blank.release("third")


def test_a_remainder_of_zero_takes_a_complement_and_zero_has_no_cv(blank):
    estimates, reports = [0.4, 0.5, 0.45, 0.3, 0, 0], [40, 40, 40, 40, 2, 2]
    custom_season(blank, *MEAN, estimate=estimates, se=0.02, reports=reports, size=100)
    blank.release()
    assert blank.one("select rounded from published_estimates where level = 'other_areas'") > 0
    assert blank.query("select distinct estimate, cv_pct from estimates where rounded = 0") == [
        (0, None)
    ]
    assert leaks(blank) == set()


@pytest.mark.parametrize("error_of_zero", [0, np.nan])
def test_an_exact_zero_withholds_nothing_else(blank, error_of_zero):
    errors = [120, 50, error_of_zero]
    custom_season(blank, 'aggregate = "sum"', estimate=[3000, 1500, 0], se=errors, reports=40)
    assert blank.query("from estimates where not is_publishable") == []
    total = blank.query("select estimate, se from estimates where level = 'total'")
    assert total == [pytest.approx((4500, 130))]


def test_thousands_of_groups_are_audited_in_little_memory():
    def peak(groups):
        rng, count = np.random.default_rng(0), 8 * groups
        table = areas(100, rng.uniform(400, 600, count), rng.choice([40, 5], count))
        table["district_id"] = (np.arange(count) // 8).astype(str)
        history = History("custom", "sum")
        history.release(table)
        tracemalloc.start()
        history.release(table.assign(rate=table.rate + (rng.random(count) < 0.1)))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(400) < 6 * peak(100)
