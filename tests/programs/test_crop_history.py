"""What the default crop model takes from earlier years, and from RMA's dollars."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from crop_states import counties, fit, make_state, season, with_bounds

from smallacre.programs.crops import PROGRAM as CROPS
from smallacre.programs.crops.acreage_prior import AcreagePrior
from smallacre.programs.crops.history import year_levels

STATES, COUNT = 6, 60


def scored(states, truths, measure):
    """Median relative error and coverage over a season's states."""
    learned = CROPS.learn(states, season())
    outputs = [fit(inputs, learned=learned) for inputs in states]
    rows = pd.concat(counties(output, measure) for output in outputs)
    truth = np.concatenate(truths)
    covered = (rows["lower_95"] <= truth) & (truth <= rows["upper_95"])
    return np.median(np.abs(rows["estimate"] / truth - 1)), covered.mean()


def acres_season(last_year, origin=None, has_se=False):
    """Two sources share a lasting error, of which `last_year`'s figures have the given share."""
    states, truths = [], []
    for seed in range(STATES):
        inputs, planted = make_state(seed, sources=[], smallest=3000)
        rng, areas = np.random.default_rng([seed, 1]), inputs.areas
        now = np.sqrt(planted)
        then, shared = now + rng.normal(0, 5, COUNT), rng.normal(0, 5, COUNT)
        own = rng.normal(0, 4, (2, COUNT))
        for source, lasting in zip(("rma", "cdl"), own, strict=True):
            for when, root in (("", now), ("prior_", then)):
                error = shared + lasting + rng.normal(0, 1, COUNT)
                areas[f"{when}{source}_acres"] = (root + error) ** 2
        if last_year is not None:
            areas["prior_planted"] = (then + last_year * (shared + own.mean(axis=0))) ** 2
            areas["prior_origin"] = origin
            areas["prior_planted_se"] = 2 * then * last_year * np.sqrt(33) if has_se else np.nan
        areas["planted_bound"] = 0.0
        states.append(inputs)
        truths.append(planted)
    return states, truths


@pytest.fixture(scope="module")
def without_official():
    return scored(*acres_season(None), "planted")


@pytest.mark.parametrize(("origin", "has_se"), [("estimated", True), (None, False)])
def test_estimates_that_repeat_their_sources_keep_intervals_honest(
    without_official, origin, has_se
):
    error, coverage = scored(*acres_season(1.0, origin, has_se), "planted")
    assert coverage > 0.9
    assert error < 1.1 * without_official[0]


def test_the_same_figures_called_an_agencys_would_mislead():
    assert scored(*acres_season(1.0, "published"), "planted")[1] < 0.85


def test_estimates_that_knew_more_than_their_sources_pass_it_on(without_official):
    error, coverage = scored(*acres_season(0.4, "estimated", has_se=True), "planted")
    assert error < 0.75 * without_official[0]
    assert coverage > 0.92


def test_an_agencys_figures_count_in_full(without_official):
    error, coverage = scored(*acres_season(0.0, "published"), "planted")
    assert error < 0.6 * without_official[0]
    assert coverage > 0.92


def test_stored_learning_loads_with_a_value_that_the_prior_lacks():
    stored = {"planted": asdict(AcreagePrior(district_share=0.3)) | {"share_carried": 0.4}}
    assert AcreagePrior.stored(stored, "planted").district_share == 0.3


def test_an_older_figure_stands_in_for_last_years_at_last_years_level():
    inputs, planted = make_state(sources=["rma"], smallest=20_000)
    is_lacking = np.arange(COUNT) % 3 == 0
    inputs.areas["prior_planted"] = np.where(is_lacking, np.nan, planted)
    inputs.areas["prior_rma_acres"] = inputs.areas["rma_acres"]

    def error():
        estimates = counties(fit(with_bounds(inputs)), "planted")["estimate"]
        return np.abs(estimates / planted - 1)[is_lacking].median()

    alone = error()
    inputs.areas["earlier_planted"] = [{2: 0.7 * acres} for acres in planted]
    assert error() < 0.8 * alone


def test_years_levels_are_the_least_squares_ones_despite_gaps():
    rng = np.random.default_rng(0)
    levels = rng.normal(size=5)
    logs = rng.normal(0, 2, (40, 1)) + levels
    logs[rng.random(logs.shape) < 0.3] = np.nan
    found = year_levels(logs, rng.uniform(1, 9, 40))
    np.testing.assert_allclose(found - found[0], levels - levels[0], atol=1e-3)


def yield_season(claims_in=1.0, years=8, stated_share=1.0):
    """A drought: losses differ widely between counties, and are paid above a deductible."""
    states, truths = [], []
    for seed in range(STATES):
        inputs, planted = make_state(seed, smallest=5000)
        rng, areas = np.random.default_rng([seed, 2]), inputs.areas
        usual, loss = rng.lognormal(5, 0.15, COUNT), rng.beta(2, 4, COUNT)
        truth = usual * (1 - loss) * rng.lognormal(0, 0.03, COUNT)
        reports = rng.integers(3, 30, COUNT)
        cv = 0.3 / np.sqrt(reports)
        areas["yield_indication"], areas["yield_reports"] = truth * rng.normal(1, cv), reports
        stated = cv**2 * rng.chisquare(reports - 1) / reports
        areas["yield_variance"] = stated * areas["yield_indication"] ** 2
        areas[areas.filter(like="_variance").columns] *= stated_share
        past = usual[:, None] * rng.lognormal(0, 0.12, (COUNT, 8))
        if years:
            areas["prior_yield"] = past[:, 0]
            areas["earlier_yields"] = [dict(enumerate(row[1:years], start=2)) for row in past]
        liability = areas["rma_acres"] * usual * rng.lognormal(1, 0.15, COUNT)
        if claims_in:
            paid = np.maximum(loss - 0.1, 0) * rng.beta(claims_in * 9, 9.01 - claims_in * 9, COUNT)
            areas["rma_liability_usd"], areas["rma_indemnity_usd"] = liability, liability * paid
        del inputs.targets["production"]
        inputs.targets["yield"] = np.average(truth, weights=planted)
        states.append(inputs)
        truths.append(truth)
    return states, truths


def test_a_drought_is_not_taken_for_survey_noise_and_each_source_helps():
    states, truths = yield_season(claims_in=0, years=0)
    indications = np.concatenate([inputs.areas["yield_indication"] for inputs in states])
    survey = np.median(np.abs(indications / np.concatenate(truths) - 1))
    bare, partial, whole = (
        scored(*yield_season(claims_in, years), "yield")
        for claims_in, years in [(0, 0), (0.4, 8), (1, 8)]
    )
    assert bare[0] < 1.05 * survey
    assert whole[0] < partial[0] < bare[0]
    assert whole[0] < 0.8 * survey
    assert min(bare[1], partial[1], whole[1]) > 0.9


def test_variances_that_the_acres_show_to_be_understated_are_raised_for_yield_too():
    assert scored(*yield_season(stated_share=0.4), "yield")[1] > 0.9
