"""Fay-Herriot on the log, logit and arcsine scales, against emdi, quadrature and a known truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from peer_data import expected_values, peer_table
from scipy import integrate, special, stats

from smallacre.models import ModelError, fay_herriot
from smallacre.models.area_level import transformed_fay_herriot

COVARIATES = ["eqsize", "cash", "self_empl"]


def austria(shared, column, **options):
    table = peer_table(shared, "austria_areas.csv")
    estimate, variance = table[column].mask(table.held_out == 1), table.mean_var
    if column == "share":
        variance, options = None, options | {"effective_size": table.n_eff}
    return transformed_fay_herriot(estimate, variance, table[COVARIATES], **options)


def simulated(shared, **options):
    table = peer_table(shared, "share_simulated_areas.csv")
    return transformed_fay_herriot(
        table.share, None, table.x, scale="arcsine", effective_size=table.n_eff, **options
    )


def assert_agree(found, expected):
    assert expected.notna().sum() > 20
    assert_allclose(found[expected.notna()], expected.dropna(), rtol=1e-4)


def assert_bootstraps_agree(found, expected):
    ratio = (found / expected).dropna()
    assert len(ratio) > 20
    assert ratio.between(0.6, 1.4).all()
    assert ratio.mean() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("case", "way", "method"),
    [
        ("log_crude_reml", "crude", "reml"),
        ("log_crude_ml", "crude", "ml"),
        ("log_sm_ml", "conditional", "ml"),
    ],
)
def test_the_log_scale_matches_emdi(shared, case, way, method):
    areas, parameters = expected_values(shared, "fh_transformed", case)
    fit = austria(shared, "mean", scale="log", back_transformation=way, method=method)
    if case == "log_crude_ml":
        # In an unsampled area emdi adds ML's bias to the MSE, where it should be taken away.
        given, is_unsampled = fit.on_scale.given, fit.shrinkage == 0
        weight = (fit.shrinkage / fit.parameters["sigma2_u"])[~is_unsampled]
        rows = given.design[~is_unsampled].T
        bias = -np.trace(np.linalg.solve(rows * weight @ rows.T, rows * weight**2 @ rows.T))
        flipped = fit.on_scale.mse + 2 * bias / (weight @ weight)
        theirs = np.exp(fit.on_scale.estimate + flipped / 2)
        assert_allclose(theirs[is_unsampled], areas.estimate[is_unsampled], rtol=1e-4)
        assert_allclose((theirs**2 * flipped)[is_unsampled], areas.mse[is_unsampled], rtol=1e-4)
        areas = areas[["estimate", "mse"]].mask(fit.to_frame().shrinkage == 0, axis=0)
    assert_agree(fit.estimate, areas.estimate)
    assert_agree(fit.mse, areas.mse)
    assert fit.parameters["sigma2_u"] == pytest.approx(parameters["sigma2_u"], rel=1e-4)


def test_the_arcsine_scale_matches_emdi(shared):
    fit = austria(shared, "share", scale="arcsine", back_transformation="naive", replicates=1600)
    areas, _ = expected_values(shared, "fh_transformed", "arcsin_scale_analytic")
    assert_agree(fit.on_scale.estimate, areas.estimate)
    assert_agree(fit.on_scale.mse, areas.mse)
    areas, _ = expected_values(shared, "fh_transformed", "arcsin_naive_boot")
    assert_agree(fit.estimate, areas.estimate)
    assert_bootstraps_agree(fit.mse, areas.mse)


@pytest.mark.parametrize(("case", "way"), [("naive", "naive"), ("bc", "conditional")])
def test_simulated_shares_match_emdi(shared, case, way):
    areas, _ = expected_values(shared, "fh_transformed", f"simulated_arcsin_{case}_boot")
    fit = simulated(shared, back_transformation=way, replicates=500)
    # emdi leaves an unsampled area's bias uncorrected.
    assert_agree(fit.estimate, areas.estimate.where((fit.shrinkage > 0) | (way == "naive")))
    assert_bootstraps_agree(fit.mse, areas.mse)


def test_a_share_near_one_keeps_the_mass_that_emdi_drops(shared):
    areas, _ = expected_values(shared, "fh_transformed", "arcsin_bc_boot")
    fit = austria(shared, "share", scale="arcsine", back_transformation="conditional")
    assert (fit.estimate[[50, 77]] > 0.98).all()
    assert (areas.estimate[[50, 77]] < 0.4).all()
    is_inside = (fit.shrinkage > 0) & (np.abs(fit.on_scale.estimate - np.pi / 4) < 0.4)
    assert_agree(fit.estimate, areas.estimate.where(is_inside))


def rare_shares(seed, count=60):
    rng = np.random.default_rng(seed)
    x, size = rng.normal(size=count), rng.integers(30, 120, count)
    truth = special.expit(-2.3 + 0.8 * x + rng.normal(0, 0.4, count))
    return rng.binomial(size, truth) / size, size, x, truth


@pytest.mark.parametrize(
    ("scale", "inverse"),
    [("logit", special.expit), ("arcsine", lambda t: np.sin(np.clip(t, 0, np.pi / 2)) ** 2)],
)
def test_the_default_is_the_mean_and_variance_of_the_normal_taken_back(scale, inverse):
    share, size, x, _ = rare_shares(1)
    fit = transformed_fay_herriot(share, None, x, scale=scale, effective_size=size)
    for area in np.argsort(share)[[0, 30, -1]]:
        normal = stats.norm(fit.on_scale.estimate[area], fit.on_scale.se[area])
        first, second = (
            integrate.quad(
                lambda t, k=k, n=normal: inverse(t) ** k * n.pdf(t), *normal.ppf([1e-12, 1 - 1e-12])
            )[0]
            for k in (1, 2)
        )
        assert fit.estimate[area] == pytest.approx(first, rel=1e-4)
        assert fit.mse[area] == pytest.approx(second - first**2, rel=1e-4)


@pytest.mark.parametrize(("scale", "coverage"), [("logit", 0.87), ("arcsine", 0.91)])
def test_rare_shares_keep_to_their_range_and_cover_the_truth(scale, coverage):
    covered, errors, direct_errors = [], [], []
    for seed in range(20):
        share, size, x, truth = rare_shares(seed)
        fit = transformed_fay_herriot(share, None, x, scale=scale, effective_size=size)
        lower, upper = fit.interval()
        assert ((lower >= 0) & (lower < fit.estimate) & (fit.estimate < upper) & (upper <= 1)).all()
        covered += list((lower <= truth) & (truth <= upper))
        errors += list(fit.estimate - truth)
        direct_errors += list(share - truth)
    assert np.mean(covered) > coverage
    assert np.std(errors) < 0.9 * np.std(direct_errors)


def test_the_correction_removes_the_bias_of_amounts():
    rng = np.random.default_rng(2)
    truth = np.exp(rng.normal(3, 0.8, 20_000))
    survey = truth * np.exp(rng.normal(0, 0.7, truth.size))
    fits = {
        way: transformed_fay_herriot(
            survey, (0.7 * survey) ** 2, scale="log", back_transformation=way
        )
        for way in ("mean", "conditional", "naive")
    }
    assert fits.pop("naive").estimate.sum() < 0.9 * truth.sum()
    for fit in fits.values():
        assert fit.estimate.sum() == pytest.approx(truth.sum(), rel=0.02)
        assert fit.mse.mean() == pytest.approx(np.mean((fit.estimate - truth) ** 2), rel=0.15)


def test_a_share_predicted_beyond_zero_is_small_and_has_an_error():
    share, x = [0.0, 0.02, 0.06, 0.13, 0.2, 0.3, np.nan], [1, 2, 3, 4, 5, 6, -9]
    assert fay_herriot(share, 0.001, x).estimate[-1] < 0
    fit = transformed_fay_herriot(share, None, x, scale="arcsine", effective_size=200)
    assert 0 < fit.estimate[-1] < 0.02
    assert fit.se[-1] > fit.estimate[-1]
    assert list(fit.to_frame().columns[:3]) == ["estimate", "se", "cv"]


@pytest.mark.parametrize(
    ("first", "options", "message"),
    [
        (0.0, {"scale": "log"}, "above 0"),
        (1.2, {"scale": "logit"}, "within 0 and 1"),
        (0.0, {"scale": "arcsine"}, "give effective_size"),
        (0.1, {"scale": "log", "effective_size": 9}, "is for proportions"),
        (0.1, {"scale": "probit"}, "unknown scale"),
        (0.1, {"scale": "log", "replicates": -1}, "whole number"),
    ],
)
def test_figures_that_a_scale_cannot_take_are_refused(first, options, message):
    with pytest.raises(ModelError, match=message):
        transformed_fay_herriot([first, 0.2, 0.3, 0.5], 0.01, **options)
