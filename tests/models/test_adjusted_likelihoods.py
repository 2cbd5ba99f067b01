import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from peer_data import area_case, expected_values

from smallacre.models import ModelError, fay_herriot

ADJUSTED = ["amrl", "ampl", "amrl_yl", "ampl_yl"]


@pytest.mark.parametrize("method", ["reml", "ml", *ADJUSTED])
@pytest.mark.parametrize("data", ["austria", "milk", "saipe89"])
def test_matches_emdi(shared, data, method):
    areas, parameters = expected_values(shared, "fh_adjusted", f"{data}_{method}")
    fit = fay_herriot(*area_case(shared, data), method=method)
    assert_allclose(fit.estimate, areas.estimate, rtol=1e-5)
    assert fit.parameters["sigma2_u"] == pytest.approx(parameters["sigma2_u"], rel=1e-5, abs=1e-9)
    for name in ("aic", "bic", "kic"):
        assert fit.parameters[name] == pytest.approx(parameters[name.upper()], rel=1e-5)
    # In unsampled areas emdi gives no MSE, or under ML adds the bias that should be taken away.
    has_mse = (fit.shrinkage > 0) | (method == "reml") | (data == "saipe89")
    assert_allclose(fit.mse[has_mse], areas.mse[has_mse], rtol=1e-5)
    assert (fit.mse > 0).all()


@pytest.mark.parametrize("method", ADJUSTED)
def test_the_variance_is_positive_where_reml_gives_zero(method):
    estimate = 5 + np.random.default_rng(0).normal(0, 0.2, 12)
    assert fay_herriot(estimate, 1.0).parameters["sigma2_u"] == 0
    fit = fay_herriot(estimate, 1.0, method=method)
    assert fit.parameters["sigma2_u"] > 0
    scaled = fay_herriot(1000 * estimate, 1e6, method=method)
    assert_allclose(scaled.se, 1000 * fit.se)


def test_equal_variances_give_the_root_of_a_quadratic():
    estimate = np.random.default_rng(1).normal(0, 2, 15)
    squares = 14 * estimate.var(ddof=1)
    # 2 / A − 14 / (A + 1) + squares / (A + 1)² = 0
    root = max(np.roots([-12, squares - 10, 2]))
    assert fay_herriot(estimate, 1.0, method="amrl").parameters["sigma2_u"] == pytest.approx(root)


def test_a_likelihood_with_no_maximum_is_refused():
    with pytest.raises(ModelError, match="too few sampled areas for method='amrl'"):
        fay_herriot(pd.Series([1.0, 4.0, 2.0]), 1.0, method="amrl")


def test_with_few_areas_the_adjusted_intervals_cover_where_remls_fall_short():
    rng, covered = np.random.default_rng(2), []
    for _ in range(100):
        truth, variance = rng.normal(0, 0.7, 20), np.ones(20)
        estimate = np.where(np.arange(20) < 12, rng.normal(truth), np.nan)
        fits = [fay_herriot(estimate, variance, method=method) for method in ("reml", "amrl")]
        covered.append([np.mean(np.abs(fit.estimate - truth) < 1.96 * fit.se) for fit in fits])
    plain, adjusted = np.mean(covered, axis=0)
    assert plain < 0.92
    assert 0.93 < adjusted < 0.99
