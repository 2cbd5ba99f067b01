from itertools import product

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from smallacre.models import MixturePrior, ModelError, mixture_model
from smallacre.models.mixture.spreads import fit_log_spreads

TRUE = {
    "sigma_u": 0.05,
    "sigma_w": 0.12,
    "sigma_v": 0.1,
    "variance_factor": 1.0,
    "sigma_gross": 0.5,
    "rho": 0.15,
    "discount": 0.5,
    "outlier_share": 0.08,
}


def two_surveys(seed, count=40, groups=4):
    """The arguments of a fit, this year's true values, and which indications are outliers."""
    rng = np.random.default_rng(seed)
    soil, group = rng.normal(size=count), np.arange(count) % groups
    lasting = rng.normal(0, TRUE["sigma_v"], groups)[group] + rng.normal(0, TRUE["sigma_w"], count)
    wide = np.where(rng.random((2, count)) < 0.1, 3, 1)
    logs = 4 + 0.3 * soil + lasting + wide * rng.normal(0, TRUE["sigma_u"], (2, count))
    logs[1] -= 0.04
    stated = rng.uniform(0.02, 0.15, (2, count)) ** 2
    is_outlier = rng.random((2, count)) < TRUE["outlier_share"]
    noise = stated / [[1], [TRUE["discount"]]]
    noise = np.where(is_outlier, noise / TRUE["rho"] + TRUE["sigma_gross"] ** 2, noise)
    estimate = np.exp(rng.normal(logs - stated / 2, np.sqrt(noise)))
    # Areas 0 and 1 are seen last year only, 2 in neither year, 3 and 4 this year only.
    estimate[0, :3] = estimate[1, 2:5] = np.nan
    variance = np.expm1(stated) * estimate**2
    arguments = {"estimate": estimate[0], "variance": variance[0], "covariates": soil}
    arguments |= {"group": group, "last_estimate": estimate[1], "last_variance": variance[1]}
    return arguments, np.exp(logs[0]), is_outlier[0]


def enumerate_posterior(logs, stated, lasting, spread, group, beta_sd, share):
    """Every combination of states, each a dense Gaussian over this year's and last year's rows."""
    count, is_seen = len(group), ~np.isnan(logs)
    area = np.tile(np.arange(count), 2)
    same_area, same_group = (np.equal.outer(labels, labels) for labels in (area, group[area]))
    common = beta_sd**2 + np.outer(lasting, lasting) * (
        TRUE["sigma_w"] ** 2 * same_area + TRUE["sigma_v"] ** 2 * same_group
    )
    regular = stated / np.repeat([1, TRUE["discount"]], count)
    weights, moments = [], []
    for states in product(range(4), repeat=is_seen.sum()):
        is_outlier, width = np.zeros(2 * count, bool), np.full(2 * count, 1.8)
        is_outlier[is_seen], width[is_seen] = np.mod(states, 2), np.where(np.less(states, 2), 1, 9)
        prior = common + np.diag((TRUE["sigma_u"] * spread) ** 2 * width)
        noise = np.where(is_outlier, regular / TRUE["rho"] + TRUE["sigma_gross"] ** 2, regular)
        marginal = (prior + np.diag(noise))[np.ix_(is_seen, is_seen)]
        chance = np.where(is_outlier, share, 1 - share) * np.where(width == 9, 0.1, 0.9)
        weights.append(
            chance[is_seen].prod() * multivariate_normal.pdf(logs[is_seen], cov=marginal)
        )
        gain = np.linalg.solve(marginal, prior[is_seen]).T
        mean = gain @ logs[is_seen]
        moments.append([mean, np.diag(prior - gain @ prior[is_seen]) + mean**2, is_outlier])
    mean, square, probability = np.average(moments, axis=0, weights=weights)
    return mean[:count], np.sqrt(square - mean**2)[:count], np.where(is_seen, probability, np.nan)


@pytest.mark.parametrize("outliers", [True, False])
def test_known_parameters_give_the_enumerated_posterior(outliers):
    logs = np.array([0.45, 0.1, np.nan, np.nan, -0.05, 0.4, 0.2, np.nan])
    stated, group = np.array([4, 9, 1, 1, 2, 1, 6, 1]) / 1000, np.array([0, 0, 1, 1])
    lasting = np.array([0.6, 0, 1, 1, 0.4, 1, 1, 1])
    spread = np.array([1.5, 1, 0.5, 1, 0.7, 2, 1, 1])
    estimate = np.exp(logs - stated / 2)
    variance = np.expm1(stated) * estimate**2
    fit = mixture_model(
        estimate[:4],
        variance[:4],
        group=group,
        last_estimate=estimate[4:],
        last_variance=variance[4:],
        last_covariates=np.empty((4, 0)),
        lasting=lasting[:4],
        last_lasting=lasting[4:],
        spread=spread[:4],
        last_spread=spread[4:],
        outliers=outliers,
        prior=MixturePrior(0, 0.1, {name: (value, 1e-4) for name, value in TRUE.items()}),
        draws=40_000,
    )
    share = TRUE["outlier_share"] * outliers
    mean, sd, probability = enumerate_posterior(logs, stated, lasting, spread, group, 0.1, share)
    assert np.log(fit.draws).mean(axis=0) == pytest.approx(mean, abs=0.004)
    assert np.log(fit.draws).std(axis=0) == pytest.approx(sd, rel=0.02)
    found = [*fit.outlier_probability, *fit.last_outlier_probability]
    assert found == pytest.approx(probability, abs=0.01, nan_ok=True)


def test_the_sampler_agrees_with_pymc(assert_same_posterior):
    arguments, *_ = two_surveys(1, count=16)
    arguments["lasting"] = np.arange(16) % 3 / 2
    arguments["spread"] = np.linspace(0.5, 2, 16)
    fits = [mixture_model(**arguments, engine=engine) for engine in ("auto", "pymc")]

    def on_logs(fit):
        others = [np.log(draws) for name, draws in fit.parameters.items() if name != "beta"]
        return np.column_stack([np.log(fit.draws), fit.parameters["beta"], *others])

    assert_same_posterior(*map(on_logs, fits), min(fit.diagnostics.ess for fit in fits))
    first, second = (fit.outlier_probability for fit in fits)
    assert first == pytest.approx(second, abs=0.04, nan_ok=True)


def test_a_large_survey_gives_back_the_truth():
    arguments, truth, is_outlier = two_surveys(2, count=1200, groups=40)
    fit = mixture_model(**arguments, draws=1000, pilot=True)
    for name, value in TRUE.items():
        draws = fit.parameters[name.replace("sigma", "sigma2")] ** (0.5 if "sigma" in name else 1)
        assert abs(draws.mean() - value) < 3.5 * draws.std(), name
    assert fit.parameters["beta"].mean(axis=0) == pytest.approx([4, 0.3, -0.04], abs=0.04)
    lower, upper = fit.interval()
    assert 0.93 < np.mean((lower < truth) & (truth < upper)) < 0.97
    assert is_outlier[fit.outlier_probability > 0.9].mean() > 0.9
    plain = mixture_model(**arguments, outliers=False, draws=300, pilot=True)
    assert np.std(fit.estimate - truth) < 0.9 * np.std(plain.estimate - truth)


def test_what_widens_the_areas_effects_is_learnt():
    rng, count = np.random.default_rng(8), 6000
    features = np.column_stack([np.ones(count), rng.normal(size=(count, 2))])
    slopes, others = np.array([0.2, 0.4, 0]), np.outer([0.05**2, 0.5**2], np.ones(count))
    own = 0.1 * np.exp(features @ slopes) * np.where(rng.random(count) < 0.1, 3, 1)
    noise = np.where(rng.random(count) < 0.05, others[1], others[0])
    residual = rng.normal(0, np.sqrt(own**2 + noise))
    chances, prior = np.array([0.95, 0.05]), (np.zeros(3), np.ones(3))
    found = fit_log_spreads(residual, 0.1**2, others, chances, features, *prior)
    assert found == pytest.approx(slopes, abs=0.05)


@pytest.mark.parametrize("factor", [0.01, 3, 10])
def test_a_wild_indication_is_found_and_set_aside(factor):
    arguments, truth, _ = two_surveys(3)
    arguments["estimate"][10] = factor * truth[10]
    arguments["variance"][10] = (0.05 * factor * truth[10]) ** 2
    fit = mixture_model(**arguments)
    assert fit.outlier_probability[10] > 0.8
    assert fit.shrinkage[10] < 0.2
    assert np.sign(fit.outlier_score[10]) == np.sign(factor - 1)
    assert np.median(fit.draws[:, 10]) == pytest.approx(truth[10], rel=0.2)
    assert (fit.draws > 0).all()


def test_last_year_informs_an_area_that_this_year_lacks():
    arguments, truth, _ = two_surveys(4)
    arguments["prior"] = MixturePrior(parameters={name: (TRUE[name], 0.1) for name in TRUE})
    arguments["last_estimate"][0], arguments["last_variance"][0] = 0.9 * truth[0], 1
    before = mixture_model(**arguments)
    arguments["last_estimate"][0] *= 1.2
    after = mixture_model(**arguments)
    assert 1.1 < after.estimate[0] / before.estimate[0] < 1.2
    assert np.isnan(after.outlier_probability[:3]).all()
    assert not after.shrinkage[:3].any()


def test_no_unit_matters():
    arguments, *_ = two_surveys(5)
    scales = {"estimate": 100, "variance": 1e4, "last_estimate": 100, "last_variance": 1e4}
    in_cents = arguments | {name: arguments[name] * scale for name, scale in scales.items()}
    in_cents["covariates"] = 7 + 1000 * arguments["covariates"]
    assert mixture_model(**in_cents).estimate == pytest.approx(
        100 * mixture_model(**arguments).estimate, 1e-5
    )


def test_one_year_without_groups_takes_the_call_of_subarea():
    arguments, *_ = two_surveys(6)
    fit = mixture_model(
        arguments["estimate"], arguments["variance"], arguments["covariates"], draws=50
    )
    assert fit.draws.shape == (50, 40)
    assert fit.parameters["beta"].shape == (50, 2)
    assert not fit.parameters["sigma2_v"].any()
    assert np.isnan(fit.last_outlier_probability).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"estimate": np.zeros(40), "variance": 1}, "estimate is not positive"),
        ({"last_estimate": np.ones(3)}, "last year's estimate has shape"),
        ({"last_variance": -np.ones(40)}, "last year's variance is negative"),
        ({"last_variance": None}, "both last_estimate and last_variance"),
        ({"last_covariates": np.ones((40, 2))}, "same columns"),
        ({"covariates": np.ones(40)}, "constant, or collinear"),
        ({"lasting": 1.5}, "neither true nor false"),
        ({"last_spread": 0}, "spread is not a positive number"),
        ({"prior": "flat"}, "unknown prior"),
        ({"prior": MixturePrior(beta_sd=0)}, "positive beta_sd"),
        ({"prior": MixturePrior(parameters={"outlier_share": (0.6, 1)})}, "between 0 and 0.5"),
    ],
)
def test_unusable_input_is_refused(change, message):
    with pytest.raises(ModelError, match=message):
        mixture_model(**two_surveys(7)[0] | change)
