"""Custom seasons through the flows, each against the library or a reference."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smallacre.models import direct_ratios, direct_totals, fay_herriot, unit_level
from smallacre.season.errors import SmallacreError
from smallacre.season.loader import load_season

COUNT = 24
NAMES = ["Ömeñe", "=1+1", "O'Higgins; drop table fits", *(f"Ward {n:02}" for n in range(3, COUNT))]
TABLES = {"survey": "survey.csv", "covariates": "covariates.csv", "districts": "groups.csv"}


def write_season(season, sources, *lines):
    listed = [f'{source} = "{name}"' for source, name in sources.items()]
    head = ['program = "custom"', "year = 2024", "[sources]", *listed, "[model]"]
    season.write("season.toml", "\n".join([*head, *lines]))


def figures(season, level="area", measure="value"):
    rows = season.frame("from estimates")
    return rows[(rows.level == level) & (rows.measure == measure)].set_index("area_id")


@pytest.fixture
def wards(blank):
    """Simulated areas in four groups. The last is unsampled, and `noise` explains nothing."""
    rng = np.random.default_rng(5)
    table = pd.DataFrame({"area": NAMES, "group": np.arange(COUNT) % 4, "reports": 40})
    table[["register", "noise"]] = rng.uniform(200, 900, (COUNT, 2))
    table["variance"] = rng.uniform(200, 900, COUNT)
    table["estimate"] = 50 + 0.8 * table.register + rng.normal(0, np.sqrt(table.variance + 400))
    table.loc[COUNT - 1, "estimate"] = np.nan
    survey = table[["area", "estimate", "variance", "reports"]].dropna()
    survey.to_csv(blank.folder / "survey.csv", index=False)
    table[["area", "register", "noise"]].to_csv(blank.folder / "covariates.csv", index=False)
    table[["area", "group"]].to_csv(blank.folder / "groups.csv", index=False)
    return table.set_index("area")


@pytest.fixture
def households(blank):
    rng = np.random.default_rng(8)
    table = pd.DataFrame({"area": np.repeat(NAMES[:8], 6), "weight": rng.uniform(5, 20, 48)})
    table["rooms"] = rng.integers(1, 8, 48).astype(float)
    table["rent"] = 200 + 90 * table.rooms + np.repeat(rng.normal(0, 40, 8), 6)
    table["rent"] += rng.normal(0, 30, 48)
    table.to_csv(blank.folder / "records.csv", index=False)
    return table


def test_fay_herriot_lands_the_librarys_figures_with_their_lineage(blank, wards):
    write_season(blank, TABLES, 'covariates = ["register"]', 'aggregate = "sum"')
    assert blank.run().status == "succeeded"
    expected = fay_herriot(wards.estimate, wards.variance, wards.register)
    areas = figures(blank).loc[wards.index]
    assert_allclose(areas.estimate, expected.estimate)
    assert_allclose(areas.se, expected.se)
    groups = figures(blank, "group")
    assert_allclose(groups.estimate.sort_index(), areas.estimate.groupby(wards.group).sum())
    assert_allclose(figures(blank, "total").rounded, groups.rounded.sum())
    assert blank.query(
        "select row_number from estimate_source_rows where area_id = ? and source = 'survey'",
        NAMES[2],
    ) == [(4,)]


def test_a_subarea_season_meets_its_target_for_a_weighted_mean(blank, wards):
    blank.write("targets.csv", "value\n530\n")
    settings = 'method = "subarea"', 'aggregate = "mean"', 'size = "noise"'
    write_season(
        blank, TABLES | {"state_targets": "targets.csv"}, *settings, 'benchmark = "parametric"'
    )
    assert blank.run().status == "succeeded"
    areas = figures(blank).loc[wards.index]
    assert np.average(areas.estimate, weights=wards.noise) == pytest.approx(530)
    assert blank.one("select max(r_hat) from fit_diagnostics") < 1.05


def test_a_structural_season_says_how_the_source_is_biased(blank, wards):
    write_season(blank, TABLES, 'method = "structural"', 'source = "register"')
    assert blank.run().status == "succeeded"
    assert "source" in blank.one("select model_reason from fits")
    assert (figures(blank).se.loc[wards.index[:-1]] < np.sqrt(wards.variance[:-1])).all()


def test_compare_prefers_the_covariate_that_matters(blank, wards):
    write_season(blank, TABLES)
    assert blank.flow("compare", path=str(blank.path)).status == "succeeded"
    dic = dict(blank.query("select covariate_set, dic from model_comparisons"))
    assert set(dic) == {"M0", "noise", "register", "noise + register"}
    assert dic["register"] < min(dic["M0"], dic["noise"])
    assert blank.one("select count(*) from estimates") == 0


def test_bad_input_fails_by_name(blank, wards):
    write_season(blank, TABLES, 'covariates = ["regster"]')
    assert blank.run().status == "failed"
    assert "Did you mean register" in blank.one("select error from fits")
    [row] = blank.edit("survey.csv", {"variance": "-4"}, area="Ward 07")
    assert blank.run().status == "failed"
    assert list(blank.failures().row_number) == [row]


def test_records_give_direct_estimates_and_one_record_gives_no_variance(blank, households):
    blank.append("records.csv", "Lone,3,2,410\n")
    records = pd.read_csv(blank.folder / "records.csv")
    settings = "[records]", 'variance = "taylor"', 'ratios = {per_room = ["rent", "rooms"]}'
    sources = {"survey_records": "records.csv"}
    write_season(blank, sources, 'method = "direct"', 'aggregate = "sum"', *settings)
    assert blank.run("publication.rules=['cv']").status == "succeeded"
    design = records.weight, records.area
    for measure, expected in {
        "rent": direct_totals(records.rent, *design, variance="taylor"),
        "per_room": direct_ratios(records.rent, records.rooms, *design, variance="taylor"),
    }.items():
        areas = figures(blank, measure=measure).loc[list(expected.areas)]
        assert_allclose(areas.estimate, expected.estimate)
        assert_allclose(areas.se.drop("Lone"), expected.se[np.not_equal(expected.areas, "Lone")])
    assert np.isnan(areas.se["Lone"])
    assert not areas.is_publishable["Lone"]
    assert figures(blank, "total", "per_room").empty


def test_a_unit_level_season_equals_the_library(blank, households):
    means = pd.DataFrame({"area": NAMES[:9], "rooms": np.linspace(3, 5, 9), "homes": 80})
    means.to_csv(blank.folder / "covariates.csv", index=False)
    sources = {"survey_records": "records.csv", "covariates": "covariates.csv"}
    settings = 'method = "unit_level"', 'measures = ["rent"]', 'aggregate = "sum"', 'size = "homes"'
    write_season(blank, sources, *settings)
    assert blank.run().status == "succeeded"
    expected = unit_level(
        households.rent,
        households.rooms,
        households.area,
        population_area=means.area,
        population_means=means.rooms,
        population_size=means.homes,
        target="total",
    )
    areas = figures(blank, measure="rent").loc[list(expected.areas)]
    assert_allclose(areas.estimate, expected.estimate)
    assert_allclose(areas.se, expected.se)


def test_records_feed_a_crop_season_in_place_of_a_survey(blank):
    rng = np.random.default_rng(3)
    farms = pd.DataFrame({"county_fips": np.repeat(np.arange(17001, 17025, 2), 20)})
    farms = farms.assign(year=2024, commodity="corn", weight=rng.uniform(5, 15, len(farms)))
    farms["planted"] = rng.gamma(4, 100, len(farms))
    farms["harvested"] = farms.planted * rng.uniform(0.9, 1, len(farms))
    farms["yield"] = rng.normal(180, 15, len(farms))
    farms.to_csv(blank.folder / "farms.csv", index=False)
    blank.write("season.toml", 'year = 2024\n[sources]\nsurvey_records = "farms.csv"\n')
    assert blank.run().status == "succeeded"
    county, acres = farms.county_fips.astype(str), farms.weight * farms.harvested
    expected = {
        "planted": (farms.weight * farms.planted).groupby(county).sum(),
        "yield": (acres * farms["yield"]).groupby(county).sum() / acres.groupby(county).sum(),
    }
    for measure, values in expected.items():
        counties = figures(blank, "county", measure).loc[values.index]
        assert_allclose(counties.survey_estimate, values)
        assert (counties.survey_se > 0).all()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (['method = "direct"', 'covariates = ["a"]'], "direct method has no model.covariates"),
        (['estimation = "constants"'], "one of reml, ml, moments, amrl"),
        (['engine = "pymc"'], 'needs model.estimation = "bayes"'),
        (['method = "structural"'], "needs model.source"),
        (['method = "unit_level"'], "needs sources.survey_records"),
        (['aggregate = "mean"'], "needs model.size"),
        (['benchmark = "difference"'], "set model.aggregate"),
        (["[records]", "groups = 10"], "need sources.survey_records"),
    ],
)
def test_a_setting_that_would_be_ignored_is_refused(blank, wards, lines, message):
    write_season(blank, TABLES, *lines)
    with pytest.raises(SmallacreError, match=message):
        load_season(blank.path)


@pytest.mark.parametrize(
    ("target", "method", "message"),
    [
        ("measure,value\nincome,9000", "fay_herriot", "a target for income, which is not"),
        ("value\n9000", "direct", "the others would take their part"),
    ],
)
def test_a_target_that_cannot_be_met_as_meant_fails(blank, wards, target, method, message):
    blank.write("targets.csv", target)
    sources = TABLES | {"state_targets": "targets.csv"}
    write_season(blank, sources, f'method = "{method}"', 'aggregate = "sum"')
    assert blank.run().status == "failed"
    assert message in blank.one("select error from fits")


def test_records_of_no_weight_are_no_reports(blank, households):
    blank.append("records.csv", "Ward 03,0,2,410\n" * 29)
    write_season(blank, {"survey_records": "records.csv"}, 'method = "direct"')
    blank.check()
    assert blank.query("select distinct reports from indications") == [(6,)]


def test_one_flag_among_thousands_of_figures_lands(blank):
    rows = [f"{number:04},{100 + number % 7},{4 * (number != 1)}" for number in range(4000)]
    blank.write("survey.csv", "\n".join(["area,estimate,variance", *rows]))
    write_season(blank, {"survey": "survey.csv"}, 'method = "direct"')
    assert blank.run().status == "succeeded"
    assert blank.query("select area_id from estimates where flags <> []") == [("0001",)]
