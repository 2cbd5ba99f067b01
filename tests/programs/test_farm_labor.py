"""The farm labor models, without the flow."""

import numpy as np
import pandas as pd
import pytest

from smallacre.models import ModelError
from smallacre.programs.contract import FitInputs
from smallacre.programs.farm_labor.corrections import learn, why_not_kept
from smallacre.programs.farm_labor.excess import Excess
from smallacre.programs.farm_labor.fit import fit
from smallacre.programs.farm_labor.labor_tabulation import (
    Workforce,
    average_quarters,
    combine_types,
)
from smallacre.programs.farm_labor.measure import model_measure
from smallacre.programs.farm_labor.quarters import correlate, residual_correlation
from smallacre.programs.farm_labor.sampling import on_model_scale
from smallacre.season.schema import Season
from smallacre.season.specs.farm_labor import LaborSettings
from smallacre.season.vocabulary import FitKey

TYPES = ["field", "livestock", "other", "supervisor"]
LEVELS = {"workers": 3000, "hours": 40, "wage": 18}


def cells_of(measure, period="Q1", states=21, types=TYPES):
    """Model inputs in regions of three states. The first state is by far the largest."""
    rng = np.random.default_rng([*f"{measure}{period}".encode()])
    cells = pd.DataFrame(
        [(name, f"{state:02}", f"r{state // 3}") for name in types for state in range(states)],
        columns=["commodity", "state_fips", "district_id"],
    )
    count, is_logged = len(cells), measure == "workers"
    spread = 0.25 if is_logged else 0.04
    size = np.where(cells["state_fips"] == "00", 8 * spread * is_logged, 0)
    last = LEVELS[measure] * np.exp(size + rng.normal(0, spread, count))
    reports = rng.integers(5, 120, count).astype(float)
    cv = 3 * spread / np.sqrt(reports)
    indication = last * np.exp(rng.normal(0, spread / 4, count) + rng.normal(0, 1.5 * cv))
    return cells.assign(
        area_id=cells["state_fips"],
        name=cells["state_fips"],
        district_name=cells["district_id"],
        nation_name="All",
        period=period,
        measure=measure,
        indication=indication,
        survey_se=cv * indication,
        reports=reports,
        reports_covariate=np.log1p(reports),
        year_ago_covariate=np.log(last) if is_logged else last,
    )


def fit_season(periods, states=6, types=TYPES, **model):
    areas = pd.concat([cells_of(m, period, states, types) for m in LEVELS for period in periods])
    settings = {"sources": {"survey": "survey.csv"}, "model": {"draws": 200, **model}}
    season = Season(program="farm_labor", year=2024, **settings)
    return fit(FitInputs(FitKey("all", "all"), areas, {}), season, None, 1)


def posterior_by_quadrature(y, variance, design, region, ratio):
    """The paper's equations (1) and (2), with dense matrices and a grid on both variances."""
    known = ~np.isnan(y)
    inverse = np.linalg.pinv(design[known])
    mean = design @ inverse @ y[known]
    residual = (y - mean)[known]
    s2 = residual @ residual / (known.sum() - np.linalg.matrix_rank(design))
    fixed = 1000 * s2 * design @ inverse @ inverse.T @ design.T + ratio * np.diag(variance)
    grid, rows = s2 * np.exp(np.linspace(-9, 4, 22)), []
    for sigma2_u in grid:
        for sigma2_v in grid:
            prior = fixed + sigma2_u * np.eye(len(y)) + sigma2_v * (region[:, None] == region)
            total = (prior + np.diag(variance))[np.ix_(known, known)]
            precision = np.linalg.inv(total)
            gain = prior[:, known] @ precision
            density = -(np.linalg.slogdet(total)[1] + residual @ precision @ residual) / 2
            spread = np.diag(prior) - (gain * prior[:, known]).sum(axis=1)
            rows.append((density + np.log(sigma2_u * sigma2_v), mean + gain @ residual, spread))
    density, means, spreads = map(np.array, zip(*rows, strict=True))
    weights = np.exp(density - density.max())
    weights /= weights.sum()
    centre = weights @ means
    return centre, np.sqrt(weights @ (spreads + (means - centre) ** 2))


@pytest.mark.parametrize(
    ("measure", "covariates", "has_excess"),
    [
        ("workers", ("year_ago", "state", "reports"), False),
        ("wage", ("year_ago",), False),
        ("workers", ("year_ago",), True),
    ],
)
def test_the_draws_agree_with_quadrature(measure, covariates, has_excess):
    cells = cells_of(measure)
    cells.loc[[5, 40], ["indication", "survey_se"]] = np.nan
    settings = LaborSettings(prior="published", excess_variance=has_excess, draws=4000)
    modelled = model_measure(cells, covariates, settings, 3)
    [parameters] = modelled.parameters
    assert (parameters["excess_ratio"] > 0.3) == has_excess

    columns = [pd.get_dummies(cells["commodity"], dtype=float), cells["year_ago_covariate"]]
    if "state" in covariates:
        states = pd.get_dummies(cells["state_fips"], dtype=float)
        columns += [states - states.groupby(cells["district_id"]).transform("mean")]
        columns += [cells["reports_covariate"]]
    mean, sd = posterior_by_quadrature(
        *on_model_scale(cells, measure == "workers"),
        np.column_stack(columns),
        cells["district_id"].to_numpy(str),
        parameters["excess_ratio"],
    )
    assert np.abs((modelled.draws.mean(axis=0) - mean) / sd).max() < 4 / np.sqrt(4000)
    assert modelled.draws.std(axis=0) == pytest.approx(sd, rel=0.05)


def test_workers_are_logged_with_delta_method_variances():
    cells = cells_of("workers")
    indication, variance = on_model_scale(cells, True)
    assert indication == pytest.approx(np.log(cells["indication"].to_numpy()))
    # These variances lie on the smoother's line already.
    assert variance == pytest.approx((cells["survey_se"] / cells["indication"]).to_numpy() ** 2)


def test_smoothing_keeps_the_mean_of_noisy_variances():
    cells = cells_of("workers", states=300)
    true = (cells["survey_se"] / cells["indication"]).to_numpy() ** 2
    cells["survey_se"] *= np.sqrt(np.random.default_rng(0).gamma(2, 1 / 2, len(cells)))
    assert np.mean(on_model_scale(cells, True)[1] / true) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(("ratio", "correlation"), [(0, 0), (1.5, 0.4)])
def test_the_excess_and_its_correlation_are_recovered(ratio, correlation):
    rng, state = np.random.default_rng(5), np.repeat(np.arange(40), 4)
    found = []
    for _ in range(8):
        sd = rng.lognormal(0, 0.8, 40)[state]
        errors = correlation**0.5 * rng.normal(size=40)[state]
        errors += (1 - correlation) ** 0.5 * rng.normal(size=160)
        y = rng.normal(0, 0.4, 10)[state // 4] + rng.normal(0, 0.3, 160)
        y += np.sqrt(1 + ratio) * sd * errors
        excess = Excess.learn(y, sd**2, np.ones((160, 1)), state // 4, state)
        found.append((excess.ratio, excess.correlation))
    assert np.mean(found, axis=0) == pytest.approx([ratio, correlation], rel=0.25, abs=0.15)


def test_the_excess_is_shared_within_a_state_only():
    state, rng = np.array([0, 0, 1]), np.random.default_rng(0)
    draws = Excess(1, 0.5).add_to(np.zeros((20_000, 3)), np.ones(3), np.ones(3), state, rng)
    assert np.corrcoef(draws.T)[0] == pytest.approx([1, 0.5, 0], abs=0.02)


def test_a_cell_without_a_year_ago_figure_takes_its_level_from_its_state():
    cells = cells_of("workers")
    cells.loc[0, ["indication", "survey_se", "year_ago_covariate"]] = np.nan
    modelled = model_measure(cells, ["year_ago"], LaborSettings(draws=1000), 0)
    assert list(np.flatnonzero(modelled.flags["no_year_ago"])) == [0]
    # The state lies 2 above the others, and its effect is shrunk towards them.
    assert 1 < modelled.draws[:, 0].mean() - np.log(3000) < 2.3
    assert modelled.draws[:, 0].std() > 2 * np.median(modelled.draws.std(axis=0))


def workforce(workers, hours, wage):
    draws = {"workers": workers, "hours": hours, "wage": wage}
    return Workforce(
        draws={measure: np.array(values, float)[:, None] for measure, values in draws.items()},
        rounded_workers=np.round([np.mean(workers)]),
        reports=np.ones(1),
        flags={measure: {"unsampled": np.array([hours[0] == 20])} for measure in draws},
    )


@pytest.mark.parametrize(("pool", "workers"), [(combine_types, 400), (average_quarters, 200)])
def test_parts_are_pooled_draw_by_draw(pool, workers):
    pooled = pool(
        [workforce([100, 300], [20, 20], [30, 10]), workforce([300, 100], [60, 60], [10, 30])]
    )
    assert pooled.draws["workers"].ravel() == pytest.approx([workers, workers])
    assert pooled.draws["hours"].ravel() == pytest.approx([50, 30])
    assert pooled.draws["wage"].ravel() == pytest.approx([12, 20])
    assert pooled.rounded_workers == [workers]
    assert pooled.flags["wage"]["partly_predicted"].all()


def test_quarters_get_their_residuals_correlation_and_keep_their_own_posteriors():
    rng = np.random.default_rng(1)
    scores = 0.6**0.5 * rng.normal(size=5000) + 0.4**0.5 * rng.normal(size=(4, 5000))
    scores[0, :50] = np.nan
    draws = rng.normal([5, 9], [1, 3], (4, 5000, 2))
    mixed = correlate(list(draws), residual_correlation(scores))
    assert mixed.mean(axis=1) == pytest.approx(draws.mean(axis=1))
    assert mixed.std(axis=1) == pytest.approx(draws.std(axis=1))
    assert np.corrcoef(mixed[..., 1])[np.triu_indices(4, 1)] == pytest.approx(0.6, abs=0.05)


def test_november_repeats_mays_figures_and_adds_the_annual_ones():
    types = ["field", "livestock"]
    may, november = (fit_season(["Q1", "Q2", "Q3", "Q4"][:count], 6, types) for count in (2, 4))
    assert "no annual averages without Q3, Q4" in may.model_reason
    assert "no all_hired without other, supervisor" in november.model_reason
    assert set(november.figures["period"]) - set(may.figures["period"]) == {"Q3", "Q4", "annual"}
    assert set(may.figures["commodity"]) == {*types, "field_and_livestock"}
    keys = ["period", "commodity", "measure", "area_id"]
    first, second = (one.figures.set_index(keys) for one in (may, november))
    pd.testing.assert_frame_equal(first, second.loc[first.index], rtol=1e-9)


def test_a_corrected_state_gets_the_figures_of_a_fresh_fit_and_the_others_keep_theirs():
    season = Season(program="farm_labor", year=2024, sources={"survey": "survey.csv"})
    released = pd.concat([cells_of(measure, states=9) for measure in LEVELS], ignore_index=True)
    today, is_corrected = released.copy(), released["state_fips"] == "04"
    today.loc[is_corrected, "indication"] *= 1.08
    today.loc[is_corrected & (today["commodity"] == "other"), "indication"] = np.nan
    then, now = (FitInputs(FitKey("all", "all"), areas, {}) for areas in (released, today))
    first, revised, fresh = (
        fit(inputs, season, learned, 1).figures.query("level == 'state' and commodity in @TYPES")
        for inputs, learned in [(then, None), (now, learn([then], season)), (now, None)]
    )
    is_own = first["state_fips"] == "04"
    pd.testing.assert_frame_equal(revised[~is_own], first[~is_own])
    own, expected = revised[is_own], fresh[is_own]
    assert ((own["estimate"] - expected["estimate"]).abs() < 0.1 * expected["se"]).all()
    assert ((first["estimate"][is_own] - expected["estimate"]).abs() > expected["se"]).any()
    assert own["se"].to_numpy() == pytest.approx(expected["se"].to_numpy(), rel=0.05)
    for name in ("survey_estimate", "shrinkage", "flags"):
        pd.testing.assert_series_equal(own[name], expected[name])


def test_a_quarter_is_not_kept_once_its_states_have_changed():
    nine, twelve = (
        learn([FitInputs(FitKey("all", "all"), cells_of("wage", states=count), {})], None)["Q1"]
        for count in (9, 12)
    )
    assert why_not_kept(nine, nine) is None
    assert why_not_kept(nine, twelve) == "its states, regions or worker types changed"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"states": 1}, "Q1 workers: 4 positive indications are too few"),
        ({"covariates": ["year_ag"]}, "Did you mean year_ago?"),
    ],
)
def test_what_cannot_be_fitted_is_explained(arguments, message):
    with pytest.raises(ModelError, match=message):
        fit_season(["Q1"], **arguments)


def test_publication_rules_are_refused_since_none_applies():
    with pytest.raises(ValueError, match="releases every region and no state"):
        Season(program="farm_labor", year=2024, sources={"survey": "s"}, publication={"rules": []})
