"""Custom seasons over neighbours, years and a census, each against the library."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from small_maps import grid_map, grid_neighbours

from smallacre import models
from smallacre.season.errors import SmallacreError
from smallacre.season.loader import load_season

COUNT, ACROSS = 30, 6
LABELS = [f"{number:03}" for number in range(1, COUNT + 1)]
NEAR = grid_neighbours(COUNT, ACROSS)
TABLES = {"survey": "survey.csv", "covariates": "covariates.csv", "districts": "groups.csv"}
RECORDS = {"survey_records": "records.csv", "census": "census.csv", "districts": "groups.csv"}
POVERTY = 'method = "empirical_best"', 'value = "income"', "poverty_line = 15", "bootstrap = 40"


def write_season(season, sources, *lines):
    listed = [f'{source} = "{name}"' for source, name in sources.items()]
    head = ['program = "custom"', "year = 2024", "[sources]", *listed, "[model]"]
    season.write("season.toml", "\n".join([*head, *lines]))


def figures(season, level="area", measure="value"):
    rows = season.frame("from estimates order by area_id")
    return rows[(rows.level == level) & (rows.measure == measure)].set_index("area_id")


def findings(season, severity):
    query = "select check_name, area_id from quality_failures where severity = ?"
    return set(season.query(query, severity))


@pytest.fixture
def wards(blank):
    """Five simulated years, of which 2024 comes first. The map's labels have lost their zeros."""
    rng = np.random.default_rng(2)
    years = np.repeat([2024, 2023, 2022, 2021, 2020], COUNT)
    table = pd.DataFrame({"area": LABELS * 5, "year": years})
    lasting = np.linalg.solve(np.eye(COUNT) - 0.1 * NEAR, rng.normal(0, 4, COUNT))
    table[["register", "noise"]] = rng.uniform(20, 90, (len(table), 2))
    table["variance"] = rng.uniform(4, 16, len(table))
    truth = 100 + table.register + np.tile(lasting, 5) + 3 * (years - 2024)
    table["estimate"] = rng.normal(truth, np.sqrt(table.variance + 4))
    table.loc[[4, 40], "estimate"] = np.nan
    survey = table[["area", "year", "estimate", "variance"]].dropna()
    survey.to_csv(blank.folder / "survey.csv", index=False)
    table[["area", "year", "register", "noise"]].to_csv(
        blank.folder / "covariates.csv", index=False
    )
    groups = pd.DataFrame({"area": LABELS, "group": np.arange(COUNT) // 12})
    groups.to_csv(blank.folder / "groups.csv", index=False)
    blank.write("wards.geojson", grid_map(range(1, COUNT + 1), ACROSS))
    return table


def test_a_spatial_season_takes_its_neighbours_from_the_map(blank, wards):
    settings = 'method = "spatial_fay_herriot"', 'covariates = ["register"]', 'aggregate = "sum"'
    write_season(blank, TABLES | {"map": "wards.geojson"}, *settings)
    assert blank.run().status == "succeeded"
    now = wards[:COUNT]
    expected = models.spatial_fay_herriot(now.estimate, now.variance, now.register, NEAR)
    assert_allclose(figures(blank)[["estimate", "se"]].T, [expected.estimate, expected.se], 1e-6)
    groups = np.eye(3)[np.arange(COUNT) // 12]
    assert_allclose(figures(blank, "group").se ** 2, expected.sum_mse(groups), 1e-4)
    assert_allclose(figures(blank, "total").se ** 2, expected.sum_mse(np.ones(COUNT)), 1e-4)
    lineage = "select row_number from estimate_source_rows where area_id = '007' and source = 'map'"
    assert blank.query(lineage) == [(7,)]


def test_a_neighbours_table_overrides_the_map_and_its_slips_are_named(blank, wards):
    weights = NEAR * np.arange(1.0, COUNT + 1)
    weights[COUNT - 1] = 0
    rows = [f"{a + 1},{b + 1},{weights[a, b]}" for a, b in zip(*weights.nonzero(), strict=True)]
    blank.write("pairs.csv", "\n".join(["from,to,weight", *rows, "3,Atlantis,1"]))
    sources = TABLES | {"map": "wards.geojson", "neighbours": "pairs.csv"}
    write_season(blank, sources, 'method = "spatial_fay_herriot"', 'covariates = ["register"]')
    assert blank.run().status == "succeeded"
    now = wards[:COUNT]
    expected = models.spatial_fay_herriot(now.estimate, now.variance, now.register, weights)
    assert_allclose(figures(blank).estimate, expected.estimate, 1e-6)
    slips = {("neighbour_is_known", "Atlantis"), ("area_has_neighbour", "030")}
    assert slips <= findings(blank, "warning")

    blank.append("pairs.csv", "\n1,2,7\n1,9,\n1,10,-1\n")
    assert blank.check().status == "refused"
    faults = {"neighbour_pair_unique", "neighbour_has_weight", "neighbour_weight_in_range"}
    assert {name for name, _ in findings(blank, "critical")} == faults


@pytest.mark.parametrize("method", ["rao_yu", "space_time"])
def test_a_model_over_time_reads_the_years_asked_for(blank, wards, method):
    blank.append("survey.csv", "Abolished,2023,150,9\n")
    settings = f'method = "{method}"', 'covariates = ["register"]', "earlier_years = 3"
    write_season(blank, TABLES | {"map": "wards.geojson"}, *settings, 'aggregate = "sum"')
    assert blank.run().status == "succeeded"
    used = wards[wards.year > 2020]
    covariates = used[["register", "year"]].astype({"year": "category"})
    given = used.estimate, used.variance, covariates, used.area, used.year
    expected = models.rao_yu(*given) if method == "rao_yu" else models.space_time(*given, NEAR)
    found = figures(blank)[["estimate", "se"]]
    assert_allclose(found, expected.to_frame()[["estimate", "se"]][:COUNT], 1e-5)
    assert_allclose(figures(blank, "total").se ** 2, expected.sum_mse(used.year == 2024), 1e-3)
    assert ("earlier_area_is_current", "Abolished") in findings(blank, "warning")
    lineage = "select source, count(*) from estimate_source_rows where area_id = '001' group by all"
    assert dict(blank.query(lineage)) == {"survey": 4, "covariates": 4, "districts": 1, "map": 1}


def test_an_earlier_year_is_checked_like_the_seasons_own(blank, wards):
    write_season(blank, TABLES, 'method = "rao_yu"', "earlier_years = 3")
    blank.edit("covariates.csv", lambda row: row | {"noise": ""}, year="2022")
    assert blank.run().status == "failed"
    assert "noise is not given for 2 year(s) before" in blank.one("select error from fits")
    blank.append("survey.csv", "001,2021,oops,9\n")
    assert blank.run('model.covariates=["register"]').status == "failed"
    assert blank.run('model.covariates=["register"]', "model.earlier_years=2").status == "succeeded"


def test_a_season_of_noisy_covariates(blank, wards):
    settings = 'method = "ybarra_lohr"', 'covariate_variances = { register = "noise" }'
    write_season(blank, TABLES, *settings)
    assert blank.run().status == "succeeded"
    now = wards[:COUNT]
    expected = models.ybarra_lohr(now.estimate, now.variance, now.register, now.noise.to_numpy())
    assert_allclose(figures(blank)[["estimate", "se"]].T, [expected.estimate, expected.se])


@pytest.fixture
def households(blank, wards):
    rng = np.random.default_rng(3)
    table = pd.DataFrame({"area": LABELS * 40, "rooms": rng.integers(1, 8, 40 * COUNT)})
    table["persons"] = rng.integers(1, 6, len(table))
    effects = np.tile(rng.normal(0, 0.2, COUNT), 40) + rng.normal(0, 0.4, len(table))
    table["income"] = np.exp(2.4 + 0.15 * table.rooms + effects)
    table["tenure"] = rng.choice(["Owner", "Tenant"], len(table))
    table.drop(columns="income").to_csv(blank.folder / "census.csv", index=False)
    table["is_sampled"] = (table.index < 8 * COUNT) & (table.area != "001")
    records = table.loc[table.is_sampled, ["area", "rooms", "income", "tenure"]]
    records["tenure"] = records.tenure.str.lower()
    records.to_csv(blank.folder / "records.csv", index=False)
    return table


def test_a_poverty_season_gives_each_indicator_and_averages_only_the_means(blank, households):
    settings = 'measures = ["head_count", "gini"]', 'aggregate = "mean"', 'size = "persons"'
    write_season(blank, RECORDS, *POVERTY, *settings, 'covariates = ["rooms", "tenure"]')
    assert blank.run().status == "succeeded"
    sample = households[households.is_sampled]
    expected = models.empirical_best(
        sample.income,
        sample[["rooms", "tenure"]],
        sample.area,
        population_area=households.area,
        population_covariates=households[["rooms", "tenure"]],
        population_weight=households.persons,
        poverty_line=15,
        indicators=["head_count", "gini"],
        bootstrap=100,
    )
    rates = figures(blank, measure="head_count")
    assert_allclose(rates.estimate, expected.estimate)
    assert (rates.se / expected.se).mean() == pytest.approx(1, abs=0.1)
    assert rates.lower_95.min() >= 0
    assert "unsampled" in rates["flags"]["001"]
    assert_allclose(figures(blank, measure="gini").estimate, expected["gini"].estimate, atol=0.01)
    share = expected.population_size / households.persons.sum()
    (total,) = figures(blank, "total", "head_count").itertuples()
    assert total.estimate == pytest.approx(share @ expected.estimate)
    assert total.se == pytest.approx(np.linalg.norm(share @ expected.shared_errors), rel=0.3)
    assert figures(blank, "total", "gini").empty
    parameters = json.loads(blank.one("select parameters from fits"))
    assert parameters["gini"]["covariates"] == ["intercept", "rooms", "tenure=tenant"]


def test_a_level_that_only_the_census_has_is_named(blank, households):
    write_season(blank, RECORDS, *POVERTY, 'measures = ["head_count"]', 'covariates = ["tenure"]')
    blank.append("census.csv", "002,3,2,Lodger\n")
    assert blank.run().status == "failed"
    assert "no sampled unit has tenure=lodger" in blank.one("select error from fits")


def test_a_gap_in_the_census_stops_the_fit(blank, households):
    write_season(blank, RECORDS, *POVERTY, 'measures = ["head_count"]')
    blank.append("census.csv", "002,,,\n")
    assert blank.run().status == "failed"
    assert "rooms is blank for 1 units of the census, first in row 1202" in blank.one(
        "select error from fits"
    )
    blank.append("records.csv", "Elsewhere,3,20,owner\n")
    assert blank.run().status == "failed"
    assert ("area_in_census", "Elsewhere") in findings(blank, "critical")


@pytest.mark.parametrize("method", ["fay_herriot", "spatial_fay_herriot"])
def test_compare_searches_stepwise_and_tests_the_residuals(blank, wards, method):
    settings = f'method = "{method}"', "draws = 200", "[compare]", 'stepwise = "backward"'
    write_season(blank, TABLES | {"map": "wards.geojson"}, *settings, 'criterion = "bic"')
    assert blank.flow("compare", path=str(blank.path)).status == "succeeded"
    rows = blank.frame("from model_comparisons order by bic").set_index("covariate_set")
    assert list(rows.index) == ["register", "noise + register"]
    now = wards[:COUNT]
    given = now.estimate, now.variance, now.register
    plain = method == "fay_herriot"
    fit = (
        models.fay_herriot(*given, method="ml")
        if plain
        else models.spatial_fay_herriot(*given, NEAR, "ml")
    )
    checks = models.check_fit(fit, NEAR)
    expected = [fit.parameters["bic"], checks.brown_p_value, checks.moran.p_value]
    assert_allclose(
        rows.loc["register", ["bic", "brown_p_value", "moran_p_value"]].astype(float),
        expected,
        1e-5,
    )
    assert rows.dic.notna().all() == plain


@pytest.mark.parametrize(
    ("sources", "lines", "message"),
    [
        (TABLES, ['method = "spatial_fay_herriot"'], "needs sources.neighbours or sources.map"),
        (TABLES, ['method = "rao_yu"'], "needs model.earlier_years"),
        (TABLES, ["earlier_years = 3"], "has no model.earlier_years"),
        (TABLES | {"neighbours": "x.csv"}, [], "reads no neighbours"),
        (RECORDS, [*POVERTY[:2], 'measures = ["poverty_gap"]'], "needs model.poverty_line"),
        (RECORDS, [*POVERTY, 'measures = ["gini"]'], "none of model.measures uses"),
        (RECORDS, [*POVERTY, 'measures = ["head_count"]', 'aggregate = "sum"'], "do not add up"),
        (
            RECORDS | {"state_targets": "x.csv"},
            [*POVERTY, 'measures = ["head_count"]', 'aggregate = "mean"'],
            "cannot meet a target",
        ),
    ],
)
def test_settings_that_cannot_serve_are_refused(blank, sources, lines, message):
    write_season(blank, sources, *lines)
    with pytest.raises(SmallacreError, match=message):
        load_season(blank.folder / "season.toml")
