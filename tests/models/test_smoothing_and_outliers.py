"""Smoothed variances and outlier scores, against simulations whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from smallacre.models import ModelError, fay_herriot
from smallacre.models.area_level import outlier_scores
from smallacre.models.smoothing import smooth_variances


def noisy_variances(true, reports, rng):
    degrees = np.maximum(reports - 1, 1)
    return np.where(reports > 1, true * rng.chisquare(degrees) / degrees, np.nan)


def test_one_unit_variance_is_recovered_as_the_pooled_one():
    rng = np.random.default_rng(0)
    reports = rng.integers(1, 9, 300)
    given = noisy_variances(400 / reports, reports, rng)
    ratio = smooth_variances(given, reports) * reports / 400
    assert np.nanmin(given * reports / 400) < 0.01
    pooled = np.nansum(given * reports * (reports - 1)) / (reports - 1).sum()
    assert 400 * ratio.mean() == pytest.approx(pooled, rel=0.07)
    assert 0.7 < ratio.min() < ratio.max() < 1.5


def test_variances_that_truly_differ_keep_more_of_their_own():
    rng = np.random.default_rng(1)
    reports = np.full(400, 12)
    true = 3 / rng.chisquare(5, 400)
    given = noisy_variances(true, reports, rng)
    assert_allclose(smooth_variances(given, reports), (3 + 11 * given) / 14, rtol=0.25)


def test_amounts_of_all_sizes_keep_their_cv():
    rng = np.random.default_rng(2)
    reports, amount = rng.integers(2, 8, 300), np.exp(rng.normal(8, 2, 300))
    true = amount**2 / 4 / reports
    smoothed = smooth_variances(noisy_variances(true, reports, rng), reports, amount)
    assert np.abs(np.log(smoothed / true)).max() < 0.6


def test_only_variances_from_few_reports_move_and_the_unit_does_not_matter():
    variance, reports = np.array([0.01, 9, 0, 4, 2, 7, np.nan]), [2, 5, 40, 30, 80, np.nan, 0]
    smoothed = smooth_variances(variance, reports)
    assert_array_equal(smoothed[3:], variance[3:])
    assert smoothed[0] > 5
    assert smoothed[2] > 1
    assert_allclose(smooth_variances(1e12 * variance, reports), 1e12 * smoothed, rtol=1e-6)
    few = smooth_variances(variance, reports, degrees_of_freedom=[1, 4, 3, 2, 2, 1, 0])
    assert (few[3:5] != variance[3:5]).all()
    shuffled = pd.Series(reports).iloc[::-1]
    assert_array_equal(smooth_variances(pd.Series(variance), shuffled), smoothed)


def test_smoothing_needs_something_to_learn_from():
    with pytest.raises(ModelError, match="two or more reports"):
        smooth_variances([0, 0, np.nan], [1, 1, 1])


def incomes(seed, count):
    rng = np.random.default_rng(seed)
    rent = rng.uniform(600, 1400, count)
    return 50 * rent + rng.normal(0, 5000, count), rent


@pytest.mark.parametrize("wild", [[-666666666.0], [520_000.0], [4200.0], [-999.0] * 3, [9e9] * 2])
def test_wild_figures_cannot_hide_among_few_areas(wild):
    income, rent = incomes(3, 14)
    income[: len(wild)] = wild
    for scores in (outlier_scores(income, 9e6, rent), fay_herriot(income, 9e6, rent).outlier_score):
        assert (np.abs(scores[: len(wild)]) > 4).all()
        assert (np.abs(scores[len(wild) :]) < 3).all()
    assert f"{len(wild)} indication(s)" in str(fay_herriot(income, 9e6, rent).summary())


def test_sound_figures_score_as_standard_normals():
    scores = np.concatenate(
        [outlier_scores(y, 9e6, x) for y, x in (incomes(seed, 20) for seed in range(100))]
    )
    assert scores.std() == pytest.approx(1, abs=0.06)
    assert np.mean(np.abs(scores) > 4) < 0.003
    assert np.abs(scores).max() < 6


def test_a_large_area_is_no_outlier_among_areas_of_all_sizes():
    people = np.exp(np.random.default_rng(4).normal(10, 1.5, 100))
    people[0] = np.nan
    scores = outlier_scores(people, (0.05 * people) ** 2)
    assert np.isnan(scores[0])
    assert np.nanmax(np.abs(scores)) < 4
    assert np.nanmax(fay_herriot(people, (0.05 * people) ** 2).outlier_score) > 6
