import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from peer_data import expected_values, peer_table

from smallacre.models import ModelError, fay_herriot
from smallacre.models.noisy_covariates import model, ybarra_lohr


@pytest.mark.parametrize("case", ["simulated", "simulated_y2", "austria"])
def test_matches_emdi(shared, case):
    if case == "austria":
        table = peer_table(shared, "austria_areas.csv")
        given = table["mean"], table.mean_var, table.cash_survey, table.cash_survey_var
    else:
        table = peer_table(shared, "me_simulated_areas.csv")
        noise = table[["x1_var", "x2_var"]].set_axis(["x1", "x2"], axis=1)
        given = table["y2" if "y2" in case else "y"], table.y_var, table[["x1", "x2"]], noise
    areas, parameters = expected_values(shared, "fh_measurement_error", case)
    fit = ybarra_lohr(*given, "moments")
    assert_allclose(fit.estimate, areas.estimate, rtol=1e-8)
    assert_allclose(fit.mse, areas.mse, rtol=1e-8)
    assert_allclose(fit.parameters["beta"], parameters.filter(regex="^beta"), rtol=1e-8)
    assert fit.parameters["sigma2_u"] == pytest.approx(parameters["sigma2_u"], rel=1e-8)


def simulate(seed, count=60):
    rng = np.random.default_rng(seed)
    exact, noise = rng.normal(5, 3, count), 3.0 * (np.arange(count) % 2)
    truth, variance = 1 + 3 * exact + rng.normal(0, 2, count), rng.gamma(5, 1, count)
    estimate = rng.normal(truth, np.sqrt(variance))
    estimate[:6] = np.nan
    return (estimate, variance, rng.normal(exact, np.sqrt(noise)), noise), truth


def test_intervals_cover_and_the_error_is_below_fay_herriots():
    cases = [simulate(seed) for seed in range(150)]
    fits = [ybarra_lohr(*given) for given, _ in cases]
    truth = np.array([truth for _, truth in cases])
    errors = np.array([fit.estimate for fit in fits]) - truth
    is_covered = np.abs(errors) < 1.96 * np.array([fit.se for fit in fits])
    assert 0.92 < is_covered.mean() < 0.97
    assert 0.88 < is_covered[:, :6].mean() < 0.98
    plain = np.array([fay_herriot(*given[:3]).estimate for given, _ in cases[:50]]) - truth[:50]
    assert (errors[:50, 6:] ** 2).mean() < (plain[:, 6:] ** 2).mean()


def test_deleting_groups_gives_nearly_the_full_jackknife(monkeypatch):
    given, _ = simulate(1, 500)
    grouped = ybarra_lohr(*given)
    monkeypatch.setattr(model, "MOST_DELETIONS", 500)
    monkeypatch.setattr(model, "CELLS_PER_BATCH", 50_000)
    assert_allclose(grouped.se, ybarra_lohr(*given).se, rtol=0.05)


def test_every_way_to_give_the_errors_agrees_and_units_do_not_matter():
    (estimate, variance, noisy, noise), _ = simulate(2)
    table = pd.DataFrame({"exact": np.cos(np.arange(60)), "noisy": noisy})
    plain = np.column_stack([0 * noise, noise])
    expected = ybarra_lohr(estimate, variance, table.to_numpy(), plain)
    named = pd.Series(noise, name="noisy")[::-1]
    for errors in (named, named.to_frame(), plain[:, :, None] * np.eye(2)):
        assert_allclose(ybarra_lohr(estimate, variance, table, errors).mse, expected.mse)
    scaled = ybarra_lohr(estimate / 1e3, variance / 1e6, table * 1e7, plain * 1e14)
    assert_allclose(scaled.se * 1e3, expected.se, rtol=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda noise: -noise, "covariate_variance is negative in 30"),
        (lambda noise: noise * np.nan, "missing or infinite"),
        (lambda noise: noise[1:], r"shape \(59,\)"),
        (lambda noise: noise + 100, "as large as the covariates' own spread"),
        (lambda noise: pd.DataFrame({"x_var": noise}), "name each after its covariate"),
    ],
)
def test_unusable_errors_are_refused(change, message):
    (estimate, variance, noisy, noise), _ = simulate(3)
    with pytest.raises(ModelError, match=message):
        ybarra_lohr(estimate, variance, pd.DataFrame({"x": noisy}), change(noise))
