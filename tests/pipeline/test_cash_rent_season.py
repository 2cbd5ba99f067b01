"""Cash rent seasons, from their files to the `estimates` view."""

import shutil

import numpy as np
import pandas as pd
import pytest
from seasons import SeasonFolder, scaled

from smallacre.report.export import export_estimates
from smallacre.simulation.rent_season import simulate_rent_season

pytestmark = pytest.mark.xdist_group("rents")
RATE, ACRES, TOTAL = "rent_per_acre", "acres_rented", "total_rent"
STATES = ["DE", "MD", "NJ"]


def read(season, name):
    return pd.read_csv(season.folder / name, dtype={"county_fips": str, "state_fips": str})


@pytest.fixture(scope="module")
def rents(tmp_path_factory, prefect_server):
    folder = tmp_path_factory.mktemp("rents") / "season"
    simulate_rent_season(folder, states=STATES)
    season = SeasonFolder(folder)
    assert season.run().status == "succeeded"
    return season


@pytest.fixture
def fresh(tmp_path, prefect_server):
    simulate_rent_season(tmp_path, states=STATES)
    return SeasonFolder(tmp_path)


@pytest.mark.parametrize("column", ["estimate", "rounded"])
@pytest.mark.parametrize(
    ("level", "digits"), [("county", 5), ("district", 4), ("state", 2), ("nation", 0)]
)
def test_totals_add_and_rates_are_weighted_means(rents, level, digits, column):
    rows = rents.frame("from estimates")
    counties = rows.query("level == 'county'")
    codes = counties["district_id" if level == "district" else "area_id"].str[:digits]
    parts = counties.assign(within=codes.replace("", "US")).pivot(
        index=["commodity", "within", "area_id"], columns="measure", values=column
    )
    sums = parts.assign(paid=parts[RATE] * parts[ACRES]).groupby(["commodity", "within"]).sum()
    found = rows.query("level == @level").pivot(
        index=["commodity", "area_id"], columns="measure", values=column
    )
    assert found.index.tolist() == sums.index.tolist()
    np.testing.assert_allclose(found[[ACRES, TOTAL]], sums[[ACRES, TOTAL]], rtol=1e-10)
    cent = 0.00501 if column == "rounded" else 0
    np.testing.assert_allclose(found[RATE], found[TOTAL] / found[ACRES], rtol=1e-10, atol=cent)
    np.testing.assert_allclose(found[RATE], sums["paid"] / sums[ACRES], rtol=1e-10, atol=2 * cent)


def test_given_rates_are_met_and_the_other_states_modelled(rents):
    rates = rents.frame(f"from estimates where measure = '{RATE}' and level in ('state', 'nation')")
    targets = read(rents, "state_targets.csv").rename(columns={"state_fips": "area_id"})
    rates = rates.merge(targets[["commodity", "area_id", "value"]], how="left")
    is_open = rates["value"].isna()
    assert (rates.loc[is_open, "se"] > 0).all()
    has_open_state = rates["commodity"].isin(rates.loc[is_open, "commodity"])
    given = rates[~is_open & (has_open_state | (rates["level"] == "state"))]
    assert set(given["level"]) == {"state", "nation"}
    np.testing.assert_allclose(given["estimate"], given["value"], rtol=1e-10)
    assert given["rounded"].tolist() == given["value"].tolist()
    assert not given["se"].any()


def test_the_model_beats_the_survey_and_stores_outlier_probabilities(rents):
    rows = rents.frame("from estimates where level = 'county'")
    truth = read(rents, "truth.csv").rename(columns={"county_fips": "area_id"})
    rows = rows.merge(truth[["commodity", "area_id", "measure", "value"]])
    assert (rows["lower_95"] > 0).all()
    assert rows["value"].between(rows["lower_95"], rows["upper_95"]).mean() > 0.85
    rates = rows.query("measure == @RATE").dropna(subset="survey_estimate")
    model, survey = (
        np.log(rates[name] / rates["value"]) for name in ("estimate", "survey_estimate")
    )
    assert model.std() < 0.7 * survey.std()
    assert rates["outlier_probability"].between(0, 1).all()
    assert rates.loc[survey.abs() > 0.6, "outlier_probability"].min() > 0.5
    assert rates.loc[survey.abs() < 0.1, "outlier_probability"].max() < 0.5


def test_an_estimate_is_traced_to_both_years_and_the_national_row(rents):
    traced = rents.query(
        """select distinct source, year, state_fips = 'US' from estimate_source_rows
        join (from raw_survey union all by name from raw_official
            union all by name from raw_state_targets) using (file_id, row_number)"""
    )
    assert set(traced) == {
        *(("survey", year, False) for year in (2023, 2024)),
        *(("official", year, False) for year in (2022, 2023)),
        *(("state_targets", 2024, is_nation) for is_nation in (True, False)),
    }


def test_a_gate_fails_one_state_alone_and_a_rerun_mends_it(fresh):
    sound = shutil.copy(fresh.folder / "survey.csv", fresh.folder / "sound.csv")
    in_cents = {"year": "2024", "commodity": "non_irr", "county_fips": "24", "measure": RATE}
    fresh.edit("survey.csv", scaled("estimate", 100), **in_cents)
    assert fresh.run().status == "partial"
    [(*key, error)] = fresh.query(
        "select state_fips, commodity, error from fits where status = 'failed'"
    )
    assert key == ["24", "non_irrigated"]
    assert "Check the units" in error
    # Maryland's part of the nation was not handed to the other two.
    unmet = fresh.failures("warning").query("check_name == 'nation_on_target'")
    assert set(unmet.query("commodity == 'non_irrigated'")["state_fips"]) == {"10", "34"}

    others = "from estimates where state_fips <> '24' order by all"
    before = fresh.frame(others)
    shutil.copy(sound, fresh.folder / "survey.csv")
    assert fresh.flow("rerun").status == "succeeded"
    pd.testing.assert_frame_equal(fresh.frame(others), before)
    assert fresh.one("select count(*) from current_fits where commodity = 'non_irrigated'") == 3


def test_counties_of_either_year_are_inputs_and_bad_rows_are_named(blank):
    blank.write(
        "season.toml",
        'program = "cash_rents"\nyear = 2024\n[sources]\nsurvey = "survey.csv"\n'
        'official = "official.csv"\nstate_targets = "targets.csv"\n',
    )
    blank.write(
        "survey.csv",
        """year,commodity,county_fips,measure,estimate,se
2024,pasture,19001,rent_per_acre,50,4
2024,pasture,19001,total_rent,100000,9000
2023,pasture,19003,total_rent,60000,9000
2023,pasture,19003,acres_rented,1500,200
2024,pasture,19005,acres_rented,0,
2024,pasture,19007,rent_per_acre,(D),
2022,pasture,19009,rent_per_acre,50,4
2024,pasture,17001,rent_per_acre,250000,4
2024,pasture,20001,rent_per_acre,20,1
2024,pasture,20001,acres_rented,1000,100
2024,pasture,20001,total_rent,90000,100
2024,pasture,29001,rent_per_acre,30,2
2024,pasture,31001,rent_per_acre,4,1
""",
    )
    blank.write(
        "official.csv",
        "year,commodity,county_fips,measure,value\n2023,pasture,19011,rent_per_acre,45\n"
        "2022,pasture,19011,rent_per_acre,44\n2022,pasture,19013,rent_per_acre,43\n"
        "2021,pasture,19001,rent_per_acre,42\n2019,pasture,19001,total_rent,4000\n"
        "2019,pasture,19001,acres_rented,100\n2001,pasture,19001,rent_per_acre,20\n",
    )
    blank.write(
        "targets.csv",
        """year,commodity,state_fips,measure,value
2024,pasture,20,rent_per_acre,20
2024,pasture,20,acres_rented,1000
2024,pasture,20,total_rent,20
2024,pasture,29,rent_per_acre,3000
2024,pasture,29,acres_rented,0
2024,pasture,US,rent_per_acre,30
2024,pasture,31,rent_per_acre,24
""",
    )
    blank.check()
    assert blank.query(
        """select area_id, acres_indication, last_rate_indication, prior_rate, last_prior_rate
        from rent_inputs where state_fips = '19' order by area_id"""
    ) == [
        ("19001", 2000, None, None, None),
        ("19003", None, 40, None, None),
        ("19007", None, None, None, None),
        ("19011", None, None, 45, 44),
    ]
    older = blank.query("select older_rate, older_acres from rent_inputs where area_id = '19001'")
    assert older == [({"3": 42, "5": 40}, {"5": 100})]
    stopped = blank.failures().fillna({"row_number": 0})
    assert set(stopped[["check_name", "state_fips", "row_number"]].itertuples(index=False)) == {
        ("rent_is_per_acre", "17", 9),
        ("rent_targets_consistent", "20", 4),
        ("rent_target_positive", "29", 6),
        ("rent_target_near_counties", "29", 0),
    }
    assert set(blank.failures("warning")["check_name"]) >= {
        *("county_rent_consistent", "nation_is_surveyed", "rent_surveyed_last_year"),
        *("rented_acres_surveyed", "rent_report_counts", "rent_variances_usable"),
    }


def test_the_national_figure_less_the_public_states_reveals_no_withheld_state(fresh):
    targets = read(fresh, "state_targets.csv")
    targets[targets["state_fips"] == "US"].to_csv(fresh.folder / "state_targets.csv", index=False)
    fresh.edit("survey.csv", {"reports": 1, "reported_acres": 1}, county_fips="10")
    assert fresh.run().status == "succeeded"
    states = "level = 'state' and commodity = 'non_irrigated' and measure = 'total_rent'"
    assert fresh.query(f"select area_id from estimates where {states} and not is_publishable") == [
        ("10",)
    ]
    notes = fresh.release()["notes"]
    export = export_estimates(fresh.warehouse, fresh.folder / "out.csv", is_public=True)
    rows = export.rows.to_pandas().query("commodity == 'non_irrigated' and measure == @TOTAL")
    [second] = {"24", "34"} - set(rows.query("level == 'state'")["area_id"])
    parts = rows.query("state_fips == @second and level != 'district'")["rounded"].sum()
    assert (
        0
        < parts
        < fresh.one(f"select rounded from estimates where {states} and area_id = ?", second)
    )
    assert sum(one.startswith("Left out some figures of") for one in notes) == 1
