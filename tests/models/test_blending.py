from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from smallacre.models import ConvergenceError
from smallacre.models.blending import error_likelihood, optimise, pooling
from smallacre.models.blending.blend import blend, learn_blend
from smallacre.models.blending.error_layout import Layout, project
from smallacre.models.blending.measurements import Measurements
from smallacre.models.blending.pooled_likelihood import Pool
from smallacre.models.blending.pooling import PooledPrior, Survey
from smallacre.models.blending.source_errors import SourceErrors
from smallacre.models.conditioning import condition_on_total
from smallacre.programs.missing_variances import ObservedVariances, VarianceFunction

START = PooledPrior([1.0, 0.0], [0.2, 0.2], scale_slopes=[0.0], sigma_u=0.1, sigma_v=0.1)
TRUE = PooledPrior([1.1, 0.3], [0.1, 0.1], [0.3], sigma_u=0.2, sigma_v=0.08, noise_factor=1.5)
# The sd of each source's own error, on the square-root scale.
OWN_SD = {"good": 2.0, "fair": 4.0, "poor": 10.0}


def measured(rng, areas=80):
    """Three sources with errors of their own, a precise survey, and the truth."""
    root = rng.uniform(60, 160, areas)
    current = {name: rng.normal(root, sd) ** 2 for name, sd in OWN_SD.items()}
    survey, cv2 = root**2 * rng.gamma(400, 1 / 400, areas), np.full(areas, 1 / 400)
    official = np.full(areas, np.nan)
    group = Measurements(current, {}, official, (root**2).sum(), survey=survey, survey_cv2=cv2)
    return group, root**2


def surveyed(rng, areas=40, spread=0.0):
    x, group = rng.normal(size=areas), np.arange(areas) % 8
    covariates, scale = np.column_stack([np.ones(areas), x]), np.exp(TRUE.scale_slopes[0] * x)
    sigma_u = TRUE.sigma_u * np.exp(rng.normal(0, spread))
    effects = rng.normal(0, sigma_u, areas) + rng.normal(0, TRUE.sigma_v, 8)[group]
    theta = covariates @ rng.normal(TRUE.beta_mean, TRUE.beta_sd) + scale * effects
    variance = rng.choice([0.05, 0.4], areas) ** 2
    estimate = rng.normal(theta, np.sqrt(TRUE.noise_factor * variance))
    zero = np.zeros(areas)
    return Survey(estimate, variance, zero, covariates, zero + 1, x[:, None], group)


def test_projection_is_generalised_least_squares_on_the_columns_seen():
    rng, loadings = np.random.default_rng(0), Layout(["a", "b"]).loadings
    roots = np.where(rng.random((30, 5)) < 0.4, np.nan, rng.normal(100, 10, (30, 5)))
    roots[np.arange(30), np.arange(30) % 5] = 95
    variances = rng.lognormal(2, 2, (30, loadings.shape[1]))
    fit = project(roots, variances, loadings)
    for area, (row, variance) in enumerate(zip(roots, variances, strict=True)):
        seen = ~np.isnan(row)
        values, load = row[seen], loadings[seen]
        covariance = (load * variance) @ load.T
        inverse = np.linalg.inv(covariance)
        pull, precision = inverse.sum(axis=0), inverse.sum()
        maker = inverse - np.outer(pull, pull) / precision
        expected = {
            "root": pull @ values / precision,
            "variance": 1 / precision,
            "distance": values @ maker @ values,
            "log_determinant": np.log(np.linalg.det(covariance) * precision),
            "score": values @ maker @ load,
            "information": np.diag(load.T @ maker @ load),
        }
        for name, value in expected.items():
            assert getattr(fit, name)[area] == pytest.approx(value, abs=1e-7), name


# The wider points pass the limits at which parameters are held.
@pytest.mark.parametrize("width", [1, 15])
@pytest.mark.parametrize("module", [error_likelihood, pooling])
def test_gradients_agree_with_finite_differences(monkeypatch, module, width):
    rng, losses = np.random.default_rng(1), []

    def keep_loss(loss, size):
        losses.append((loss, size))
        return np.zeros(size)

    monkeypatch.setattr(module, "find_mode", keep_loss)
    if module is pooling:
        START.learn([surveyed(rng, 16) for _ in range(3)])
    else:
        group, truth = measured(rng, 16)
        last_year = {"good": truth * rng.lognormal(0, 0.1, 16)}
        official = np.where(np.arange(16) % 3, truth * rng.lognormal(0, 0.1, 16), np.nan)
        cv2 = rng.choice([0.001, 0.1], 16)
        learn_blend([group._replace(previous=last_year, official=official, survey_cv2=cv2)])
    loss, size = losses[0]
    point = rng.normal(0, width, size)
    point[-1] *= 4
    slopes = [
        (loss(point + step)[0] - loss(point - step)[0]) / 2e-3 for step in 1e-3 * np.eye(size)
    ]
    np.testing.assert_allclose(loss(point)[1], slopes, rtol=1e-3, atol=1e-3 * width)


def dense_covariance(survey, prior):
    scale = prior.scale(survey)
    loadings = np.column_stack([
        survey.covariates * prior.beta_sd,
        prior.sigma_v * scale[:, None] * np.eye(8)[survey.group],
        np.diag(prior.sigma_u * scale),
        np.diag(np.sqrt(prior.noise_factor * survey.variance)),
    ])  # fmt: skip
    return loadings @ loadings.T


def unlike_surveys():
    """Of 40, 1 and 7 areas, each in order of its groups."""
    rng = np.random.default_rng(2)
    surveys = [surveyed(rng).select(np.arange(count)) for count in (40, 1, 7)]
    return [one.select(np.argsort(one.group, kind="stable")) for one in surveys]


def test_the_pooled_likelihood_is_that_of_each_surveys_dense_normal():
    surveys = unlike_surveys()
    marginal, scores = TRUE._marginal(Pool.of(surveys)), []
    for number, survey in enumerate(surveys):
        covariance, mean = dense_covariance(survey, TRUE), survey.covariates @ TRUE.beta_mean
        density = stats.multivariate_normal(mean, covariance).logpdf(survey.estimate)
        assert marginal.loss[number] == pytest.approx(-density - len(mean) / 2 * np.log(2 * np.pi))
        inverse, own = np.linalg.inv(covariance), (TRUE.sigma_u * TRUE.scale(survey)) ** 2
        assert marginal.information_u()[number] == pytest.approx(2 * own @ inverse**2 @ own)
        by_beta = survey.covariates * TRUE.beta_sd
        np.testing.assert_allclose(
            marginal.information_beta()[number], np.diag(by_beta.T @ inverse @ by_beta)
        )
        scores += list(inverse @ (survey.estimate - mean) / np.sqrt(np.diag(inverse)))
    np.testing.assert_allclose(marginal.outlier_scores(), scores)


def test_the_pooled_gradient_is_the_slope_of_each_surveys_loss():
    pool, flat, step = Pool.of(unlike_surveys()), TRUE._flat(), 1e-6

    def loss(point):
        return TRUE._from_flat(point)._marginal(pool).loss

    slopes = [
        (loss(flat + one) - loss(flat - one)) / (2 * step) for one in step * np.eye(len(flat))
    ]
    np.testing.assert_allclose(TRUE._marginal(pool).gradient().T, slopes, atol=1e-6)
    np.testing.assert_allclose(TRUE._marginal(pool).score_u(), slopes[4], atol=1e-6)


def test_surveys_without_a_usable_area_teach_nothing():
    survey = surveyed(np.random.default_rng(2))
    unsampled = survey._replace(estimate=np.full(40, np.nan))
    assert START.learn([]) == START.learn([unsampled]) == START
    assert START.learn([unsampled, survey]) == START.learn([survey]) != START


def test_a_search_that_ends_far_from_a_mode_is_refused(monkeypatch):
    curvature = np.geomspace(1, 1e4, 30)

    def bowl(point):
        return curvature @ (point - 50) ** 2 / 2, curvature * (point - 50)

    np.testing.assert_allclose(optimise.find_mode(bowl, 30), 50, atol=0.1)
    with pytest.raises(ConvergenceError):
        optimise.find_mode(lambda point: (np.nan, point), 3)
    monkeypatch.setattr(optimise, "MOST_STEPS", 2)
    with pytest.raises(ConvergenceError):
        optimise.find_mode(bowl, 30)


def test_the_learnt_blend_is_near_the_best_one_and_knows_its_error():
    rng = np.random.default_rng(3)
    groups, truths = zip(*(measured(rng) for _ in range(12)), strict=True)
    errors = learn_blend(groups)
    size, sd = np.hstack([blend(group, errors) for group in groups])
    error = size - np.concatenate(truths)
    best = sum(sd**-2 for sd in OWN_SD.values()) ** -0.5
    assert np.std(error / (2 * np.sqrt(size))) == pytest.approx(best, rel=0.12)
    assert 0.6 < np.std(error / sd) < 1.1
    # Which source is trusted shows in how far the blend follows a small change in each.
    group = groups[0]
    nudge = np.where(np.arange(80) % 2, 1.005, 0.995)
    for name, own in OWN_SD.items():
        moved = group._replace(current=group.current | {name: group.current[name] * nudge})
        weight = np.mean(np.log(blend(moved, errors).size / size[:80]) / np.log(nudge))
        assert weight == pytest.approx((best / own) ** 2, abs=0.15)


def test_without_a_total_only_the_first_sources_unit_matters():
    group = measured(np.random.default_rng(4))[0]._replace(total=None)
    other = group._replace(current=group.current | {"fair": group.current["fair"] * 0.4047})
    expected = blend(group, SourceErrors())
    np.testing.assert_allclose(blend(other, SourceErrors()), expected, rtol=0.005)


@pytest.mark.parametrize("spread", [0.0, 0.5])
def test_the_pooled_prior_recovers_what_made_the_surveys(spread):
    rng = np.random.default_rng(5)
    learnt = START.learn([surveyed(rng, spread=spread) for _ in range(100)])
    assert learnt.beta_mean == pytest.approx(TRUE.beta_mean, abs=0.03)
    assert learnt.beta_sd == pytest.approx(TRUE.beta_sd, rel=0.3)
    assert learnt.scale_slopes == pytest.approx(TRUE.scale_slopes, abs=0.05)
    # The root mean square of a log-normal.
    assert learnt.sigma_u == pytest.approx(TRUE.sigma_u * np.exp(spread**2), rel=0.12)
    assert learnt.sigma_v == pytest.approx(TRUE.sigma_v, rel=0.25)
    assert learnt.noise_factor == pytest.approx(TRUE.noise_factor, rel=0.12)
    assert learnt.spread == pytest.approx(max(spread, 0.15), abs=0.12)


def test_blunders_in_one_survey_leave_the_pooled_prior_as_it_was():
    rng = np.random.default_rng(6)
    surveys = [surveyed(rng) for _ in range(6)]
    clean = START.learn(surveys)
    surveys[0].estimate[0] *= 100
    useless = surveyed(rng)
    learnt = START.learn([*surveys, useless._replace(variance=1e9 * useless.variance)])
    for name in ("sigma_u", "sigma_v", "noise_factor"):
        assert getattr(learnt, name) == pytest.approx(getattr(clean, name), rel=0.05)


def test_the_pooled_prior_follows_the_unit():
    rng = np.random.default_rng(7)
    surveys = [surveyed(rng) for _ in range(4)]
    scaled = [
        one._replace(
            estimate=1000 * one.estimate,
            variance=1e6 * one.variance,
            covariates=1000 * one.covariates,
            base_scale=1000 * one.base_scale,
        )
        for one in surveys
    ]
    assert START.learn(scaled).sigma_u == pytest.approx(START.learn(surveys).sigma_u, rel=1e-3)


@pytest.mark.parametrize("areas", [3, 60])
def test_the_variance_function_is_recovered_and_beats_the_stated_variances(areas):
    rng = np.random.default_rng(8)
    x = rng.normal(size=(6000 // areas, areas))
    truth = -3 - 0.4 * x + rng.normal(0, 0.8, (len(x), 1)) + rng.normal(0, 0.5, x.shape)
    noise = rng.uniform(0.1, 0.8, x.shape)
    stated = rng.normal(truth, np.sqrt(noise))
    groups = list(map(ObservedVariances, stated, noise, x))
    learnt = VarianceFunction(0.0, 0.0).learn(groups)
    assert learnt.intercept == pytest.approx(-3, abs=0.25)
    assert learnt.slope == pytest.approx(-0.4, abs=0.04)
    assert learnt.within_groups == pytest.approx(0.25, abs=0.04)
    assert learnt.between_groups == pytest.approx(0.64, rel=0.25)
    smoothed = np.log([learnt.smooth(group) for group in groups])
    assert np.mean((smoothed - truth) ** 2) < 0.65 * noise.mean()
    blank = groups[0]._replace(log_cv2=np.full(areas, np.nan))
    np.testing.assert_allclose(replace(learnt, slope=0.0).smooth(blank), np.exp(learnt.intercept))


@pytest.mark.parametrize("weights", [None, np.array([0.5, 0.3, 0.2])])
def test_conditioning_on_the_total_is_the_normal_closed_form(weights):
    mean, covariance = np.array([10.0, 20, 30]), np.array([[1.0, 1, 0], [1, 4, -2], [0, -2, 9]])
    draws = np.random.default_rng(9).multivariate_normal(mean, covariance, 100_000)
    w = np.ones(3) if weights is None else weights
    target, gain = 1.1 * w @ mean, covariance @ w / (w @ covariance @ w)
    moved = condition_on_total(draws, target, weights)
    np.testing.assert_allclose(moved @ w, target)
    np.testing.assert_allclose(moved.mean(axis=0), mean + gain * (target - w @ mean), atol=0.05)
    expected = covariance - np.outer(gain, covariance @ w)
    np.testing.assert_allclose(np.cov(moved.T), expected, atol=0.08)
    # Its total now varies only by rounding, which must not be regressed on.
    np.testing.assert_array_equal(condition_on_total(moved, 2 * target, weights), moved)
