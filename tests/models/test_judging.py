from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from peer_data import area_case, peer_table, read_proximity

from smallacre.models import ModelError, direct_totals, fay_herriot, transformed_fay_herriot
from smallacre.models.correlated import spatial_fay_herriot
from smallacre.models.judging import check_fit, geary_test, moran_test, stepwise
from smallacre.models.proximity import proximity_matrix


def diagnostics(shared, case):
    table = peer_table(shared, "fh_diagnostics.csv")
    return table[table.case == case].set_index("name").value


def chain(count):
    return proximity_matrix(np.arange(count), np.arange(count - 1), np.arange(1, count))


@pytest.mark.parametrize("method", ["reml", "ml"])
@pytest.mark.parametrize("data", ["austria", "milk"])
def test_the_checks_match_emdi(shared, data, method):
    checks = check_fit(fay_herriot(*area_case(shared, data), method=method))
    ours = {
        "brown_w": checks.brown_statistic,
        "brown_df": checks.brown_degrees,
        "brown_p": checks.brown_p_value,
        "synthetic_direct_correlation": checks.synthetic_correlation,
        "AdjR2": checks.adjusted_r2,
        "FH_R2": checks.model_r2,
        "shapiro_w_residuals": checks.residual_normality[0],
        "shapiro_w_effects": checks.effect_normality[0],
    }
    assert ours == pytest.approx(
        diagnostics(shared, f"{data}_{method}")[list(ours)].to_dict(), 1e-5
    )


@pytest.mark.parametrize("case", ["austria_direct_mean", "grapes_direct"])
def test_moran_and_geary_match_spdep(shared, case):
    stem, column = (
        ("peers/austria", "mean") if "austria" in case else ("reference/grapes", "grapehect")
    )
    values = pd.read_csv(shared / "data" / f"{stem}{'_areas' * ('austria' in case)}.csv")[column]
    proximity = read_proximity(shared / "data" / f"{stem}_proximity.csv")
    moran, geary = moran_test(values, proximity), geary_test(values, proximity)
    ours = [*vars(moran).values(), geary.statistic, geary.variance, geary.p_value]
    assert_allclose(ours, diagnostics(shared, case), rtol=1e-6)


@pytest.mark.parametrize("test", [moran_test, geary_test])
def test_the_moments_are_those_of_every_shuffle(test):
    values, proximity = [1.0, 2, 4, 9, 30], chain(5).toarray()
    statistics = [test(list(order), proximity).statistic for order in permutations(values)]
    result = test(values, proximity)
    assert_allclose(
        [result.expectation, result.variance], [np.mean(statistics), np.var(statistics)]
    )


def test_residuals_are_alike_until_the_model_knows_the_neighbours():
    rng, proximity = np.random.default_rng(0), chain(200)
    truth = np.linalg.solve(np.eye(200) - 0.7 * proximity.toarray(), rng.normal(size=200))
    estimate = np.where(np.arange(200) % 17, rng.normal(truth, 0.5), np.nan)
    checks = check_fit(fay_herriot(estimate, 0.25), proximity)
    assert checks.moran.p_value < 1e-6
    assert "Moran's I" in repr(checks.summary())
    assert (
        check_fit(spatial_fay_herriot(estimate, 0.25, None, proximity), proximity).moran.p_value
        > 0.5
    )


def test_a_transformed_fit_is_judged_on_its_scale():
    rng = np.random.default_rng(1)
    x = rng.normal(size=40)
    logs = rng.normal(5 + x, 0.3)
    fit = transformed_fay_herriot(np.exp(logs), 0.04 * np.exp(2 * logs), x, scale="log")
    expected = check_fit(fay_herriot(logs, 0.04, x))
    assert check_fit(fit).synthetic_correlation == pytest.approx(expected.synthetic_correlation)
    assert check_fit(fit).brown_statistic == pytest.approx(expected.brown_statistic)


def test_a_result_with_no_regression_is_refused():
    with pytest.raises(ModelError, match="area-level model"):
        check_fit(direct_totals([1, 2, 3], [1, 1, 1]))


def test_stepwise_choice_matches_emdi(shared):
    areas = peer_table(shared, "austria_areas.csv")
    given = areas["mean"], areas.mean_var, areas.loc[:, "eqsize":"house_allow"]
    for row in peer_table(shared, "fh_stepwise.csv").itertuples():
        found = stepwise(*given, criterion=row.criterion.lower(), direction=row.direction)
        assert set(found.chosen) == set(row.chosen.split())
        assert found.value == pytest.approx(row.value, rel=1e-6)


@pytest.mark.parametrize("direction", ["both", "backward", "forward"])
def test_stepwise_finds_the_true_covariates_and_keeps_a_category_whole(direction):
    rng = np.random.default_rng(3)
    table = pd.DataFrame(rng.normal(size=(90, 3)), columns=["rain", "noise", "kept"])
    table["soil"] = list("abc") * 30
    estimate = 2 * table.rain + 3 * (table.soil == "c") + rng.normal(0, 1.2, 90)
    found = stepwise(
        estimate[::-1], 1.0, table, criterion="bic", direction=direction, keep=["kept"]
    )
    assert found.chosen == ["rain", "kept", "soil"]
    assert found.to_frame().bic.is_monotonic_decreasing
    assert found.value == pytest.approx(
        fay_herriot(estimate, 1.0, table[found.chosen], method="ml").parameters["bic"]
    )
