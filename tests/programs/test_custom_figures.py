"""Kinds of figure, wild values and smoothing in the custom program, without a warehouse."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smallacre.models import ModelError, benchmark, fay_herriot
from smallacre.models.area_level import transformed_fay_herriot
from smallacre.programs.contract import FitInputs
from smallacre.programs.custom import PROGRAM
from smallacre.programs.custom.draws import Sums, normal_scores, with_sum_variances
from smallacre.season.schema import Season
from smallacre.season.vocabulary import FitKey

SOURCES = {"survey": "s.csv", "districts": "d.csv", "covariates": "c.csv"}


def fit(estimate, se, columns=None, reports=np.nan, target=None, rounding=None, exact=(), **model):
    """The areas' figures, all figures, and the notes."""
    survey = pd.DataFrame({"estimate": estimate, "variance": np.square(se), "reports": reports})
    # As in the warehouse, a variance of zero is unknown unless the figure is marked as exact.
    survey["variance"] = survey.variance.where(survey.variance > 0)
    survey.loc[list(exact), "variance"] = 0.0
    labels = [f"{number:05}" for number in range(len(survey))]
    areas = pd.DataFrame({"area_id": labels, "name": labels, "records": None, "design": None})
    areas["district_id"] = areas["district_name"] = [f"g{n % 3}" for n in range(len(survey))]
    areas["indications"] = [
        None if np.isnan(row["estimate"]) else {"value": row} for row in survey.to_dict("records")
    ]
    areas["covariates"] = pd.DataFrame(columns).to_dict("records") if columns else None
    settings = {"model": model, "rounding": rounding or {}}
    season = Season(program="custom", year=2024, sources=SOURCES, **settings)
    inputs = FitInputs(FitKey("all", "all"), areas, {} if target is None else {"value": target})
    output = PROGRAM.fit(inputs, season, None, 1)
    rows = output.figures
    return rows[rows.level == "area"], rows.set_index("area_id"), output.model_reason or ""


@pytest.fixture
def poverty():
    rng = np.random.default_rng(2)
    x, size = np.linspace(-2.5, 2, 30), rng.integers(40, 90, 30)
    share = rng.binomial(size, 1 / (1 + np.exp(2.4 - x - rng.normal(0, 0.4, 30)))) / size
    share[0] = np.nan
    assert (share == 0).any()
    return share, np.sqrt(share * (1 - share) / size), {"x": x}, size


@pytest.mark.parametrize("model", [{}, {"estimation": "bayes"}, {"method": "subarea"}])
def test_proportions_stay_within_zero_and_one_and_the_season_is_told(poverty, model):
    areas, _, notes = fit(*poverty, **model)
    assert (areas.estimate > 0).all()
    assert (areas.se > 0).all()
    assert (areas.lower_95 >= 0).all()
    assert "arcsine scale" in notes
    assert fit(*poverty, scale="linear", **model)[0].estimate.min() < 0


@pytest.mark.parametrize("scale", ["arcsine", "logit"])
def test_a_scale_gives_the_librarys_figures(poverty, scale):
    share, _, covariates, size = poverty
    expected = transformed_fay_herriot(
        share, None, covariates["x"], scale=scale, effective_size=size
    )
    areas, _, _ = fit(*poverty, scale={"value": scale}, smooth_variances=False)
    assert_allclose(areas.estimate, expected.estimate, rtol=1e-3)
    assert_allclose(areas.se, expected.se, rtol=5e-3)
    assert_allclose([areas.lower_95, areas.upper_95], expected.interval(), atol=1e-12)


@pytest.mark.parametrize("way", ["ratio", "difference", "parametric"])
def test_benchmarked_proportions_keep_their_range(poverty, way):
    share, se, covariates, size = poverty
    model = {"aggregate": "mean", "size": "people", "benchmark": way}
    high = fit(1 - share, se, covariates | {"people": size}, size, 0.95, **model)[0]
    assert high.upper_95.max() <= 1
    assert np.average(high.estimate, weights=size) == pytest.approx(0.95)


def test_positive_amounts_stay_positive():
    amount, x = np.array([np.nan, 6, 21, 38, 62, 79, 101]), {"x": [-1.5, 0, 1, 2, 3, 4, 5]}
    assert fay_herriot(amount, 16.0, x["x"]).estimate[0] < 0
    areas, _, notes = fit(amount, 4.0, x)
    assert (areas.lower_95 > 0).all()
    assert_allclose(areas.estimate[3:], fay_herriot(amount, 16.0, x["x"]).estimate[3:])
    assert 'model.scale = "log"' in notes
    expected = transformed_fay_herriot(amount, 16.0, x["x"], scale="log")
    assert_allclose(fit(amount, 4.0, x, scale="log")[0].estimate, expected.estimate, rtol=2e-3)
    with pytest.raises(ModelError, match="is 0 in area 00001"):
        fit([3, 0, 4, 5], 1.0, scale="log")


@pytest.mark.parametrize("target", [0, 40, -25.5])
def test_signed_figures_share_the_gap_to_their_target_by_variance(target):
    change, se = np.array([-400.0, 300, -100, 500, -250, -80]), np.array([10, 10, 10, 10, 30, 30])
    areas, rows, notes = fit(change, se, target=target, aggregate="sum")
    plain = fay_herriot(change, se**2)
    gap = target - plain.estimate.sum()
    assert_allclose(areas.estimate, plain.estimate + gap * plain.mse / plain.mse.sum())
    assert (rows.estimate["all"], rows.se["all"], rows.rounded["all"]) == (target, 0, target)
    assert "signed figures" in notes
    with pytest.raises(ModelError, match="both signs"):
        benchmark(change, target)


def test_a_target_of_the_wrong_sign_is_refused():
    with pytest.raises(ModelError, match=r"model\.benchmark"):
        fit([410, 380, 455, 300], 9.0, target=-999, aggregate="sum")


@pytest.mark.parametrize(
    ("unit", "rounding", "step"),
    [
        (1e-3, {}, 1e-4),
        (1e-7, {}, 1e-8),
        (1, {}, 0.01),
        (1e4, {}, 1),
        (1e-3, {"decimals": 2}, 0.01),
    ],
)
def test_rounding_suits_the_figures_unless_the_decimals_are_given(unit, rounding, step):
    figures = unit * np.array([2.13579, 3.41357, 4.24681, 6.17531, 7.52468])
    areas, _, _ = fit(figures, 0.4 * unit, rounding=rounding, method="direct")
    assert_allclose(areas.rounded, np.round(figures / step) * step, rtol=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        {"method": "direct"},
        {},
        {"estimation": "bayes"},
        {"method": "subarea"},
        {"method": "structural", "source": "x"},
        {"scale": "log"},
    ],
)
def test_every_method_withholds_a_slipped_decimal_point(model):
    rng = np.random.default_rng(3)
    x = rng.uniform(40, 60, 15)
    income = x + rng.normal(0, 3, 15)
    income[4] *= 10
    areas, _, _ = fit(income, 2.0, {"x": x}, **model)
    assert "standard deviations out" in areas.withheld_reason.iloc[4]
    assert (areas.outlier_score.drop(4).abs() < 4).all()


def test_two_units_that_agree_are_not_trusted():
    rng = np.random.default_rng(4)
    reports = np.array([2, *rng.integers(2, 12, 29)])
    se = 100 / np.sqrt(reports) * np.sqrt(rng.chisquare(reports - 1) / (reports - 1))
    score = 650 + rng.normal(0, 30, 30) + rng.normal(0, 100 / np.sqrt(reports))
    score[0], se[0] = 760, 2
    smoothed = fit(score, se, reports=reports)[0].iloc[0]
    assert smoothed.lower_95 < 660
    assert (smoothed.survey_se, smoothed["flags"]) == (2, ["variance_smoothed"])
    as_given = fit(score, se, reports=reports, smooth_variances=False)[0]
    assert_allclose(as_given.estimate, fay_herriot(score, se**2).estimate)


def test_small_samples_that_hide_the_areas_differences_do_not_deny_them():
    value = np.array([np.nan, 101, 97, 104, 99, 95, 102, 100, 103, 98])
    areas, _, notes = fit(value, 10.0, reports=5)
    assert "adjusted likelihood" in notes
    assert areas.se.iloc[0] > 1.5 * fit(value, 10.0, reports=50)[0].se.iloc[0]


def test_sums_allow_for_the_regression_that_their_areas_share():
    rng = np.random.default_rng(5)
    value, variance = rng.normal(100, 11, 24), rng.uniform(60, 120, 24)
    plain = fay_herriot(value, variance)
    _, rows, _ = fit(value, np.sqrt(variance), aggregate="sum")
    shared = (1 - plain.shrinkage) * plain.parameters["beta_se"][0]
    for label, members in {"g1": slice(1, None, 3), "all": slice(None)}.items():
        own, common = plain.mse[members].sum(), shared[members]
        assert rows.se[label] ** 2 == pytest.approx(own + common.sum() ** 2 - common @ common)
    assert rows.se["all"] > 1.1 * np.sqrt(plain.mse.sum())


def test_numeric_codes_are_a_category_once_declared():
    value, kind = np.array([50, 20, 36, 48, 21, 35, 51, 19, 40, np.nan]), [1, 2, 3] * 3 + [2]
    areas, _, _ = fit(value, 4.0, {"kind": kind}, categories=["kind"])
    assert areas.estimate.iloc[-1] == pytest.approx(20)
    unseen = {"kind": [*kind[:-1], 4]}
    assert "no sampled area has kind=4" in fit(value, 4.0, unseen, categories=["kind"])[2]
    with pytest.raises(ModelError, match="no sampled area has kind=4"):
        fit(value, 4.0, unseen, categories=["kind"], covariates=["kind"])


@pytest.mark.parametrize(
    "model", [{}, {"scale": "log"}, {"method": "direct"}, {"method": "subarea", "draws": 200}]
)
@pytest.mark.parametrize("target", [None, 700.0])
def test_an_exact_figure_stays_and_has_no_error(model, target):
    x = np.linspace(40, 70, 12)
    value = x + np.random.default_rng(6).normal(0, 4, 12)
    areas, rows, _ = fit(value, 3.0, {"x": x}, 40, target, exact=[2, 7], aggregate="sum", **model)
    exact = areas.iloc[[2, 7]]
    assert_allclose(exact[["estimate", "lower_95", "upper_95"]].T, [value[[2, 7]]] * 3)
    assert_allclose(exact.se, 0, atol=1e-9)
    assert (areas.se.drop(exact.index) > 1).all()
    assert not any("variance_imputed" in flags for flags in exact["flags"])
    assert rows.estimate["all"] == pytest.approx(target or areas.estimate.sum())
    assert rows.estimate["all"] == pytest.approx(areas.estimate.sum())


def test_exact_figures_do_not_make_the_others_seem_exact():
    rng, x = np.random.default_rng(7), np.linspace(40, 70, 16)
    is_sampled, covered = np.arange(16) >= 2, []
    for _ in range(30):
        truth = x + rng.normal(0, 1, 16)
        value = truth + rng.normal(0, 3, 16) * is_sampled
        areas = fit(value, 3.0, {"x": x}, exact=[0, 1], draws=200)[0]
        covered += list(((areas.lower_95 < truth) & (truth < areas.upper_95))[is_sampled])
    assert np.mean(covered) > 0.9


@pytest.mark.parametrize(("of_groups", "of_whole"), [(3, 8), (0.8, 0), (0, 0)])
def test_draws_meet_the_variances_of_areas_groups_and_the_whole(of_groups, of_whole):
    se, group = np.linspace(1, 1.5, 12), np.arange(12) % 3
    wanted = np.append(of_groups * np.bincount(group, se**2), of_whole * se @ se)
    scores = normal_scores(300, 12, np.random.default_rng(0))
    draws = se * with_sum_variances(scores, se, Sums(group, np.ones(12), wanted))
    members = np.column_stack([np.eye(12), np.eye(3)[group], np.ones(12)])
    assert_allclose((draws @ members).var(axis=0, ddof=1), [*se**2, *wanted], atol=1e-5)
