from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smallacre.models import ModelError
from smallacre.models.design import direct_ratios, direct_totals

VARIANCES = ["taylor", "jackknife", "group_jackknife"]


@pytest.fixture
def farms():
    rng = np.random.default_rng(1)
    stratum = np.repeat([0, 1, 2], [40, 60, 100])
    acres = rng.gamma(3, 100, 200)
    return SimpleNamespace(
        acres=acres,
        bushels=acres * rng.normal(150, 20, 200),
        weight=rng.uniform(5, 50, 200),
        # No area is in every stratum, and none in every PSU.
        area=rng.integers(4, size=200) + 2 * stratum,
        stratum=stratum,
        psu=np.arange(200) % np.array([5, 12, 25])[stratum],
        fpc=np.array([8, 40, 500])[stratum],
    )


def yields(farms, weight):
    return np.bincount(farms.area, weight * farms.bushels) / np.bincount(
        farms.area, weight * farms.acres
    )


def fit_yields(farms, **options):
    return direct_ratios(farms.bushels, farms.acres, farms.weight, farms.area, **options)


def test_matches_the_survey_package(shared):
    folder = shared / "data" / "reference"
    reference = pd.read_csv(folder / "api_estimates.csv")
    degenerate = 0
    keys = ["data", "fpc", "variance", "by", "statistic"]
    for (name, has_fpc, method, by, statistic), rows in reference.groupby(keys):
        data = pd.read_csv(folder / f"{name}.csv")
        options = {
            "area": None if by == "all" else data[by].astype(str),
            "fpc": data.fpc if has_fpc else None,
            "variance": "taylor" if method == "linearization" else "jackknife",
            "centre": "estimate" if method.endswith("_mse") else "replicates",
        } | ({"psu": data.dnum} if name == "apiclus1" else {"stratum": data.stype})
        if statistic == "total_enroll":
            fit = direct_totals(data.enroll, data.pw, **options)
        else:
            fit = direct_ratios(data["api.stu"], data.enroll, data.pw, **options)
        expected = rows.set_index("domain").loc[fit.areas]
        is_zero = expected.se < 1e-12
        degenerate += is_zero.sum()
        assert len(expected) == len(rows)
        assert fit.reports.tolist() == expected.n.tolist()
        assert_allclose(fit.estimate, expected.estimate, rtol=1e-12)
        assert_allclose(fit.se, expected.se.mask(is_zero), rtol=1e-10)
        assert set(fit.reasons[is_zero]) <= {"the area lies in one PSU"}
    assert degenerate > 0


@pytest.mark.parametrize("variance", VARIANCES)
def test_a_simple_random_sample_has_the_textbook_variance(variance):
    value = np.array([3.0, 8, 1, 12, 7, 5])
    fit = direct_totals(value, 10, fpc=60, variance=variance)
    assert fit.areas.tolist() == ["all"]
    assert_allclose(fit.estimate, 360)
    assert_allclose(fit.mse, 60**2 * 0.9 * value.var(ddof=1) / 6)
    assert_allclose(fit.interval(0.9)[1], 360 + 1.6448536 * fit.se)


def test_taylor_equals_a_table_of_psus_by_areas(farms):
    fit = fit_yields(farms, stratum=farms.stratum, psu=farms.psu, fpc=farms.fpc)
    residual = farms.weight * (farms.bushels - fit.estimate[farms.area] * farms.acres)
    table = pd.crosstab([farms.stratum, farms.psu], farms.area, residual, aggfunc="sum").fillna(0)
    sampled = np.array([5, 12, 25])
    expected = (sampled * (1 - sampled / [8, 40, 500])) @ table.groupby(level=0).var().to_numpy()
    assert_allclose(fit.estimate, yields(farms, farms.weight))
    assert_allclose(fit.mse, expected / np.bincount(farms.area, farms.weight * farms.acres) ** 2)


@pytest.mark.parametrize("centre", ["estimate", "replicates"])
def test_the_jackknife_equals_deleting_each_psu(farms, centre):
    replicates, factors = [], []
    for stratum, (sampled, population) in enumerate([(5, 8), (12, 40), (25, 500)]):
        for psu in range(sampled):
            kept = (farms.psu != psu) * sampled / (sampled - 1)
            replicates.append(
                yields(farms, farms.weight * np.where(farms.stratum == stratum, kept, 1))
            )
            factors.append((1 - sampled / population) * (sampled - 1) / sampled)
    middle = yields(farms, farms.weight) if centre == "estimate" else np.mean(replicates, axis=0)
    design = {"stratum": farms.stratum, "psu": farms.psu, "fpc": farms.fpc}
    fit = fit_yields(farms, variance="jackknife", centre=centre, **design)
    assert_allclose(fit.mse, factors @ (replicates - middle) ** 2)


@pytest.mark.parametrize("centre", ["estimate", "replicates"])
def test_given_groups_and_given_weights_equal_deleting_each_group(farms, centre):
    groups = np.arange(200) % 15
    kept = pd.DataFrame(groups[:, None] != np.arange(15))
    weights = farms.weight[:, None] * kept / kept.groupby(farms.stratum).transform("mean")
    replicates = np.array([yields(farms, weights[group]) for group in range(15)])
    middle = yields(farms, farms.weight) if centre == "estimate" else replicates.mean(axis=0)
    squares = ((replicates - middle) ** 2).sum(axis=0)

    grouped = {"variance": "group_jackknife", "groups": groups, "stratum": farms.stratum}
    given = {"variance": "replicates", "replicate_weights": weights, "centre": centre}
    assert_allclose(fit_yields(farms, centre=centre, **grouped).mse, squares * 14 / 15)
    assert_allclose(fit_yields(farms, replicate_kind="jackknife", **given).mse, squares * 14 / 15)
    assert_allclose(fit_yields(farms, replicate_scale=0.25, **given).mse, squares / 4)


def test_the_group_jackknife_is_unbiased_with_small_strata_and_sorted_records():
    rng = np.random.default_rng(2)
    sampled = np.array([2, 3, 7, 45])
    population = np.sort(rng.gamma(2, 50, (4, 100)), axis=1) * np.sqrt(sampled)[:, None]
    truth = (100**2 * (1 - sampled / 100) / sampled) @ population.var(axis=1, ddof=1)
    stratum = np.repeat(range(4), sampled)
    variances = []
    for _ in range(1000):
        chosen = np.concatenate([np.sort(rng.choice(100, n, replace=False)) for n in sampled])
        value, weight = population[stratum, chosen], 100 / sampled[stratum]
        options = {"stratum": stratum, "fpc": 100, "variance": "group_jackknife", "seed": rng}
        variances.append(direct_totals(value, weight, **options).mse[0])
    assert np.mean(variances) == pytest.approx(truth, rel=0.08)


def test_records_sorted_by_area_do_not_shrink_the_group_jackknife():
    area = np.repeat(range(100), 30)
    grouped = direct_totals(np.ones(3000), 1, area, variance="group_jackknife")
    assert grouped.parameters["replicates"] == 15
    assert grouped.mse.mean() == pytest.approx(30 * 0.99, rel=0.12)


@pytest.mark.parametrize("variance", VARIANCES)
def test_degenerate_areas_get_nan_and_a_reason(variance):
    records = pd.DataFrame(
        [
            ("fine", 1, 1, 2, 30, 1),
            ("fine", 1, 2, 2, 50, 1),
            ("one psu", 1, 1, 2, 10, 0.3),
            ("one psu", 1, 1, 3, 20, 0.7),
            ("weightless", 1, 2, 0, np.nan, 1),
            ("no acres", 1, 3, 2, 5, 0),
            ("alike", 1, 1, 2, 0.3, 0.1),
            ("alike", 1, 3, 7, 2.1, 0.7),
            ("lonely", 1, 1, 2, 10, 1),
            ("lonely", 1, 2, 2, 15, 1),
            ("lonely", 2, 1, 2, 40, 1),
        ],
        columns=["area", "stratum", "psu", "weight", "numerator", "denominator"],
    )
    fit = direct_ratios(**records, variance=variance)
    unit = "group" if variance == "group_jackknife" else "PSU"
    assert dict(zip(fit.areas, fit.reasons, strict=True)) == {
        "alike": "the sample shows no variation",
        "fine": "",
        "lonely": f"a stratum has only one {unit}",
        "no acres": "the denominator adds up to zero",
        "one psu": "the area lies in one PSU",
        "weightless": "all weights are zero",
    }
    assert fit.areas[np.isfinite(fit.mse)].tolist() == ["fine"]
    assert fit.areas[np.isnan(fit.estimate)].tolist() == ["no acres", "weightless"]


def test_totals_of_nothing_are_not_exact():
    fit = direct_totals([4, 9, 0, 0, 7], [2, 2, 2, 2, 0], list("aabbc"))
    assert_allclose(fit.estimate, [26, 0, np.nan])
    assert np.isnan(fit.mse).tolist() == [False, True, True]
    assert fit.reports.tolist() == [2, 2, 0]


def test_a_replicate_without_a_denominator_is_not_dropped():
    fit = direct_ratios([4, 9, 2], [3, 0, 0], 1, variance="jackknife")
    assert fit.reasons.tolist() == ["a replicate leaves the area no denominator"]


@pytest.mark.parametrize("variance", VARIANCES)
def test_a_stratum_taken_whole_adds_no_variance(variance):
    design = {"stratum": [1, 1, 2, 3], "fpc": [10, 10, 1, 1], "variance": variance}
    fit = direct_totals([4, 9, 500, 800], [5, 5, 1, 1], list("aaab"), **design)
    assert_allclose(fit.mse, [10**2 * 0.8 * 12.5 / 2, 0])
    assert fit.reasons.tolist() == ["", ""]


@pytest.mark.parametrize("variance", VARIANCES)
@pytest.mark.parametrize("unit", [1e-15, 1e12])
def test_the_unit_does_not_matter(farms, variance, unit):
    before = fit_yields(farms, variance=variance)
    farms.bushels *= unit
    assert_allclose(fit_yields(farms, variance=variance).se, before.se * unit, equal_nan=False)


def test_many_records_and_areas_need_no_table_of_both():
    area = np.arange(300_000) % 30_000
    fit = direct_totals(np.ones(len(area)), 1, area, variance="jackknife")
    assert_allclose(fit.mse, 10 * (300_000 - 10) / 299_999)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"value": [1, np.nan, 3, 4]}, "value is missing or infinite in 1 of 4 records"),
        ({"value": []}, "one value per record"),
        ({"weight": [1, -1, 1, 1]}, "weight is negative"),
        ({"weight": [1, 1]}, "there are 4 records"),
        ({"area": ["a", np.nan, "b", None]}, "area is missing in 2 of 4"),
        ({"psu": pd.Series(["a", None, "b", "c"])}, "psu is missing"),
        ({"fpc": 1.5}, "below the number sampled"),
        ({"fpc": [9, 9, 9, 8]}, "varies within a stratum"),
        ({"variance": "bootstrap"}, "choose from taylor"),
        ({"groups": 10}, "groups needs variance="),
        ({"replicate_weights": np.ones((4, 3))}, "need variance='replicates'"),
        ({"variance": "replicates"}, "needs replicate_weights"),
        ({"variance": "replicates", "replicate_weights": np.ones((3, 4))}, "must have 4 rows"),
        ({"variance": "replicates", "replicate_weights": np.ones((4, 3))}, "not factors"),
        ({"variance": "replicates", "replicate_weights": [[5, 5]] * 4, "fpc": 9}, "leave out fpc"),
        ({"variance": "group_jackknife", "groups": 1}, "integer from 2"),
        ({"variance": "group_jackknife", "groups": [1, 2, 1, 2], "psu": [1, 1, 2, 2]}, "is split"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises(ModelError, match=message):
        direct_totals(**{"value": [1, 2, 3, 4], "weight": 5} | change)
