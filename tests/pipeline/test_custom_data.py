"""A survey statistician's ordinary tables in custom seasons. Each run holds several studies."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from smallacre.models import direct_ratios, direct_totals, fay_herriot, unit_level
from smallacre.season.errors import SmallacreError
from smallacre.season.loader import load_season

COUNT = 12


def write(season, settings="", options=None, **tables):
    lines = ['program = "custom"', "year = 2024"]
    for source, table in tables.items():
        table.to_csv(season.folder / f"{source}.csv", index=False)
        own = (options or {}).get(source, "")
        lines.append(f'sources.{source} = {{path = "{source}.csv"{own}}}')
    season.write("season.toml", "\n".join([*lines, settings]))


def studies(**tables):
    return pd.concat([table.assign(commodity=name) for name, table in tables.items()])


def figures(season, commodity="all", level="area", measure=None):
    rows = season.frame("from estimates order by area_id")
    rows = rows[(rows.commodity == commodity) & (rows.level == level)]
    return rows[rows.measure == (measure or rows.measure)].set_index("area_id")


def findings(season, severity):
    rows = season.failures(severity)
    return dict(zip(rows.check_name, rows.message + " " + rows.cure, strict=True))


@pytest.fixture
def towns():
    """Simulated. The last town is unsampled."""
    rng = np.random.default_rng(11)
    table = pd.DataFrame({"area": [f"{n:05}" for n in range(1001, 1001 + COUNT)], "se": 3.0})
    table["rent"], table["kind"] = rng.uniform(5, 15, COUNT), ["coast", "rural", "urban"] * 4
    table["estimate"] = 4 * table.rent + table.kind.map({"coast": 30, "rural": 0, "urban": 60})
    table["estimate"] += rng.normal(0, 5, COUNT)
    return table.assign(estimate=table.estimate.mask(table.index == COUNT - 1))


def test_codes_margins_and_categories_give_the_librarys_figures(blank, towns):
    survey = towns[["area", "estimate"]].assign(moe_95="±5.88")
    covariates = towns[["area", "rent", "kind"]].assign(title=[f"Town {n}" for n in range(COUNT)])
    covariates["is_urban"] = np.where(towns.kind == "urban", "TRUE", "FALSE")
    covariates.loc[2, "kind"] = " Urban"
    coded = covariates.assign(rent=towns.rent.mask(towns.index == 4, -999))
    write(
        blank,
        options={
            "survey": ', missing = {moe_95 = "n.p.", estimate = -999}',
            "covariates": ", missing = -999",
        },
        survey=studies(
            census=survey.fillna(-666666666),
            nines=survey.fillna(-999).assign(moe_95=["5.88"] * (COUNT - 1) + ["n.p."]),
            dotted=survey.astype(object).fillna(".."),
            coded=survey,
            exact=survey.assign(moe_95=["*****", "-555555555", *["5.88"] * (COUNT - 2)]),
        ),
        covariates=studies(
            **dict.fromkeys(("census", "nines", "dotted", "exact"), covariates), coded=coded
        ),
    )
    assert blank.run().status == "succeeded"
    expected = fay_herriot(towns.estimate, 9.0, towns[["rent", "kind"]])
    for name in ("census", "nines", "dotted"):
        assert_allclose(
            figures(blank, name)[["estimate", "se"]].T, [expected.estimate, expected.se]
        )
    rent = towns.rent.mask(towns.index == 4)
    filled = fay_herriot(towns.estimate, 9.0, towns[["kind"]].assign(x=rent.fillna(rent.mean())))
    assert_allclose(figures(blank, "coded").estimate, filled.estimate)
    assert "covariate_imputed" in figures(blank, "coded")["flags"].iloc[4]
    warnings = blank.failures("warning")
    assert set(warnings.query("check_name == 'missing_value_code'").column_name) == {"estimate"}
    exact = figures(blank, "exact").iloc[:2]
    assert_allclose([exact.estimate, exact.se], [towns.estimate[:2], [0, 0]], atol=1e-9)
    assert "title is left out" in blank.one("select min(model_reason) from fits")


def test_labels_match_however_saved_and_a_stray_one_takes_no_part_of_a_target(blank, towns):
    survey = towns[["area", "estimate", "se"]].dropna()
    groups = pd.DataFrame({"area": survey.area.astype(float), "group": "all towns"})
    misspelt = survey.replace({"area": {"01003": "O1003"}})
    targets = pd.DataFrame({"commodity": ["saved", "misspelt"], "value": survey.estimate.sum()})
    tables = {"survey": studies(saved=survey, misspelt=misspelt), "state_targets": targets}
    write(blank, 'model.aggregate = "sum"', districts=groups, **tables)
    blank.run()
    assert list(figures(blank, "saved").index) == list(survey.area)
    assert_allclose(figures(blank, "saved").estimate, survey.estimate, rtol=0.05)
    assert figures(blank, "misspelt").empty
    assert "such as 01003" in findings(blank, "critical")["area_counted_once"]
    assert list(blank.failures().area_id) == ["O1003"]


def test_no_area_counts_twice_in_a_total_without_a_target(blank, towns):
    survey = towns[["area", "estimate", "se"]].dropna()
    groups = pd.DataFrame(
        {"area": survey.area.astype(int).map("{:,}".format), "group": "all towns"}
    )
    misspelt = survey.replace({"area": {"01003": "O1003"}})
    both = studies(saved=survey, misspelt=misspelt)
    write(blank, 'model.aggregate = "sum"', survey=both, districts=groups)
    blank.run()
    assert list(figures(blank, "saved").index) == list(survey.area)
    assert_allclose(figures(blank, "saved", "total").estimate, survey.estimate.sum())
    assert figures(blank, "misspelt").empty
    assert "such as 01003" in findings(blank, "critical")["area_counted_once"]


@pytest.fixture
def people():
    """Simulated: 4 strata of 3 PSUs, whose people are alike, and 3 areas that cut across them."""
    rng = np.random.default_rng(12)
    psu = np.repeat(np.arange(12), 9)
    table = pd.DataFrame({"area": list("ABC") * 36, "stratum": psu // 3, "psu": psu})
    table["weight"], table["sex"] = rng.uniform(8, 12, 108), rng.choice(["f", "m"], 108)
    return table.assign(income=rng.normal(50, 9, 12)[psu] + rng.normal(0, 4, 108))


def test_groups_and_the_total_have_the_designs_errors_and_t_intervals(blank, people):
    people = people.assign(fpc=6, fpc2=20, age=[np.nan, *range(107)])
    people.loc[people.psu == 5, "stratum"] = 9
    controls = {"sex": {"f": 560, "m": 540}}
    settings = """
        model = {method = "direct", aggregate = "sum", measures = ["income"]}
        [records]
        columns = {weight = "PWGT", psu = "SDMVPSU"}
        variance = "taylor"
        lonely_psu = "adjust"
        controls.Sex = {F = 560, M = 540}"""
    groups = pd.DataFrame({"area": list("ABC"), "group": ["north", "north", "south"]})
    records = people.rename(columns={"weight": "PWGT", "psu": "SDMVPSU"})
    write(blank, settings, survey_records=records, districts=groups)
    assert blank.run().status == "succeeded"
    design = people[["stratum", "psu", "fpc"]].to_dict("series") | {"ssu_fpc": people.fpc2}
    design |= {"calibrate_on": people.sex, "controls": controls, "lonely_psu": "adjust"}
    domains = {"area": people.area, "group": people.area.eq("C"), "total": None}
    for level, domain in domains.items():
        expected = direct_totals(people.income, people.weight, domain, **design)
        found = figures(blank, level=level)
        assert_allclose(found.estimate, expected.estimate)
        assert_allclose([found.se, found.survey_se], [expected.se] * 2, rtol=1e-6)
        assert_allclose(found.upper_95 - found.estimate, stats.t.ppf(0.975, 7) * found.se)


def test_a_mean_of_areas_and_a_models_total_allow_for_shared_clusters(blank, people):
    sizes = people.groupby("area").weight.sum().rename("homes").reset_index()
    settings = """
        model = {method = "direct", aggregate = "mean", size = "homes", measures = ["mean"]}
        records = {variance = "taylor", ratios.mean = ["income", "count"]}"""
    write(blank, settings, survey_records=people, covariates=sizes)
    design = people[["stratum", "psu"]].to_dict("series")
    means = direct_ratios(people.income, 1, people.weight, people.area, **design)
    gap = people.income - people.area.map(dict(zip(means.areas, means.estimate, strict=True)))
    expected = direct_totals(gap / people.weight.sum(), people.weight, **design).se[0]
    assert expected > 1.5 * np.sqrt(means.mse.sum()) / 3
    assert blank.run().status == "succeeded"
    assert figures(blank, level="total").se.item() == pytest.approx(expected, rel=1e-6)
    assert blank.run("model.method=fay_herriot").status == "succeeded"
    assert expected < figures(blank, level="total").se.item() < 1.4 * expected
    bayes = "model.method=fay_herriot", "model.estimation=bayes", "model.draws=200"
    assert blank.run(*bayes).status == "succeeded"
    assert "sampling errors are correlated" in blank.one("select model_reason from current_fits")


def test_faults_of_a_design_are_named_with_the_key_that_mends_them(blank, people):
    people = people.drop(columns="sex")
    factors = 1 + np.random.default_rng(0).choice([-0.7, 0.7], (108, 8))
    replicates = pd.DataFrame(people.weight.to_numpy()[:, None] * factors).add_prefix("REPWT0")
    write(
        blank,
        'records.variance = "taylor"',
        survey_records=studies(
            lonely=people.assign(stratum=people.stratum.mask(people.psu == 5, 77)),
            blank=people.assign(income=people.income.mask(people.index == 3)),
            unlabelled=people.assign(psu=people.psu.astype(str).mask(people.index == 3, "NA")),
            uneven=people.assign(fpc=[8] * 107 + [2]),
        ),
    )
    assert blank.run().status == "failed"
    found = findings(blank, "critical")
    assert "stratum 77" in found["lonely_psu"]
    assert "records.lonely_psu" in found["lonely_psu"]
    assert "no value for income" in found["record_complete"]
    assert "records.nonresponse" in found["record_complete"]
    assert "psu is missing" in found["missing_psu"]
    assert "fpc varies" in found["direct_estimates"]
    assert blank.failures().query("check_name == 'direct_estimates'").row_number.item() > 300

    gaps = people.assign(income=people.income.mask(people.index % 5 == 0))
    records = pd.concat([gaps[["area", "weight", "income"]], replicates.iloc[:, 1:]], axis=1)
    write(
        blank, 'model.method = "direct"\nrecords.nonresponse = "reweight"', survey_records=records
    )
    assert blank.run("records.replicate_kind=fay", "records.fay_factor=0.3").status == "succeeded"
    expected = direct_totals(
        *(gaps[name] for name in ("income", "weight", "area")),
        variance="replicates",
        replicate_weights=replicates.iloc[:, 1:],
        replicate_scale=1 / (7 * 0.49),
        nonresponse="reweight",
    )
    assert_allclose(figures(blank)[["estimate", "se"]].T, [expected.estimate, expected.se])
    assert list(figures(blank).reports) == list(expected.reports)


def test_a_unit_level_season_takes_categories_and_leaves_out_nonrespondents(blank, people):
    people["income"] = (people.income + 10 * people.sex.eq("m")).mask(people.index == 7)
    shares = pd.DataFrame({"area": list("ABCD"), "sex=f": [0.5, 0.4, 0.6, 0.2]})
    settings = """
        model = {method = "unit_level", measures = ["income"], covariates = ["sex"]}
        records.nonresponse = "omit\""""
    write(blank, settings, survey_records=people[["area", "sex", "income"]], covariates=shares)
    assert blank.run().status == "succeeded"
    units, population = people.dropna(), {"population_area": shares.area}
    expected = unit_level(
        units.income, units.sex == "f", units.area, population_means=shares["sex=f"], **population
    )
    assert_allclose(figures(blank)[["estimate", "se"]].T, [expected.estimate, expected.se])
    assert list(figures(blank).outlier_score.notna()) == [True, True, True, False]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('records = {replicate_kind = "brr", variance = "taylor"}', "Remove variance"),
        ('records = {replicate_kind = "brr", replicate_scale = 2}', "sets the scale"),
        ('records.replicate_kind = "fay"', "fay_factor need each other"),
        ('records = {replicate_kind = "brr", lonely_psu = "adjust"}', "Remove lonely_psu"),
        ('records.calibration = "raking"', "needs controls"),
        ('model = {method = "direct", scale = "log"}', "cannot be fitted on the log scale"),
        ('model = {method = "direct", smooth_variances = false}', "no model.smooth_variances"),
    ],
)
def test_a_setting_that_would_be_ignored_is_refused(blank, people, settings, message):
    write(blank, settings, survey_records=people)
    with pytest.raises(SmallacreError, match=message):
        load_season(blank.path)
